package doctor

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/stream"
)

func (e *examination) checkTopics(ctx context.Context) {
	k := e.Kafka
	for _, spec := range []stream.Spec{
		k.Input(), e.pin.JournalSpec(k), e.pin.TalliesSpec(k), k.Pins(), k.Heartbeats(), k.Rejects(), k.Firms(),
		k.Forecasts(), k.Alerts(), k.Runs(),
	} {
		topic, err := e.Client.Inspect(ctx, spec.Name)
		switch {
		case errors.Is(err, stream.ErrNoTopic):
			if e.pin.Generation > 0 {
				e.say(Warning, spec.Name, "it does not exist: start both services, which create it or say why not")
			}
		case !e.failed(spec.Name, err):
			e.topics[spec.Name] = topic
			e.checkTopic(ctx, spec, topic)
		}
	}
	for _, spec := range []stream.Spec{e.LogSpec(), e.NotesSpec()} { // the solver runs without them
		if topic, err := e.Client.Inspect(ctx, spec.Name); err == nil {
			e.checkTopic(ctx, spec, topic)
		}
	}
}

func (e *examination) checkTopic(ctx context.Context, spec stream.Spec, topic stream.Condition) {
	var risks []error
	switch topic.Name {
	case e.Kafka.InputTopic:
		risks = []error{e.InputRisk(topic), e.ReplicaRisk(topic)}
	case e.pin.JournalSpec(e.Kafka).Name:
		risks = []error{e.ReplicaRisk(topic)}
	}
	risks = slices.DeleteFunc(risks, func(risk error) bool { return risk == nil })
	switch {
	case e.failed(topic.Name, e.Client.Check(ctx, spec)):
	case topic.Leaderless > 0:
		e.say(Problem, topic.Name, "%d partitions have no leader: bring back their brokers", topic.Leaderless)
	case topic.Name == e.Kafka.Runs().Name && topic.Partitions > 1:
		e.say(Problem, topic.Name, "it has %d partitions and must have one: delete it, and start the solver",
			topic.Partitions)
	case len(risks) > 0:
		for _, risk := range risks {
			e.say(Warning, topic.Name, "%v", risk)
		}
	case topic.InSync < topic.Replicas:
		e.say(Warning, topic.Name, "a partition has %d of %d replicas in sync: bring back the other brokers",
			topic.InSync, topic.Replicas)
	default:
		e.say(OK, topic.Name, "partitions: %d; replicas: %d", topic.Partitions, topic.Replicas)
	}
}

// role is what one service must be able to do.
type role struct {
	name          string
	reads, writes []string
}

func roles(k stream.Settings, pin service.Pin) []role {
	journal := pin.JournalSpec(k).Name
	tallies := pin.TalliesSpec(k).Name
	pins := k.Pins().Name
	beats := k.Heartbeats().Name
	outputs := []string{k.Forecasts().Name, k.Alerts().Name, k.Runs().Name}
	return []role{
		{
			"ingest", []string{k.InputTopic, journal, pins, beats},
			[]string{journal, tallies, pins, beats, k.Rejects().Name},
		},
		{"solver", append([]string{tallies, pins, beats, k.Firms().Name}, outputs...), outputs},
	}
}

// checkRights asks the broker what this login may do. It should suffice for one service at least.
func (e *examination) checkRights(ctx context.Context) {
	var enough, lacking []string
	for _, r := range roles(e.Kafka, e.pin) {
		missing, err := e.missingRights(ctx, r)
		if e.failed("rights", err) {
			return
		}
		if len(missing) == 0 {
			enough = append(enough, r.name)
		} else {
			lacking = append(lacking, r.name+" lacks "+strings.Join(missing, ", "))
		}
	}
	if len(enough) == 0 {
		e.say(Problem, "rights", "with this login, %s: grant the ACLs listed in docs/privacy.md",
			strings.Join(lacking, "; and "))
	} else {
		e.say(OK, "rights", "this login may run %s", strings.Join(enough, " and "))
	}
}

func (e *examination) missingRights(ctx context.Context, r role) (missing []string, err error) {
	for _, name := range r.reads {
		if topic, exists := e.topics[name]; exists && !topic.Rights.Read {
			missing = append(missing, "Read on "+name)
		}
	}
	for _, name := range r.writes {
		if topic, exists := e.topics[name]; exists && !topic.Rights.Write {
			missing = append(missing, "Write on "+name)
		}
	}
	group := e.Kafka.TopicPrefix + "." + r.name
	rights, err := e.Client.GroupRights(ctx, group)
	if !rights.Read {
		missing = append(missing, "Read on group "+group)
	}
	return missing, err
}
