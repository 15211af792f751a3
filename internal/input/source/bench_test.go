package source_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/testkit/inputtest"
	"github.com/laborflow/laborflow/model"
)

type discard struct{}

func (discard) Events([]source.Row) error { return nil }
func (discard) Reject(line int64, reason string) error {
	return fmt.Errorf("line %d: %s", line, reason)
}

func BenchmarkRead(b *testing.B) {
	events := inputtest.Register(1e6)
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
		{"JSONLines", "", message.AppendJSON},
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
				if _, err := source.Read(b.Context(), path, nil, source.Options{}, discard{}, nil); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N*len(events))/b.Elapsed().Seconds(), "rows/s")
		})
	}
}
