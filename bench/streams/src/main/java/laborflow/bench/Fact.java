package laborflow.bench;

/** An event without its worker. Days count from 1970. A final separation is a retirement or a death. */
record Fact(int day, Id firm, Type type, boolean isFinal) {
  enum Type { HIRE, SEPARATION, ROSTER }

  private static final Type[] TYPES = Type.values();
  private static final int TYPE_MASK = 3;
  private static final int FINAL = 4;

  Output write(Output out) {
    return out.number(type.ordinal() | (isFinal ? FINAL : 0)).number(day).id(firm);
  }

  static Fact read(Input in) {
    int flags = in.number();
    return new Fact(in.number(), in.id(), TYPES[flags & TYPE_MASK], (flags & FINAL) != 0);
  }
}
