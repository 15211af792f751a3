package laborflow.bench;

import java.util.Map;
import java.util.Properties;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.state.KeyValueBytesStoreSupplier;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.RocksDBConfigSetter;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.Stores;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.Cache;
import org.rocksdb.CompressionType;
import org.rocksdb.LRUCache;
import org.rocksdb.Options;

/** The settings of Kafka Streams and RocksDB, chosen for throughput. */
public final class Tuning implements RocksDBConfigSetter {
  static final String APPLICATION = "streams-peer";
  static final int THREADS = Runtime.getRuntime().availableProcessors();

  private static final int MIB = 1 << 20;
  /** Where the histories are: in a hash map, a tree or rocksdb. All three have a changelog. */
  private static final String STORE = System.getProperty("store", "hash");
  private static final long RECORD_CACHE_BYTES = Long.getLong("record.cache.mib", 0) * MIB;
  private static final long BLOCK_CACHE_BYTES = Long.getLong("block.cache.mib", 256) * MIB;
  private static final int MOST_WORKERS = 4_000_000;

  private Cache cache;

  static StoreBuilder<KeyValueStore<Bytes, byte[]>> histories() {
    KeyValueBytesStoreSupplier store = switch (STORE) {
      case "hash" -> Stores.lruMap(Counter.HISTORIES, MOST_WORKERS);
      case "tree" -> Stores.inMemoryKeyValueStore(Counter.HISTORIES);
      case "rocksdb" -> Stores.persistentKeyValueStore(Counter.HISTORIES);
      default -> throw new IllegalArgumentException("unknown store " + STORE);
    };
    StoreBuilder<KeyValueStore<Bytes, byte[]>> builder = Stores.keyValueStoreBuilder(store, Serdes.Bytes(), Serdes.ByteArray());
    return RECORD_CACHE_BYTES > 0 ? builder.withCachingEnabled() : builder;
  }

  static Properties streams(String brokers, String stateDir) {
    Properties p = new Properties();
    p.put(StreamsConfig.APPLICATION_ID_CONFIG, APPLICATION);
    p.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, brokers);
    p.put(StreamsConfig.STATE_DIR_CONFIG, stateDir);
    p.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    p.put(StreamsConfig.NUM_STREAM_THREADS_CONFIG, THREADS);
    // The default of 100 ms would empty the record cache before it had merged anything.
    p.put(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, 10_000);
    p.put(StreamsConfig.STATESTORE_CACHE_MAX_BYTES_CONFIG, Math.max(MIB, RECORD_CACHE_BYTES));
    p.put(StreamsConfig.ROCKSDB_CONFIG_SETTER_CLASS_CONFIG, Tuning.class);
    p.put(StreamsConfig.producerPrefix(ProducerConfig.TRANSACTION_TIMEOUT_CONFIG), 120_000);
    p.put(StreamsConfig.producerPrefix(ProducerConfig.BATCH_SIZE_CONFIG), MIB / 4);
    p.put(StreamsConfig.producerPrefix(ProducerConfig.LINGER_MS_CONFIG), 100);
    p.put(StreamsConfig.producerPrefix(ProducerConfig.COMPRESSION_TYPE_CONFIG), "lz4");
    p.put(StreamsConfig.consumerPrefix(ConsumerConfig.MAX_POLL_RECORDS_CONFIG), 10_000);
    p.put(StreamsConfig.consumerPrefix(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG), 100);
    p.put(StreamsConfig.BUFFERED_RECORDS_PER_PARTITION_CONFIG, 20_000);
    // Histories are sets, so nothing is gained by waiting to take partitions in time order.
    p.put(StreamsConfig.MAX_TASK_IDLE_MS_CONFIG, StreamsConfig.MAX_TASK_IDLE_MS_DISABLED);
    return p;
  }

  /** The store is read by key alone, so the memtables get a Bloom filter as the files have by default. */
  @Override
  public void setConfig(String store, Options options, Map<String, Object> configs) {
    cache = new LRUCache(BLOCK_CACHE_BYTES / THREADS);
    BlockBasedTableConfig table = (BlockBasedTableConfig) options.tableFormatConfig();
    options.setTableFormatConfig(table.setBlockCache(cache));
    options.setWriteBufferSize(16L * MIB);
    options.setMemtableWholeKeyFiltering(true);
    options.setMemtablePrefixBloomSizeRatio(0.05);
    options.setCompressionType(CompressionType.NO_COMPRESSION);
  }

  @Override
  public void close(String store, Options options) {
    cache.close();
  }
}
