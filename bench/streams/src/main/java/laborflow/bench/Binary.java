package laborflow.bench;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** A reusable buffer of zigzag varints and length-prefixed text, and the reading of both. */
final class Binary {
  private ByteBuffer buffer = ByteBuffer.allocate(256);

  Binary number(int value) {
    reserve(5);
    int rest = value << 1 ^ value >> 31;
    for (; rest >>> 7 != 0; rest >>>= 7) {
      buffer.put((byte) (rest | 0x80));
    }
    buffer.put((byte) rest);
    return this;
  }

  Binary text(String value) {
    byte[] bytes = value.getBytes(StandardCharsets.UTF_8);
    return number(bytes.length).raw(bytes);
  }

  /** Writes four bytes that sort as a non-negative number does. */
  Binary sortable(int value) {
    reserve(4);
    buffer.putInt(value);
    return this;
  }

  Binary raw(byte[] bytes) {
    reserve(bytes.length);
    buffer.put(bytes);
    return this;
  }

  /** Returns what has been written, and empties the buffer. */
  byte[] take() {
    byte[] bytes = Arrays.copyOf(buffer.array(), buffer.position());
    buffer.clear();
    return bytes;
  }

  private void reserve(int bytes) {
    if (buffer.remaining() < bytes) {
      buffer = ByteBuffer.allocate(2 * buffer.capacity() + bytes).put(buffer.flip());
    }
  }

  static int number(ByteBuffer in) {
    int bits = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = in.get();
      bits |= (next & 0x7f) << shift;
      if (next >= 0) {
        return bits >>> 1 ^ -(bits & 1);
      }
    }
  }

  static String text(ByteBuffer in) {
    int length = number(in);
    int start = in.position();
    in.position(start + length);
    return length == 0 ? "" : new String(in.array(), start, length, StandardCharsets.UTF_8);
  }
}
