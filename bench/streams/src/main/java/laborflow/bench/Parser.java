package laborflow.bench;

import com.alibaba.fastjson2.JSONFactory;
import com.alibaba.fastjson2.JSONReader;
import java.util.Arrays;
import java.util.List;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;

/**
 * Gathers JSON events into a block for each partition of workers, whose key is that partition. It
 * trusts its input.
 */
final class Parser extends ContextualProcessor<byte[], byte[], Integer, byte[]> {
  static final String FLUSH = "flush-blocks";

  private static final int BLOCK_BYTES = 128 << 10;
  private static final List<String> FINAL_REASONS = List.of("retirement", "death");

  private final Output[] blocks = new Output[Tuning.THREADS];
  private final JSONReader.Context reading = JSONFactory.createReadContext();
  private Idleness idleness;

  @Override
  public void init(ProcessorContext<Integer, byte[]> context) {
    super.init(context);
    Arrays.setAll(blocks, partition -> new Output());
    idleness = Idleness.watch(context);
    BeforeCommit.register(context, FLUSH, () -> {
      for (int partition = 0; partition < blocks.length; partition++) {
        send(partition, 1);
      }
    });
  }

  @Override
  public void process(Record<byte[], byte[]> record) {
    idleness.interrupt();
    Id worker = Id.NONE;
    Id firm = Id.NONE;
    Fact.Type type = Fact.Type.HIRE;
    int day = 0;
    boolean isFinal = false;
    try (JSONReader json = JSONReader.of(record.value(), reading)) {
      for (json.nextIfObjectStart(); !json.nextIfObjectEnd(); ) {
        switch (json.readFieldName()) {
          case "worker" -> worker = Id.of(json.readString());
          case "firm" -> firm = Id.of(json.readString());
          case "type" -> type = type(json.readString());
          case "date" -> day = (int) json.readLocalDate().toEpochDay();
          case "reason" -> isFinal = FINAL_REASONS.contains(json.readString());
          default -> json.skipValue();
        }
      }
    }
    int partition = Math.floorMod(worker.hashCode(), blocks.length);
    new Fact(day, firm, type, isFinal).write(blocks[partition].id(worker));
    send(partition, BLOCK_BYTES);
  }

  private void send(int partition, int leastBytes) {
    if (blocks[partition].size() >= leastBytes) {
      context().forward(new Record<>(partition, blocks[partition].take(), context().currentSystemTimeMs()));
    }
  }

  private static Fact.Type type(String name) {
    return switch (name) {
      case "hire" -> Fact.Type.HIRE;
      case "separation" -> Fact.Type.SEPARATION;
      case "roster" -> Fact.Type.ROSTER;
      default -> throw new IllegalArgumentException("unknown event type " + name);
    };
  }
}
