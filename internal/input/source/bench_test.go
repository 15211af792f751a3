package source

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/laborflow/laborflow/model"
)

// register returns events of a million workers at 200,000 firms over ten years.
func register(n int) []model.Event {
	random := rand.New(rand.NewPCG(1, 2))
	first, _ := model.Date(2010, 1, 1)
	events := make([]model.Event, n)
	for i := range events {
		events[i] = model.Event{
			Type: model.Hire + model.Type(random.IntN(2)), Date: first + model.Day(i*3650/n),
			Worker: fmt.Sprintf("w%07d", random.IntN(1e6)), Firm: fmt.Sprintf("F%06d", random.IntN(2e5)),
		}
	}
	return events
}

type discard struct{}

func (discard) Events([]Row) error { return nil }
func (discard) Reject(line int64, reason string) error {
	return fmt.Errorf("line %d: %s", line, reason)
}

func BenchmarkRead(b *testing.B) {
	events := register(1e6)
	row := func(layout, date string) func([]byte, *model.Event) []byte {
		return func(dst []byte, e *model.Event) []byte {
			return fmt.Appendf(dst, layout, e.Type, e.Worker, e.Firm, e.Date.Time().Format(date))
		}
	}
	for _, format := range []struct {
		name, header string
		write        func([]byte, *model.Event) []byte
	}{
		{"CSV", eventHeader, row("%s,%s,%s,%s", "2006-01-02")},
		{"QuotedDayFirst", eventHeader, row(`"%s","%s","%s","%s"`, "02/01/2006")},
		{"JSONLines", "", AppendJSON},
	} {
		b.Run(format.name, func(b *testing.B) {
			contents, path := []byte(format.header), filepath.Join(b.TempDir(), "events")
			for i := range events {
				contents = append(format.write(contents, &events[i]), '\n')
			}
			if err := os.WriteFile(path, contents, 0o600); err != nil {
				b.Fatal(err)
			}
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Read(b.Context(), path, nil, Options{}, discard{}, nil); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N*len(events))/b.Elapsed().Seconds(), "rows/s")
		})
	}
}

func BenchmarkDecode(b *testing.B) {
	var messages [][]byte
	for _, e := range register(4096) {
		messages = append(messages, AppendJSON(nil, &e))
	}
	decoder, err := NewDecoder(Options{})
	must(b, err)
	var events []model.Event
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if events, err = decoder.Decode(b.Context(), messages[i%len(messages)], nil, events[:0]); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "messages/s")
}
