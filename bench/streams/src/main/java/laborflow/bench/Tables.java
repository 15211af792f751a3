package laborflow.bench;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import laborflow.bench.Effect.Kind;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/**
 * Sums the committed differences over the window, and writes the counts of firms.csv and moves.csv:
 * {@code Tables BROKERS APPLICATION AS_OF OUT_DIR}. It checks the peer, and is not timed.
 */
public final class Tables {
  /** What follows each effect in a tally. */
  static final int ADDED = 0;
  static final int TAKEN_BACK = 1;

  private static final int WINDOW = 730;

  private static final class Totals {
    final long[] flows = new long[Kind.values().length];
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

  private Tables(int asOf) {
    this.asOf = asOf;
  }

  public static void main(String[] args) throws IOException {
    Tables tables = new Tables((int) LocalDate.parse(args[2]).toEpochDay());
    Map<String, Object> settings = Map.of(
        ConsumerConfig.BOOTSTRAP_SERVERS_CONFIG, args[0], ConsumerConfig.ISOLATION_LEVEL_CONFIG, "read_committed");
    try (var consumer = new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      TopicPartition only = new TopicPartition(Main.tallies(args[1]), 0);
      consumer.assign(List.of(only));
      consumer.seekToBeginning(List.of(only));
      for (long end = consumer.endOffsets(List.of(only)).get(only); consumer.position(only) < end; ) {
        consumer.poll(Duration.ofSeconds(1)).forEach(record -> tables.add(record.value()));
      }
    }
    tables.write(Path.of(args[3]));
  }

  private void add(byte[] tally) {
    for (Input in = new Input(tally); in.hasMore(); ) {
      add(Effect.read(in), in.number() == ADDED ? 1 : -1);
    }
  }

  private void add(Effect effect, int sign) {
    if (effect.day() > asOf) {
      return;
    }
    Totals totals = firms.computeIfAbsent(effect.firm().toString(), firm -> new Totals());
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
      totals.moves.merge(effect.target().toString(), sign, (a, b) -> a + b == 0 ? null : a + b);
    }
  }

  private void write(Path dir) throws IOException {
    Files.createDirectories(dir);
    try (PrintWriter totals = new PrintWriter(Files.newBufferedWriter(dir.resolve("firms.csv")));
        PrintWriter moves = new PrintWriter(Files.newBufferedWriter(dir.resolve("moves.csv")))) {
      totals.println(
          "firm,employed,unemployed,hires,separations,unmatched,search_starts,search_ends,exits,job_days,search_days");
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
