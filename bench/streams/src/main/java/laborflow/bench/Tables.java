package laborflow.bench;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import laborflow.bench.Rules.Kind;

/** Sums the differences over the window, and writes the counts of firms.csv and moves.csv. */
final class Tables {
  private static final int WINDOW = 730;
  private static final Kind[] KINDS = Kind.values();

  private static final class Totals {
    final long[] flows = new long[KINDS.length];
    final Map<String, Integer> moves = new TreeMap<>();
    long employed;
    long unemployed;
    long jobDays;
    long searchDays;

    long get(Kind kind) {
      return flows[kind.ordinal()];
    }
  }

  private final Map<String, Totals> firms = new HashMap<>();
  private final int asOf;

  Tables(int asOf) {
    this.asOf = asOf;
  }

  /** Adds a record that {@link Counter} forwarded. */
  void add(byte[] tally) {
    for (ByteBuffer in = ByteBuffer.wrap(tally); in.hasRemaining(); ) {
      add(new Rules.Effect(Binary.number(in), Binary.text(in), KINDS[Binary.number(in)], Binary.text(in)), Binary.number(in));
    }
  }

  private void add(Rules.Effect effect, int sign) {
    if (effect.day() > asOf) {
      return;
    }
    Totals totals = firms.computeIfAbsent(effect.firm(), firm -> new Totals());
    Kind kind = effect.kind();
    long jobs = kind == Kind.HIRE || kind == Kind.LISTED ? sign : kind == Kind.SEPARATION ? -sign : 0;
    long searches = kind == Kind.SEARCH_START ? sign : kind == Kind.SEARCH_END ? -sign : 0;
    int days = Math.min(WINDOW, asOf - effect.day());
    totals.employed += jobs;
    totals.unemployed += searches;
    totals.jobDays += jobs * days;
    totals.searchDays += searches * days;
    if (days < WINDOW) {
      totals.flows[kind.ordinal()] += sign;
    }
    if (days < WINDOW && kind == Kind.MOVE) {
      totals.moves.merge(effect.target(), sign, (a, b) -> a + b == 0 ? null : a + b);
    }
  }

  void write(Path dir) throws IOException {
    Files.createDirectories(dir);
    try (PrintWriter totals = new PrintWriter(Files.newBufferedWriter(dir.resolve("firms.csv")));
        PrintWriter moves = new PrintWriter(Files.newBufferedWriter(dir.resolve("moves.csv")))) {
      totals.println("firm,employed,unemployed,hires,separations,unmatched,search_starts,search_ends,exits,job_days,search_days");
      moves.println("from,to,count");
      new TreeMap<>(firms).forEach((firm, t) -> {
        long[] row = {t.employed, t.unemployed, t.get(Kind.HIRE), t.get(Kind.SEPARATION), 0,
            t.get(Kind.SEARCH_START), t.get(Kind.SEARCH_END), t.get(Kind.EXIT), t.jobDays, t.searchDays};
        if (Arrays.stream(row).anyMatch(value -> value != 0) || !t.moves.isEmpty()) {
          totals.println(firm + "," + String.join(",", Arrays.stream(row).mapToObj(Long::toString).toList()));
        }
        t.moves.forEach((to, count) -> moves.println(firm + "," + to + "," + count));
      });
    }
  }
}
