// This client sends events to Laborflow, and keeps a table of the latest forecasts.
//
// It uses franz-go, because kafka-go's Reader can panic on a compacted topic.
package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
)

// forecast is the part of a record that we use. Later releases may add fields.
type forecast struct {
	Schema         int     `json:"schema"`
	AsOf           string  `json:"as_of"`
	Employed       int     `json:"employed"`
	SteadyEmployed float64 `json:"steady_employed"`
}

func main() {
	brokers := kgo.SeedBrokers(strings.Split(cmp.Or(os.Getenv("LABORFLOW_BROKERS"), "localhost:9092"), ",")...)
	var err error
	switch args := os.Args[1:]; {
	case len(args) == 2 && args[0] == "send":
		err = send(brokers, cmp.Or(os.Getenv("LABORFLOW_INPUT_TOPIC"), "labor.events"), args[1])
	case len(args) == 1 && args[0] == "watch":
		err = watch(brokers, cmp.Or(os.Getenv("LABORFLOW_TOPIC_PREFIX"), "laborflow")+".forecasts")
	default:
		log.Fatal("usage: send FILE | watch")
	}
	if err != nil {
		log.Fatal(err)
	}
}

// send writes each line of a file as one message. Keys and order do not matter.
func send(brokers kgo.Opt, topic, path string) error {
	events, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	client, err := kgo.NewClient(brokers, kgo.RecordDeliveryTimeout(time.Minute))
	if err != nil {
		return err
	}
	defer client.Close()
	var records []*kgo.Record
	for line := range bytes.Lines(events) {
		records = append(records, &kgo.Record{Topic: topic, Value: bytes.TrimSpace(line)})
	}
	return client.ProduceSync(context.Background(), records...).FirstErr()
}

// watch reads from the start, for a firm is published only when it changes.
func watch(brokers kgo.Opt, topic string) error {
	client, err := kgo.NewClient(brokers, kgo.ConsumeTopics(topic), kgo.ConsumeResetOffset(kgo.NewOffset().AtStart()))
	if err != nil {
		return err
	}
	defer client.Close()
	table := map[string]forecast{}
	for {
		fetches := client.PollFetches(context.Background())
		if err := fetches.Err(); err != nil {
			return err
		}
		for record := range fetches.RecordsAll() {
			if record.Value == nil { // a tombstone: the firm no longer takes part
				delete(table, string(record.Key))
				continue
			}
			var f forecast
			if err := json.Unmarshal(record.Value, &f); err != nil || f.Schema != 1 {
				return fmt.Errorf("the record of %q is not of schema 1", record.Key)
			}
			table[string(record.Key)] = f
		}
		for _, firm := range slices.Sorted(maps.Keys(table)) {
			fmt.Printf("%s\t%s\t%d\t%.2f\n", firm, table[firm].AsOf, table[firm].Employed, table[firm].SteadyEmployed)
		}
		fmt.Println()
	}
}
