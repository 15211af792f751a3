package laborflow.bench;

import java.util.Map;
import java.util.Properties;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.RocksDBConfigSetter;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.Stores;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.CompressionType;
import org.rocksdb.Options;

/** The settings of Kafka Streams and RocksDB, chosen for throughput. */
public final class Tuning implements RocksDBConfigSetter {
  static final int THREADS = Runtime.getRuntime().availableProcessors();

  private static final int MIB = 1 << 20;
  /** If set, the histories are in RocksDB, and only so many MiB of facts wait in memory. */
  private static final Long SPILL_MIB = Long.getLong("spill.mib");

  static final long WAITING_BYTES = (SPILL_MIB == null ? 256 : SPILL_MIB) * MIB;

  /** Returns the store, which has a changelog. It needs no record cache, as no page is written twice in a row. */
  static StoreBuilder<KeyValueStore<Integer, byte[]>> histories() {
    String name = Counter.HISTORIES;
    return Stores.keyValueStoreBuilder(
        SPILL_MIB == null ? Stores.inMemoryKeyValueStore(name) : Stores.persistentKeyValueStore(name),
        Serdes.Integer(), Serdes.ByteArray());
  }

  static Properties streams(String brokers, String application, String stateDir) {
    Properties p = new Properties();
    p.put(StreamsConfig.APPLICATION_ID_CONFIG, application);
    p.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, brokers);
    p.put(StreamsConfig.STATE_DIR_CONFIG, stateDir);
    p.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    p.put(StreamsConfig.NUM_STREAM_THREADS_CONFIG, THREADS);
    p.put(StreamsConfig.ROCKSDB_CONFIG_SETTER_CLASS_CONFIG, Tuning.class);
    // Each commit rewrites the pages, so the default of 100 ms would leave time for nothing else.
    p.put(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, 30_000);
    p.put(StreamsConfig.producerPrefix(ProducerConfig.TRANSACTION_TIMEOUT_CONFIG), 120_000);
    // Batches are not compressed: with the broker on the same cores, LZ4 cost more than it saved.
    p.put(StreamsConfig.producerPrefix(ProducerConfig.BATCH_SIZE_CONFIG), MIB / 2);
    p.put(StreamsConfig.producerPrefix(ProducerConfig.LINGER_MS_CONFIG), 100);
    p.put(StreamsConfig.BUFFERED_RECORDS_PER_PARTITION_CONFIG, 20_000);
    // These shorten waits: for a thread to learn that another has joined, and that it is idle.
    p.put(StreamsConfig.consumerPrefix(ConsumerConfig.HEARTBEAT_INTERVAL_MS_CONFIG), 200);
    p.put(StreamsConfig.consumerPrefix(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG), 100);
    p.put(StreamsConfig.POLL_MS_CONFIG, 25);
    // Histories are sets, so nothing is gained by waiting to take partitions in time order.
    p.put(StreamsConfig.MAX_TASK_IDLE_MS_CONFIG, StreamsConfig.MAX_TASK_IDLE_MS_DISABLED);
    return p;
  }

  /**
   * Pages are large, so they go to blob files, which compaction does not copy. They are read in
   * turn, so a cache smaller than all of them would never hold the next one.
   */
  @Override
  public void setConfig(String store, Options options, Map<String, Object> configs) {
    BlockBasedTableConfig table = (BlockBasedTableConfig) options.tableFormatConfig();
    options.setTableFormatConfig(table.setNoBlockCache(true));
    options.setEnableBlobFiles(true);
    options.setWriteBufferSize(Math.max(3 * MIB, WAITING_BYTES / THREADS));
    options.setCompressionType(CompressionType.NO_COMPRESSION);
  }

  @Override
  public void close(String store, Options options) {}
}
