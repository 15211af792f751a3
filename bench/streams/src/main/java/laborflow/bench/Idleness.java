package laborflow.bench;

import java.time.Duration;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.ProcessorContext;

/** Commits as soon as a processor's input pauses, so that a long commit interval costs no time at the end. */
final class Idleness {
  /** From the last record until the commit is asked for. */
  static final int LONGEST_WAIT_MS = 600;

  private boolean busy;
  private boolean uncommitted;

  Idleness(ProcessorContext<?, ?> context, Runnable beforeCommit) {
    context.schedule(Duration.ofMillis(LONGEST_WAIT_MS / 3), PunctuationType.WALL_CLOCK_TIME, now -> {
      if (uncommitted && !busy) {
        beforeCommit.run();
        context.commit();
      }
      uncommitted = busy;
      busy = false;
    });
  }

  void interrupt() {
    busy = true;
  }
}
