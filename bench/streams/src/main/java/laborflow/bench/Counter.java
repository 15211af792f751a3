package laborflow.bench;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;

/**
 * Adds a block of facts to its workers' histories, and forwards the difference that it makes to
 * the counts as one record. Those records add up, as Laborflow's tallies do.
 */
final class Counter extends ContextualProcessor<Integer, byte[], Integer, byte[]> {
  static final String HISTORIES = "histories";

  private final Binary history = new Binary();
  private final Binary tally = new Binary();
  private final List<Fact> facts = new ArrayList<>();
  private KeyValueStore<Bytes, byte[]> histories;
  private Idleness idleness;

  @Override
  public void init(ProcessorContext<Integer, byte[]> context) {
    super.init(context);
    histories = context.getStateStore(HISTORIES);
    idleness = new Idleness(context, () -> {});
  }

  @Override
  public void process(Record<Integer, byte[]> block) {
    idleness.interrupt();
    for (ByteBuffer in = ByteBuffer.wrap(block.value()); in.hasRemaining(); ) {
      add(Bytes.wrap(Binary.text(in).getBytes(StandardCharsets.UTF_8)), Fact.read(in));
    }
    context().forward(block.withValue(tally.take()));
  }

  private void add(Bytes worker, Fact fact) {
    facts.clear();
    byte[] stored = histories.get(worker);
    for (ByteBuffer in = ByteBuffer.wrap(stored == null ? new byte[0] : stored); in.hasRemaining(); ) {
      facts.add(Fact.read(in));
    }
    int at = facts.size();
    while (at > 0 && facts.get(at - 1).day() > fact.day()) {
      at--;
    }
    if (at > 0 && facts.get(at - 1).equals(fact)) {
      return;
    }
    List<Rules.Effect> before = Rules.effects(facts);
    facts.add(at, fact);
    List<Rules.Effect> after = Rules.effects(facts);
    facts.forEach(known -> known.write(history));
    histories.put(worker, history.take());

    int same = 0;
    while (same < before.size() && same < after.size() && before.get(same).equals(after.get(same))) {
      same++;
    }
    note(before.subList(same, before.size()), -1);
    note(after.subList(same, after.size()), 1);
  }

  private void note(List<Rules.Effect> effects, int sign) {
    for (Rules.Effect effect : effects) {
      tally.number(effect.day()).text(effect.firm()).number(effect.kind().ordinal()).text(effect.target()).number(sign);
    }
  }
}
