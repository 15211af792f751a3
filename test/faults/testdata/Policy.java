import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses the kinds of topic setting that managed clusters do. */
public class Policy implements CreateTopicPolicy {
    @Override
    public void validate(RequestMetadata request) {
        Map<String, String> settings = request.configs();
        if (request.topic().startsWith("__")) {
            return;
        }
        if (Long.parseLong(settings.getOrDefault("segment.bytes", "1073741824")) < 50 << 20) {
            throw new PolicyViolationException("segments are too small");
        }
        if (settings.containsKey("unclean.leader.election.enable")) {
            throw new PolicyViolationException("a setting is not editable");
        }
        if (request.topic().startsWith("strict") && "-1".equals(settings.get("retention.ms"))) {
            throw new PolicyViolationException("retention is limited");
        }
    }

    @Override
    public void configure(Map<String, ?> settings) {}

    @Override
    public void close() {}
}
