import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/**
 * Sends each line of one file in transactions that commit, and each line of another in
 * transactions that abort, with every codec. Arguments: brokers, topic and the two files.
 */
class Producer {
  static final List<String> CODECS = List.of("none", "gzip", "snappy", "lz4", "zstd");
  static final int ROUNDS = 3;

  public static void main(String[] args) throws Exception {
    List<String> committed = Files.readAllLines(Path.of(args[2]));
    List<String> aborted = Files.readAllLines(Path.of(args[3]));
    int share = 0;
    for (String codec : CODECS) {
      Map<String, Object> settings =
          Map.of("bootstrap.servers", args[0], "transactional.id", args[1], "compression.type", codec);
      try (var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer())) {
        producer.initTransactions();
        for (int round = 0; round < ROUNDS; round++, share++) {
          send(producer, args[1], committed, share);
          producer.commitTransaction();
          send(producer, args[1], aborted, share);
          producer.abortTransaction();
        }
      }
    }
  }

  /** Begins a transaction, and returns once one share of the lines is in the log. */
  static void send(KafkaProducer<String, String> producer, String topic, List<String> lines, int share) {
    producer.beginTransaction();
    for (int i = share; i < lines.size(); i += ROUNDS * CODECS.size()) {
      producer.send(new ProducerRecord<>(topic, "key" + i, lines.get(i)));
    }
    producer.flush();
  }
}
