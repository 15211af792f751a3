package laborflow.bench;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import laborflow.bench.Rules.Kind;

/** Sums the daily counters over the window, and writes the counts of firms.csv and moves.csv. */
final class Tables {
  private static final int WINDOW = 730;

  private static final class Totals {
    final Counters flows = new Counters();
    long employed;
    long unemployed;
    long jobDays;
    long searchDays;
  }

  private final Map<String, Totals> firms = new TreeMap<>();
  private final int asOf;

  Tables(int asOf) {
    this.asOf = asOf;
  }

  void add(byte[] key, byte[] value) {
    ByteBuffer in = ByteBuffer.wrap(key);
    int day = in.getInt();
    if (day > asOf) {
      return;
    }
    Totals totals = firms.computeIfAbsent(Binary.text(in), firm -> new Totals());
    Counters counters = new Counters().add(value);
    long jobs = counters.get(Kind.HIRE) + counters.get(Kind.LISTED) - counters.get(Kind.SEPARATION);
    long searches = counters.get(Kind.SEARCH_START) - counters.get(Kind.SEARCH_END);
    int days = Math.min(WINDOW, asOf - day);
    totals.employed += jobs;
    totals.unemployed += searches;
    totals.jobDays += jobs * days;
    totals.searchDays += searches * days;
    if (days < WINDOW) {
      totals.flows.add(value);
    }
  }

  void write(Path dir) throws IOException {
    Files.createDirectories(dir);
    try (PrintWriter totals = new PrintWriter(Files.newBufferedWriter(dir.resolve("firms.csv")));
        PrintWriter moves = new PrintWriter(Files.newBufferedWriter(dir.resolve("moves.csv")))) {
      totals.println("firm,employed,unemployed,hires,separations,unmatched,search_starts,search_ends,exits,job_days,search_days");
      moves.println("from,to,count");
      firms.forEach((firm, t) -> {
        long[] row = {t.employed, t.unemployed, t.flows.get(Kind.HIRE), t.flows.get(Kind.SEPARATION),
            t.flows.get(Kind.UNMATCHED), t.flows.get(Kind.SEARCH_START), t.flows.get(Kind.SEARCH_END),
            t.flows.get(Kind.EXIT), t.jobDays, t.searchDays};
        if (Arrays.stream(row).anyMatch(value -> value != 0)) {
          totals.println(firm + "," + String.join(",", Arrays.stream(row).mapToObj(Long::toString).toList()));
        }
        new TreeMap<>(t.flows.moves).forEach((to, count) -> moves.println(firm + "," + to + "," + count));
      });
    }
  }
}
