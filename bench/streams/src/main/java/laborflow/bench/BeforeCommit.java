package laborflow.bench;

import java.util.Map;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.StateStoreContext;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.internals.InternalProcessorContext;
import org.apache.kafka.streams.processor.internals.ProcessorNode;
import org.apache.kafka.streams.processor.internals.ProcessorRecordContext;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.internals.CacheFlushListener;
import org.apache.kafka.streams.state.internals.CachedStateStore;

/**
 * Lets a processor gather records on the heap and stay exactly-once, by emptying it into each
 * transaction before that commits.
 *
 * <p>The public API has no such call. So this is a store with no contents, which Kafka Streams
 * flushes as it does its own record cache, through an internal interface.
 */
final class BeforeCommit implements StateStore, CachedStateStore<Void, Void> {
  private final String name;
  private Runnable flush = () -> {};
  private boolean open;

  private BeforeCommit(String name) {
    this.name = name;
  }

  /** Has flush run before each commit, as a part of the processor whose init calls this. */
  static void register(ProcessorContext<?, ?> processor, String name, Runnable flush) {
    InternalProcessorContext<?, ?> context = (InternalProcessorContext<?, ?>) processor;
    ProcessorNode<?, ?, ?, ?> node = context.currentNode();
    BeforeCommit store = processor.getStateStore(name);
    store.flush = () -> {
      ProcessorNode<?, ?, ?, ?> otherNode = context.currentNode();
      ProcessorRecordContext otherRecord = context.recordContext();
      context.setCurrentNode(node);
      context.setRecordContext(
          new ProcessorRecordContext(context.currentSystemTimeMs(), -1, -1, null, new RecordHeaders()));
      try {
        flush.run();
      } finally {
        context.setCurrentNode(otherNode);
        context.setRecordContext(otherRecord);
      }
    };
  }

  @Override
  public void flushCache() {
    flush.run();
  }

  @Override
  public void clearCache() {}

  @Override
  public boolean setFlushListener(CacheFlushListener<Void, Void> listener, boolean sendOldValues) {
    return false;
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public void init(StateStoreContext context, StateStore root) {
    context.register(root, (key, value) -> {});
    open = true;
  }

  @Override
  public void close() {
    open = false;
  }

  @Override
  public boolean persistent() {
    return false;
  }

  @Override
  public boolean isOpen() {
    return open;
  }

  record Builder(String name) implements StoreBuilder<BeforeCommit> {
    @Override
    public BeforeCommit build() {
      return new BeforeCommit(name);
    }

    @Override
    public Builder withCachingEnabled() {
      return this;
    }

    @Override
    public Builder withCachingDisabled() {
      return this;
    }

    @Override
    public Builder withLoggingEnabled(Map<String, String> config) {
      throw new UnsupportedOperationException("the store has no contents to log");
    }

    @Override
    public Builder withLoggingDisabled() {
      return this;
    }

    @Override
    public Map<String, String> logConfig() {
      return Map.of();
    }

    @Override
    public boolean loggingEnabled() {
      return false;
    }
  }
}
