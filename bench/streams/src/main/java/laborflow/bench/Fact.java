package laborflow.bench;

import java.nio.ByteBuffer;
import java.util.Comparator;

/**
 * One version of an event, without its worker. Days count from 0001-01-01, which is 1; an end of
 * zero and an empty id are absent. A final separation is a retirement or a death.
 */
record Fact(int day, String firm, Type type, boolean isFinal, int end, String id, int revision, boolean cancelled) {
  enum Type { HIRE, SEPARATION, ROSTER }

  static final Comparator<Fact> BY_DAY = Comparator.comparingInt(Fact::day).thenComparing(Fact::firm);

  /** Of the versions of one event, the greatest holds. */
  static final Comparator<Fact> PRECEDENCE = Comparator.comparingInt(Fact::revision)
      .thenComparing(Fact::cancelled).thenComparing(Fact::isFinal).thenComparingInt(Fact::end)
      .thenComparing(BY_DAY).thenComparing(Fact::type);

  private static final Type[] TYPES = Type.values();
  private static final int TYPE_MASK = 3;
  private static final int FINAL = 4;
  private static final int CANCELLED = 8;
  private static final int EXTENDED = 16;

  boolean sameEvent(Fact other) {
    return id.equals(other.id) && (!id.isEmpty() || day == other.day && type == other.type && firm.equals(other.firm));
  }

  Binary write(Binary out) {
    boolean extended = end != 0 || revision != 0 || !id.isEmpty();
    int flags = type.ordinal() | (isFinal ? FINAL : 0) | (cancelled ? CANCELLED : 0) | (extended ? EXTENDED : 0);
    out.number(flags).number(day).text(firm);
    return extended ? out.number(end).text(id).number(revision) : out;
  }

  static Fact read(ByteBuffer in) {
    int flags = Binary.number(in);
    boolean extended = (flags & EXTENDED) != 0;
    return new Fact(Binary.number(in), Binary.text(in), TYPES[flags & TYPE_MASK], (flags & FINAL) != 0,
        extended ? Binary.number(in) : 0, extended ? Binary.text(in) : "", extended ? Binary.number(in) : 0,
        (flags & CANCELLED) != 0);
  }
}
