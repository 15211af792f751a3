package stream

import "strconv"

// Spec says how a topic is created, and what is required of one that exists.
type Spec struct {
	Name       string
	Partitions int               // at creation
	Required   map[string]string // set at creation, and checked ever after
	Initial    map[string]string // set at creation, and then the operator's to change
}

const (
	defaultPartitions = 6
	day               = 24 * 60 * 60 * 1000 // in milliseconds
)

func permanentLog() map[string]string {
	return map[string]string{
		"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1",
		uncleanElection: "false",
	}
}

// table is a topic that keeps the last record of each key. Its segments are
// small and roll daily, because the open one is never compacted.
func (s Settings) table(suffix string, partitions int) Spec {
	return Spec{
		Name: s.TopicPrefix + suffix, Partitions: partitions,
		Required: map[string]string{"cleanup.policy": "compact"},
		Initial:  map[string]string{"segment.ms": strconv.Itoa(day), "segment.bytes": strconv.Itoa(16 << 20)},
	}
}

// Input holds the register's events. It belongs to its producers, so nothing is
// required of it. Retention goes by the records' timestamps, so the broker sets them:
// a backfill with old ones could be deleted before it is read.
func (s Settings) Input() Spec {
	return Spec{
		Name: s.InputTopic, Partitions: defaultPartitions,
		Initial: map[string]string{"retention.ms": strconv.Itoa(30 * day), "message.timestamp.type": "LogAppendTime"},
	}
}

// Rejects holds the messages that could not be counted.
func (s Settings) Rejects() Spec {
	return Spec{
		Name: s.TopicPrefix + ".rejects", Partitions: 1,
		Initial: map[string]string{"cleanup.policy": "delete", "retention.ms": strconv.Itoa(30 * day)},
	}
}

// Journal holds every accepted event for ever, with one partition for each shard.
func (s Settings) Journal(shards int) Spec {
	return Spec{Name: s.TopicPrefix + ".journal", Partitions: shards, Required: permanentLog()}
}

// Tallies holds what one generation of counting settings made of the journal.
func (s Settings) Tallies(generation, shards int) Spec {
	name := s.TopicPrefix + ".tallies"
	if generation > 1 {
		name += "." + strconv.Itoa(generation)
	}
	return Spec{Name: name, Partitions: shards, Required: permanentLog()}
}

// Pins holds what each generation of tallies depends on.
func (s Settings) Pins() Spec {
	return Spec{Name: s.TopicPrefix + ".pins", Partitions: 1, Required: permanentLog()}
}

// Heartbeats holds how far each input partition has been read. The last hour's
// say from where to read again, should the journal lose its latest blocks.
func (s Settings) Heartbeats() Spec {
	spec := s.table(".heartbeats", 1)
	spec.Initial["min.compaction.lag.ms"] = strconv.Itoa(day / 24)
	return spec
}

// Forecasts holds the latest record of each firm.
func (s Settings) Forecasts() Spec { return s.table(".forecasts", defaultPartitions) }

// Alerts holds the latest state of each alert, and every change for a week.
func (s Settings) Alerts() Spec {
	spec := s.table(".alerts", 1)
	spec.Initial["min.compaction.lag.ms"] = strconv.Itoa(7 * day)
	return spec
}

// Runs holds the last run of each as-of day, and every run for a day.
func (s Settings) Runs() Spec {
	spec := s.table(".runs", 1)
	spec.Initial["min.compaction.lag.ms"] = strconv.Itoa(day)
	return spec
}

// Firms holds the firm directory, which the user writes.
func (s Settings) Firms() Spec { return s.table(".firms", 1) }
