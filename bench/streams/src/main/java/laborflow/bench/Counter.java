package laborflow.bench;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;

/**
 * Adds a fact to its worker's history, and the difference that it makes to the counters.
 *
 * <p>Each task keeps the counters of its own workers and a reader adds them up, which spares a
 * second shuffle. Their keys begin with the day, so that those in use lie together.
 */
final class Counter implements Processor<Bytes, byte[], Void, Void> {
  static final String HISTORIES = "histories";
  static final String COUNTERS = "counters";

  private record Cell(int day, String firm) {}

  private final Binary out = new Binary();
  private final List<Fact> facts = new ArrayList<>();
  private final Map<Cell, Counters> changes = new HashMap<>();
  private KeyValueStore<Bytes, byte[]> histories;
  private KeyValueStore<Bytes, byte[]> counters;

  @Override
  public void init(ProcessorContext<Void, Void> context) {
    histories = context.getStateStore(HISTORIES);
    counters = context.getStateStore(COUNTERS);
  }

  @Override
  public void process(Record<Bytes, byte[]> record) {
    load(histories.get(record.key()));
    List<Rules.Effect> before = Rules.effects(facts);
    if (!file(Fact.read(ByteBuffer.wrap(record.value())))) {
      return;
    }
    facts.forEach(fact -> fact.write(out));
    histories.put(record.key(), out.take());
    count(before, Rules.effects(facts));
  }

  private void load(byte[] history) {
    facts.clear();
    if (history != null) {
      for (ByteBuffer in = ByteBuffer.wrap(history); in.hasRemaining(); ) {
        facts.add(Fact.read(in));
      }
    }
  }

  /** Returns false if the history already has this version of the event, or a later one. */
  private boolean file(Fact fact) {
    for (int i = 0; i < facts.size(); i++) {
      if (facts.get(i).sameEvent(fact)) {
        if (Fact.PRECEDENCE.compare(fact, facts.get(i)) <= 0) {
          return false;
        }
        facts.remove(i);
        break;
      }
    }
    int at = facts.size();
    while (at > 0 && facts.get(at - 1).day() > fact.day()) {
      at--;
    }
    facts.add(at, fact);
    return true;
  }

  private void count(List<Rules.Effect> before, List<Rules.Effect> after) {
    int same = 0;
    while (same < before.size() && same < after.size() && before.get(same).equals(after.get(same))) {
      same++;
    }
    changes.clear();
    note(before.subList(same, before.size()), -1);
    note(after.subList(same, after.size()), 1);
    changes.forEach((cell, change) -> {
      if (!change.isZero()) {
        Bytes key = Bytes.wrap(out.sortable(cell.day()).text(cell.firm()).take());
        change.add(counters.get(key));
        counters.put(key, change.isZero() ? null : change.write(out).take());
      }
    });
  }

  private void note(List<Rules.Effect> effects, int sign) {
    for (Rules.Effect effect : effects) {
      changes.computeIfAbsent(new Cell(effect.day(), effect.firm()), cell -> new Counters()).add(effect, sign);
    }
  }
}
