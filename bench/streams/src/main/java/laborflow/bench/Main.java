package laborflow.bench;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.kstream.Repartitioned;

/**
 * Counts a topic of events with Kafka Streams: {@code Main BROKERS TOPIC STATE_DIR APPLICATION...}.
 *
 * <p>The applications take turns in one JVM, so that the later ones find it warm. Each prints its
 * name as it starts, and runs until there is a file STATE_DIR/APPLICATION.end.
 */
public final class Main {
  private Main() {}

  public static void main(String[] args) throws Exception {
    for (String application : List.of(args).subList(3, args.length)) {
      System.out.println("starting " + application);
      count(args[0], args[1], args[2], application);
      System.gc();
    }
  }

  private static void count(String brokers, String input, String stateDir, String application) throws Exception {
    try (Admin admin = Admin.create(Map.of(AdminClientConfig.BOOTSTRAP_SERVERS_CONFIG, brokers))) {
      if (!admin.listTopics().names().get().contains(tallies(application))) {
        admin.createTopics(List.of(new NewTopic(tallies(application), 1, (short) 1))).all().get();
      }
    }
    Properties settings = Tuning.streams(brokers, application, stateDir);
    try (KafkaStreams streams = new KafkaStreams(topology(input, tallies(application)), settings)) {
      streams.start();
      while (!Files.exists(Path.of(stateDir, application + ".end"))) {
        if (!streams.state().isRunningOrRebalancing()) {
          throw new IllegalStateException("Kafka Streams stopped in state " + streams.state());
        }
        Thread.sleep(100);
      }
    }
  }

  static String tallies(String application) {
    return application + "-tallies";
  }

  @SuppressWarnings("removal") // StreamPartitioner's one abstract method is deprecated
  private static Topology topology(String input, String output) {
    StreamsBuilder builder = new StreamsBuilder()
        .addStateStore(new BeforeCommit.Builder(Parser.FLUSH))
        .addStateStore(new BeforeCommit.Builder(Counter.FLUSH))
        .addStateStore(Tuning.histories());
    builder.stream(input, Consumed.with(Serdes.ByteArray(), Serdes.ByteArray()))
        .process(Parser::new, Parser.FLUSH)
        .repartition(Repartitioned.with(Serdes.Integer(), Serdes.ByteArray())
            .withName("by-worker")
            .withNumberOfPartitions(Tuning.THREADS)
            .withStreamPartitioner((topic, partition, block, partitions) -> Optional.of(Set.of(partition))))
        .process(Counter::new, Counter.FLUSH, Counter.HISTORIES)
        .to(output, Produced.with(Serdes.Integer(), Serdes.ByteArray()));
    return builder.build();
  }
}
