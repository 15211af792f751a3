package laborflow.bench;

import java.time.Duration;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.ProcessorContext;

/**
 * Commits as soon as a thread runs out of records, so that a long commit interval costs no time at
 * the end. A thread's tasks share one transaction, so they share one of these.
 */
final class Idleness {
  private static final ThreadLocal<Idleness> OF_THREAD = ThreadLocal.withInitial(Idleness::new);
  private static final Duration PAUSE = Duration.ofMillis(100);

  private boolean busy;
  private boolean uncommitted;
  private long lastBusy;

  private Idleness() {}

  static Idleness watch(ProcessorContext<?, ?> context) {
    Idleness idleness = OF_THREAD.get();
    context.schedule(PAUSE.dividedBy(4), PunctuationType.WALL_CLOCK_TIME, now -> idleness.check(context, now));
    return idleness;
  }

  void interrupt() {
    busy = true;
  }

  private void check(ProcessorContext<?, ?> context, long now) {
    if (busy) {
      busy = false;
      uncommitted = true;
      lastBusy = now;
    } else if (uncommitted && now - lastBusy >= PAUSE.toMillis()) {
      uncommitted = false;
      context.commit();
    }
  }
}
