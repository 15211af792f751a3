package laborflow.bench;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Replays one worker's facts under the counting rules of docs/model.md, with default settings. */
final class Rules {
  enum Kind { HIRE, LISTED, SEPARATION, UNMATCHED, SEARCH_START, SEARCH_END, EXIT, MOVE }

  /** Something counted at a firm on a day. Only a move has a target. */
  record Effect(int day, String firm, Kind kind, String target) {}

  private static final int SEARCH_LIMIT = 365;
  private static final int OVERLAP = 90;

  private static final class Job {
    String firm;
    int start;
    List<Integer> terms;
    boolean awaitsMove;
  }

  /** All that is reported for one firm on one day. */
  private static final class Step {
    String firm;
    final List<Integer> terms = new ArrayList<>();
    boolean hire;
    boolean roster;
    boolean separation;
    boolean isFinal;
    Job closed;
  }

  private final List<Effect> effects = new ArrayList<>(32);
  private final List<Job> jobs = new ArrayList<>(2);
  private final List<Step> steps = new ArrayList<>(2);
  private String searchFirm;
  private int searchStart;
  private int today;

  private Rules() {}

  /** Returns the effects, future ones included, of facts that are in the order of their days. */
  static List<Effect> effects(List<Fact> facts) {
    Rules rules = new Rules();
    rules.replay(facts);
    return rules.effects;
  }

  private void replay(List<Fact> facts) {
    int next = 0;
    while (true) {
      today = next < facts.size() ? facts.get(next).day() : Integer.MAX_VALUE;
      for (Job job : jobs) {
        for (int term : job.terms) {
          today = Math.min(today, term);
        }
      }
      expireBefore(today);
      if (today == Integer.MAX_VALUE) {
        return;
      }
      steps.clear();
      for (; next < facts.size() && facts.get(next).day() == today; next++) {
        take(facts.get(next));
      }
      for (Job job : jobs) {
        if (job.terms.removeIf(term -> term == today)) {
          step(job.firm).separation = true;
        }
      }
      steps.sort(Comparator.comparing(step -> step.firm));
      steps.forEach(this::open);
      expireBefore(today + 1);
      steps.forEach(this::close);
      steps.forEach(this::leave);
    }
  }

  private void take(Fact fact) {
    if (fact.cancelled()) {
      return;
    }
    Step step = step(fact.firm());
    step.hire |= fact.type() == Fact.Type.HIRE;
    step.roster |= fact.type() == Fact.Type.ROSTER;
    step.separation |= fact.type() == Fact.Type.SEPARATION || fact.end() == today;
    step.isFinal |= fact.type() == Fact.Type.SEPARATION && fact.isFinal();
    if (fact.end() > today) {
      step.terms.add(fact.end());
    }
  }

  private Step step(String firm) {
    for (Step step : steps) {
      if (step.firm.equals(firm)) {
        return step;
      }
    }
    Step step = new Step();
    step.firm = firm;
    steps.add(step);
    return step;
  }

  private Job job(String firm) {
    for (Job job : jobs) {
      if (job.firm.equals(firm)) {
        return job;
      }
    }
    return null;
  }

  private void expireBefore(int day) {
    if (searchFirm != null && searchStart + SEARCH_LIMIT < day) {
      effects.add(new Effect(searchStart + SEARCH_LIMIT, searchFirm, Kind.SEARCH_END, ""));
      effects.add(new Effect(searchStart + SEARCH_LIMIT, searchFirm, Kind.EXIT, ""));
      searchFirm = null;
    }
  }

  private void open(Step step) {
    Job job = job(step.firm);
    if (job != null) {
      step.separation &= !step.hire;
      job.terms.addAll(step.terms);
      return;
    }
    if (!step.hire && !step.roster) {
      return;
    }
    job = new Job();
    job.firm = step.firm;
    job.start = today;
    job.terms = step.terms;
    job.awaitsMove = step.hire && searchFirm == null;
    jobs.add(job);
    count(step.firm, step.hire || searchFirm != null ? Kind.HIRE : Kind.LISTED);
    if (searchFirm != null) {
      count(searchFirm, Kind.SEARCH_END);
      effects.add(new Effect(today, searchFirm, Kind.MOVE, step.firm));
      searchFirm = null;
    }
  }

  private void close(Step step) {
    if (step.separation) {
      step.closed = job(step.firm);
      jobs.remove(step.closed);
      count(step.firm, step.closed == null ? Kind.UNMATCHED : Kind.SEPARATION);
    }
  }

  private void leave(Step step) {
    if (!step.separation) {
      return;
    }
    int earliest = Math.max(today - OVERLAP, step.closed == null ? 0 : step.closed.start);
    Job target = null;
    for (Job job : jobs) {
      if (job.awaitsMove && job.start >= earliest && (target == null || job.start > target.start)) {
        target = job;
      }
    }
    if (target != null) {
      target.awaitsMove = false;
      effects.add(new Effect(today, step.firm, Kind.MOVE, target.firm));
    } else if (jobs.isEmpty() && searchFirm == null && !step.isFinal) {
      searchFirm = step.firm;
      searchStart = today;
      count(step.firm, Kind.SEARCH_START);
    } else if (step.closed != null) {
      count(step.firm, Kind.EXIT);
    }
  }

  private void count(String firm, Kind kind) {
    effects.add(new Effect(today, firm, kind, ""));
  }
}
