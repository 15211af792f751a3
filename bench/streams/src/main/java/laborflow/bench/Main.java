package laborflow.bench;

import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.state.Stores;

/**
 * Counts a topic of events with Kafka Streams: {@code Main BROKERS TOPIC STATE_DIR AS_OF OUT_DIR}.
 *
 * <p>It prints "durable" once every event's effect is committed, which is where timing ends, and
 * then adds up the effects and writes its answers.
 */
public final class Main {
  private static final String SHUFFLE = "by-worker";
  private static final String TALLIES = Tuning.APPLICATION + "-tallies";

  private Main() {}

  public static void main(String[] args) throws Exception {
    String brokers = args[0];
    String input = args[1];
    try (KafkaStreams streams = new KafkaStreams(topology(input), Tuning.streams(brokers, args[2]));
        Admin admin = Admin.create(Map.of(AdminClientConfig.BOOTSTRAP_SERVERS_CONFIG, brokers))) {
      admin.createTopics(List.of(new NewTopic(TALLIES, 1, (short) 1))).all().get();
      streams.start();
      awaitCommitted(streams, admin, input, 0);
      Thread.sleep(Idleness.LONGEST_WAIT_MS); // for the last open blocks
      // The last offset of a transactional topic is a marker, not a record.
      awaitCommitted(streams, admin, Tuning.APPLICATION + "-" + SHUFFLE + "-repartition", 1);
      System.out.println("durable");
    }
    addUp(brokers, new Tables(Parser.day(args[3]))).write(Path.of(args[4]));
  }

  private static Topology topology(String input) {
    StreamsBuilder builder = new StreamsBuilder();
    builder.addStateStore(Stores.keyValueStoreBuilder(Stores.inMemoryKeyValueStore(Parser.BLOCKS), Serdes.Integer(), Serdes.ByteArray())
        .withCachingEnabled());
    builder.addStateStore(Tuning.histories());
    builder.stream(input, Consumed.with(Serdes.ByteArray(), Serdes.ByteArray()))
        .process(Parser::new, Parser.BLOCKS)
        .repartition(Repartitioned.with(Serdes.Integer(), Serdes.ByteArray()).withName(SHUFFLE).withNumberOfPartitions(Tuning.THREADS))
        .process(Counter::new, Counter.HISTORIES)
        .to(TALLIES, Produced.with(Serdes.Integer(), Serdes.ByteArray()));
    return builder.build();
  }

  private static Tables addUp(String brokers, Tables tables) {
    Map<String, Object> settings = Map.of(
        ConsumerConfig.BOOTSTRAP_SERVERS_CONFIG, brokers, ConsumerConfig.ISOLATION_LEVEL_CONFIG, "read_committed");
    try (var consumer = new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      List<TopicPartition> only = List.of(new TopicPartition(TALLIES, 0));
      consumer.assign(only);
      consumer.seekToBeginning(only);
      for (long end = consumer.endOffsets(only).get(only.get(0)); consumer.position(only.get(0)) < end; ) {
        consumer.poll(Duration.ofSeconds(1)).forEach(record -> tables.add(record.value()));
      }
    }
    return tables;
  }

  /** Waits until the group has committed all but so many offsets of each partition. */
  private static void awaitCommitted(KafkaStreams streams, Admin admin, String topic, int spare)
      throws ExecutionException, InterruptedException {
    Map<TopicPartition, OffsetSpec> latest = new HashMap<>();
    admin.describeTopics(List.of(topic)).allTopicNames().get().get(topic).partitions()
        .forEach(partition -> latest.put(new TopicPartition(topic, partition.partition()), OffsetSpec.latest()));
    while (streams.state().isRunningOrRebalancing()) {
      Map<TopicPartition, OffsetAndMetadata> committed =
          admin.listConsumerGroupOffsets(Tuning.APPLICATION).partitionsToOffsetAndMetadata().get();
      if (admin.listOffsets(latest).all().get().entrySet().stream().allMatch(end ->
          end.getValue().offset() - spare <= committed.getOrDefault(end.getKey(), new OffsetAndMetadata(0)).offset())) {
        return;
      }
      Thread.sleep(200);
    }
    throw new IllegalStateException("Kafka Streams stopped in state " + streams.state());
  }
}
