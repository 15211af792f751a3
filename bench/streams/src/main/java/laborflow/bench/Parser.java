package laborflow.bench;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.time.LocalDate;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.Record;

/** Turns a JSON event into an encoded fact keyed by its worker. It trusts its input. */
final class Parser extends ContextualProcessor<byte[], byte[], Bytes, byte[]> {
  private static final JsonFactory JSON = new JsonFactory();
  private static final long DAY_ZERO = LocalDate.of(0, 12, 31).toEpochDay();

  private final Binary out = new Binary();

  @Override
  public void process(Record<byte[], byte[]> record) {
    String worker = "";
    String firm = "";
    String id = "";
    Fact.Type type = Fact.Type.HIRE;
    int day = 0;
    int end = 0;
    int revision = 0;
    boolean isFinal = false;
    boolean cancelled = false;
    try (JsonParser json = JSON.createParser(record.value())) {
      json.nextToken();
      for (String field = json.nextFieldName(); field != null; field = json.nextFieldName()) {
        json.nextToken();
        switch (field) {
          case "worker" -> worker = json.getText();
          case "firm" -> firm = json.getText();
          case "id" -> id = json.getText();
          case "type" -> type = type(json.getText());
          case "date" -> day = day(json.getText());
          case "end" -> end = day(json.getText());
          case "revision" -> revision = json.getIntValue();
          case "cancelled" -> cancelled = json.getBooleanValue();
          case "reason" -> isFinal = json.getText().equals("retirement") || json.getText().equals("death");
          default -> json.skipChildren();
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    byte[] fact = new Fact(day, firm, type, isFinal, end, id, revision, cancelled).write(out).take();
    context().forward(new Record<>(Bytes.wrap(worker.getBytes(StandardCharsets.UTF_8)), fact, record.timestamp()));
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
