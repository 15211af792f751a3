package laborflow.bench;

import java.util.ArrayList;
import java.util.List;

/**
 * Replays one worker's facts under the counting rules of docs/model.md, with default settings.
 *
 * <p>It assumes that hires and separations alternate on different days, as they do in the
 * benchmark's data once all reports are in.
 */
final class Rules {
  enum Kind { HIRE, LISTED, SEPARATION, SEARCH_START, SEARCH_END, EXIT, MOVE }

  /** Something counted at a firm on a day. Only a move has a target. */
  record Effect(int day, String firm, Kind kind, String target) {}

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
        effects.add(new Effect(fact.day(), fact.firm(), fact.type() == Fact.Type.HIRE ? Kind.HIRE : Kind.LISTED, ""));
      } else if (next != null && next.day() <= fact.day() + BRIDGE && next.firm().equals(fact.firm())) {
        i++; // a renewal
      } else {
        leave(fact, next, effects);
      }
    }
    return effects;
  }

  private static void leave(Fact fact, Fact next, List<Effect> effects) {
    String firm = fact.firm();
    effects.add(new Effect(fact.day(), firm, Kind.SEPARATION, ""));
    if (fact.isFinal()) {
      effects.add(new Effect(fact.day(), firm, Kind.EXIT, ""));
      return;
    }
    int expiry = fact.day() + SEARCH_LIMIT;
    boolean found = next != null && next.day() <= expiry;
    int end = found ? next.day() : expiry;
    if (end > fact.day() + BRIDGE) {
      effects.add(new Effect(fact.day(), firm, Kind.SEARCH_START, ""));
      effects.add(new Effect(end, firm, Kind.SEARCH_END, ""));
    }
    effects.add(new Effect(end, firm, found ? Kind.MOVE : Kind.EXIT, found ? next.firm() : ""));
  }
}
