package laborflow.bench;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.LocalDate;
import java.util.stream.IntStream;
import org.apache.kafka.common.utils.Utils;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;

/**
 * Gathers JSON events into a block for each partition of workers. It trusts its input.
 *
 * <p>An open block is in a store, so that it is committed with the input's offsets. The record
 * cache keeps all but its last state at each commit out of the changelog.
 */
final class Parser extends ContextualProcessor<byte[], byte[], Integer, byte[]> {
  static final String BLOCKS = "blocks";

  private static final int BLOCK_BYTES = 2048; // each event copies its block
  private static final int[] KEYS = IntStream.range(0, Tuning.THREADS).map(Parser::keyOf).toArray();
  private static final JsonFactory JSON = new JsonFactory();
  private static final long DAY_ZERO = LocalDate.of(0, 12, 31).toEpochDay();

  private final Binary out = new Binary();
  private KeyValueStore<Integer, byte[]> blocks;
  private Idleness idleness;

  @Override
  public void init(ProcessorContext<Integer, byte[]> context) {
    super.init(context);
    blocks = context.getStateStore(BLOCKS);
    idleness = new Idleness(context, () -> {
      for (int key : KEYS) {
        byte[] block = blocks.delete(key);
        if (block != null) {
          context.forward(new Record<>(key, block, context.currentStreamTimeMs()));
        }
      }
    });
  }

  @Override
  public void process(Record<byte[], byte[]> record) {
    idleness.interrupt();
    String worker = "";
    String firm = "";
    Fact.Type type = Fact.Type.HIRE;
    int day = 0;
    boolean isFinal = false;
    try (JsonParser json = JSON.createParser(record.value())) {
      json.nextToken();
      for (String field = json.nextFieldName(); field != null; field = json.nextFieldName()) {
        json.nextToken();
        switch (field) {
          case "worker" -> worker = json.getText();
          case "firm" -> firm = json.getText();
          case "type" -> type = type(json.getText());
          case "date" -> day = day(json.getText());
          case "reason" -> isFinal = json.getText().equals("retirement") || json.getText().equals("death");
          default -> json.skipChildren();
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    int key = KEYS[Math.floorMod(worker.hashCode(), KEYS.length)];
    byte[] open = blocks.get(key);
    if (open != null) {
      out.raw(open);
    }
    byte[] block = new Fact(day, firm, type, isFinal).write(out.text(worker)).take();
    blocks.put(key, block.length < BLOCK_BYTES ? block : null);
    if (block.length >= BLOCK_BYTES) {
      context().forward(new Record<>(key, block, record.timestamp()));
    }
  }

  /** Returns a key that the default partitioner sends to a partition. */
  private static int keyOf(int partition) {
    int key = 0;
    while (Utils.toPositive(Utils.murmur2(new Binary().sortable(key).take())) % Tuning.THREADS != partition) {
      key++;
    }
    return key;
  }

  private static Fact.Type type(String name) {
    return switch (name) {
      case "hire" -> Fact.Type.HIRE;
      case "separation" -> Fact.Type.SEPARATION;
      case "roster" -> Fact.Type.ROSTER;
      default -> throw new IllegalArgumentException("unknown event type " + name);
    };
  }

  /** Reads YYYY-MM-DD, several times faster than LocalDate.parse does. */
  static int day(String text) {
    LocalDate date = LocalDate.of(
        Integer.parseInt(text, 0, 4, 10), Integer.parseInt(text, 5, 7, 10), Integer.parseInt(text, 8, 10, 10));
    return (int) (date.toEpochDay() - DAY_ZERO);
  }
}
