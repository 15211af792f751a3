package laborflow.bench;

import java.util.ArrayList;
import java.util.List;
import laborflow.bench.Effect.Kind;

/**
 * Replays one worker's facts under the counting rules of docs/model.md, with default settings.
 *
 * <p>It assumes that hires and separations alternate on different days, as they do in the
 * benchmark's data once all reports are in.
 */
final class Rules {
  private static final int SEARCH_LIMIT = 365;
  private static final int BRIDGE = 1;

  private Rules() {}

  /** Returns the effects, future ones included, of facts that are in the order of their days. */
  static List<Effect> effects(List<Fact> facts) {
    List<Effect> effects = new ArrayList<>(3 * facts.size());
    for (int i = 0; i < facts.size(); i++) {
      Fact fact = facts.get(i);
      Fact next = i + 1 < facts.size() ? facts.get(i + 1) : null;
      if (fact.type() != Fact.Type.SEPARATION) {
        effects.add(new Effect(fact.type() == Fact.Type.HIRE ? Kind.HIRE : Kind.LISTED, fact.day(), fact.firm()));
      } else if (next != null && next.day() <= fact.day() + BRIDGE && next.firm().equals(fact.firm())) {
        i++; // a renewal
      } else {
        leave(fact, next, effects);
      }
    }
    return effects;
  }

  private static void leave(Fact fact, Fact next, List<Effect> effects) {
    Id firm = fact.firm();
    effects.add(new Effect(Kind.SEPARATION, fact.day(), firm));
    if (fact.isFinal()) {
      effects.add(new Effect(Kind.EXIT, fact.day(), firm));
      return;
    }
    int expiry = fact.day() + SEARCH_LIMIT;
    boolean found = next != null && next.day() <= expiry;
    int end = found ? next.day() : expiry;
    if (end > fact.day() + BRIDGE) {
      effects.add(new Effect(Kind.SEARCH_START, fact.day(), firm));
      effects.add(new Effect(Kind.SEARCH_END, end, firm));
    }
    effects.add(found ? new Effect(Kind.MOVE, end, firm, next.firm()) : new Effect(Kind.EXIT, end, firm));
  }
}
