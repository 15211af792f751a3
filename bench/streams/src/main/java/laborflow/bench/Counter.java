package laborflow.bench;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;

/**
 * Adds facts to their workers' histories, and forwards the differences that they make to the
 * counts. Those add up, as Laborflow's tallies do.
 *
 * <p>Workers are hashed into pages, each of which is one value in the store. Facts wait by page
 * until the next commit, or until they fill their memory. So the store and its changelog see a few
 * thousand writes for millions of events, and a history is replayed once for all its new facts.
 */
final class Counter extends ContextualProcessor<Integer, byte[], Integer, byte[]> {
  static final String HISTORIES = "histories";
  static final String FLUSH = "flush-facts";

  private static final int PAGE_BITS = 12;
  private static final int TALLY_BYTES = 128 << 10;

  private final Output[] waiting = new Output[1 << PAGE_BITS];
  private final Output page = new Output();
  private final Output history = new Output();
  private final Output tally = new Output();
  private long waitingBytes;
  private KeyValueStore<Integer, byte[]> pages;
  private Idleness idleness;

  @Override
  public void init(ProcessorContext<Integer, byte[]> context) {
    super.init(context);
    Arrays.setAll(waiting, number -> new Output());
    // A task whose transaction was aborted starts again with the same processor.
    List.of(page, history, tally).forEach(Output::take);
    waitingBytes = 0;
    pages = context.getStateStore(HISTORIES);
    idleness = Idleness.watch(context);
    BeforeCommit.register(context, FLUSH, this::flush);
  }

  @Override
  public void process(Record<Integer, byte[]> block) {
    idleness.interrupt();
    for (Input in = new Input(block.value()); in.hasMore(); ) {
      int from = in.position();
      Output facts = waiting[in.id().hashCode() >>> Integer.SIZE - PAGE_BITS];
      Fact.read(in);
      facts.raw(block.value(), from, in.position());
    }
    waitingBytes += block.value().length;
    if (waitingBytes >= Tuning.WAITING_BYTES / Tuning.THREADS) {
      flush();
    }
  }

  private void flush() {
    if (waitingBytes == 0) {
      return;
    }
    long read = 0;
    long written = 0;
    for (int number = 0; number < waiting.length; number++) {
      if (waiting[number].size() > 0) {
        byte[] stored = Objects.requireNonNullElse(pages.get(number), new byte[0]);
        byte[] updated = update(stored, byWorker(waiting[number].take()));
        pages.put(number, updated);
        read += stored.length;
        written += updated.length;
        send(TALLY_BYTES);
      }
    }
    send(1);
    waitingBytes = 0;
    System.out.print("read " + read + "\ngrown " + (written - read) + "\n"); // for the harness
  }

  private static Map<Id, List<Fact>> byWorker(byte[] facts) {
    Map<Id, List<Fact>> workers = new HashMap<>();
    for (Input in = new Input(facts); in.hasMore(); ) {
      workers.computeIfAbsent(in.id(), worker -> new ArrayList<>()).add(Fact.read(in));
    }
    return workers;
  }

  /** Rewrites a page, which is a run of workers, each with the nested facts of its history. */
  private byte[] update(byte[] stored, Map<Id, List<Fact>> news) {
    for (Input in = new Input(stored); in.hasMore(); ) {
      int from = in.position();
      Id worker = in.id();
      Input known = in.nested();
      List<Fact> added = news.remove(worker);
      if (added == null) {
        page.raw(stored, from, in.position());
        continue;
      }
      List<Fact> facts = new ArrayList<>();
      while (known.hasMore()) {
        facts.add(Fact.read(known));
      }
      merge(worker, facts, added);
    }
    news.forEach((worker, added) -> merge(worker, new ArrayList<>(added.size()), added));
    return page.take();
  }

  private void merge(Id worker, List<Fact> facts, List<Fact> added) {
    List<Effect> before = Rules.effects(facts);
    for (Fact fact : added) {
      int at = facts.size();
      while (at > 0 && facts.get(at - 1).day() > fact.day()) {
        at--;
      }
      if (at == 0 || !facts.get(at - 1).equals(fact)) {
        facts.add(at, fact);
      }
    }
    for (Fact fact : facts) {
      fact.write(history);
    }
    page.id(worker).nested(history);

    List<Effect> after = Rules.effects(facts);
    int same = 0;
    while (same < before.size() && same < after.size() && before.get(same).equals(after.get(same))) {
      same++;
    }
    note(before, same, Tables.TAKEN_BACK);
    note(after, same, Tables.ADDED);
  }

  private void note(List<Effect> effects, int from, int change) {
    for (int i = from; i < effects.size(); i++) {
      effects.get(i).write(tally).number(change);
    }
  }

  private void send(int leastBytes) {
    if (tally.size() >= leastBytes) {
      context().forward(new Record<>(null, tally.take(), context().currentSystemTimeMs()));
    }
  }
}
