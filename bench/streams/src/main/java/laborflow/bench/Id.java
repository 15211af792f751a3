package laborflow.bench;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** The id of a worker or a firm, as UTF-8 that is left in the record from which it was read. */
record Id(byte[] bytes, int from, int to) {
  static final Id NONE = new Id(new byte[0], 0, 0);

  static Id of(String text) {
    byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
    return new Id(bytes, 0, bytes.length);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Id id && Arrays.equals(bytes, from, to, id.bytes, id.from, id.to);
  }

  /** FNV-1a, and then a multiplication that mixes the high bits well. */
  @Override
  public int hashCode() {
    int hash = 0x811c9dc5;
    for (int i = from; i < to; i++) {
      hash = (hash ^ bytes[i]) * 0x01000193;
    }
    return (hash ^ hash >>> 15) * 0x9e3779b1;
  }

  @Override
  public String toString() {
    return new String(bytes, from, to - from, StandardCharsets.UTF_8);
  }
}
