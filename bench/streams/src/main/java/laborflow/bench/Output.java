package laborflow.bench;

import java.util.Arrays;

/** A reusable buffer of varints and length-prefixed ids, which {@link Input} reads. */
final class Output {
  private static final int LONGEST_NUMBER = 5;

  private byte[] bytes = new byte[256];
  private int size;

  Output number(int value) {
    reserve(LONGEST_NUMBER);
    int rest = value;
    for (; rest >>> 7 != 0; rest >>>= 7) {
      bytes[size++] = (byte) (rest | 0x80);
    }
    bytes[size++] = (byte) rest;
    return this;
  }

  Output id(Id id) {
    return number(id.to() - id.from()).raw(id.bytes(), id.from(), id.to());
  }

  /** Writes the length and the contents of another buffer, and empties that. */
  Output nested(Output other) {
    number(other.size).raw(other.bytes, 0, other.size);
    other.size = 0;
    return this;
  }

  Output raw(byte[] source, int from, int to) {
    reserve(to - from);
    System.arraycopy(source, from, bytes, size, to - from);
    size += to - from;
    return this;
  }

  int size() {
    return size;
  }

  /** Returns what has been written, and empties the buffer. */
  byte[] take() {
    byte[] taken = Arrays.copyOf(bytes, size);
    size = 0;
    return taken;
  }

  private void reserve(int more) {
    if (size + more > bytes.length) {
      bytes = Arrays.copyOf(bytes, size + size / 2 + more);
    }
  }
}
