package laborflow.bench;

import java.nio.ByteBuffer;

/**
 * An event without its worker. Days count from 0001-01-01, which is 1. A final separation is a
 * retirement or a death.
 */
record Fact(int day, String firm, Type type, boolean isFinal) {
  enum Type { HIRE, SEPARATION, ROSTER }

  private static final Type[] TYPES = Type.values();
  private static final int TYPE_MASK = 3;
  private static final int FINAL = 4;

  Binary write(Binary out) {
    return out.number(type.ordinal() | (isFinal ? FINAL : 0)).number(day).text(firm);
  }

  static Fact read(ByteBuffer in) {
    int flags = Binary.number(in);
    return new Fact(Binary.number(in), Binary.text(in), TYPES[flags & TYPE_MASK], (flags & FINAL) != 0);
  }
}
