package laborflow.bench;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StoreQueryParameters;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.state.KeyValueIterator;
import org.apache.kafka.streams.state.QueryableStoreTypes;
import org.apache.kafka.streams.state.Stores;

/**
 * Counts a topic of events with Kafka Streams: {@code Main BROKERS TOPIC STATE_DIR AS_OF OUT_DIR}.
 *
 * <p>It prints "durable" once every event's effect is committed, which is where timing ends, and
 * then writes its answers.
 */
public final class Main {
  private static final String SHUFFLE = "by-worker";

  private Main() {}

  public static void main(String[] args) throws Exception {
    String brokers = args[0];
    String input = args[1];
    try (KafkaStreams streams = new KafkaStreams(topology(input), Tuning.streams(brokers, args[2]));
        Admin admin = Admin.create(Map.of(AdminClientConfig.BOOTSTRAP_SERVERS_CONFIG, brokers))) {
      streams.start();
      awaitCommitted(streams, admin, input, 0);
      // The last offset of a transactional topic is a marker, not a record.
      awaitCommitted(streams, admin, Tuning.APPLICATION + "-" + SHUFFLE + "-repartition", 1);
      System.out.println("durable");

      Tables tables = new Tables(Parser.day(args[3]));
      try (KeyValueIterator<Bytes, byte[]> all = streams.store(StoreQueryParameters.fromNameAndType(
          Counter.COUNTERS, QueryableStoreTypes.<Bytes, byte[]>keyValueStore())).all()) {
        all.forEachRemaining(cell -> tables.add(cell.key.get(), cell.value));
      }
      tables.write(Path.of(args[4]));
    }
  }

  private static Topology topology(String input) {
    StreamsBuilder builder = new StreamsBuilder();
    for (String store : List.of(Counter.HISTORIES, Counter.COUNTERS)) {
      builder.addStateStore(Stores.keyValueStoreBuilder(Stores.persistentKeyValueStore(store), Serdes.Bytes(), Serdes.ByteArray())
          .withCachingEnabled());
    }
    builder.stream(input, Consumed.with(Serdes.ByteArray(), Serdes.ByteArray()))
        .process(Parser::new)
        .repartition(Repartitioned.with(Serdes.Bytes(), Serdes.ByteArray()).withName(SHUFFLE).withNumberOfPartitions(Tuning.THREADS))
        .process(Counter::new, Counter.HISTORIES, Counter.COUNTERS);
    return builder.build();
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
