package laborflow.bench;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;

/** One firm's counts and moves on one day, or a change to them. */
final class Counters {
  final int[] counts = new int[Rules.Kind.MOVE.ordinal()];
  final Map<String, Integer> moves = new HashMap<>(2);

  int get(Rules.Kind kind) {
    return counts[kind.ordinal()];
  }

  void add(Rules.Effect effect, int sign) {
    if (effect.kind() == Rules.Kind.MOVE) {
      move(effect.target(), sign);
    } else {
      counts[effect.kind().ordinal()] += sign;
    }
  }

  /** Adds counters that {@link #write} encoded. Null is nothing. */
  Counters add(byte[] encoded) {
    if (encoded != null) {
      ByteBuffer in = ByteBuffer.wrap(encoded);
      for (int i = 0; i < counts.length; i++) {
        counts[i] += Binary.number(in);
      }
      while (in.hasRemaining()) {
        move(Binary.text(in), Binary.number(in));
      }
    }
    return this;
  }

  private void move(String target, int count) {
    moves.merge(target, count, (a, b) -> a + b == 0 ? null : a + b);
  }

  boolean isZero() {
    for (int count : counts) {
      if (count != 0) {
        return false;
      }
    }
    return moves.isEmpty();
  }

  Binary write(Binary out) {
    for (int count : counts) {
      out.number(count);
    }
    moves.forEach((target, count) -> out.text(target).number(count));
    return out;
  }
}
