import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Future;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/** Sends events to Laborflow, and keeps a table of the latest forecasts. */
public class Client {
    static final Map<String, Object> KAFKA = Map.of("bootstrap.servers", setting("BROKERS", "localhost:9092"));
    static final String EVENTS = setting("INPUT_TOPIC", "labor.events");
    static final String FORECASTS = setting("TOPIC_PREFIX", "laborflow") + ".forecasts";

    static String setting(String name, String fallback) {
        return System.getenv().getOrDefault("LABORFLOW_" + name, fallback);
    }

    public static void main(String[] args) throws Exception {
        System.setProperty("org.slf4j.simpleLogger.defaultLogLevel", "warn");
        if (args.length == 2 && args[0].equals("send")) {
            send(Path.of(args[1]));
        } else if (args.length == 1 && args[0].equals("watch")) {
            watch();
        } else {
            System.err.println("usage: Client.java send FILE | watch");
            System.exit(1);
        }
    }

    /** Writes each line of a file as one message. Keys and order do not matter. */
    static void send(Path file) throws Exception {
        try (var producer = new KafkaProducer<>(KAFKA, new StringSerializer(), new StringSerializer())) {
            var deliveries = new ArrayList<Future<?>>();
            for (var line : Files.readAllLines(file)) {
                deliveries.add(producer.send(new ProducerRecord<>(EVENTS, line)));
            }
            for (var delivery : deliveries) {
                delivery.get();
            }
        }
    }

    /** Reads from the start, for a firm is published only when it changes. */
    static void watch() throws Exception {
        var out = new PrintStream(System.out, true, UTF_8);
        var json = new ObjectMapper();
        var table = new TreeMap<String, JsonNode>();
        try (var consumer = new KafkaConsumer<>(KAFKA, new StringDeserializer(), new StringDeserializer())) {
            var partitions = consumer.partitionsFor(FORECASTS).stream()
                    .map(p -> new TopicPartition(FORECASTS, p.partition())).toList();
            if (partitions.isEmpty()) {
                throw new IllegalStateException(FORECASTS + " does not exist: start the solver first");
            }
            consumer.assign(partitions);
            consumer.seekToBeginning(partitions);
            while (true) {
                var records = consumer.poll(Duration.ofSeconds(1));
                for (var record : records) {
                    if (record.value() == null) { // a tombstone: the firm no longer takes part
                        table.remove(record.key());
                        continue;
                    }
                    var forecast = json.readTree(record.value());
                    if (forecast.path("schema").asInt() != 1) {
                        throw new IllegalStateException("the record of " + record.key() + " is not of schema 1");
                    }
                    table.put(record.key(), forecast);
                }
                if (!records.isEmpty()) {
                    table.forEach((firm, f) -> out.printf(Locale.ROOT, "%s\t%s\t%d\t%.2f%n", firm,
                            f.get("as_of").asText(), f.get("employed").asInt(), f.get("steady_employed").asDouble()));
                    out.println();
                }
            }
        }
    }
}
