package ingest

import (
	"testing"
	"time"

	"github.com/laborflow/laborflow/model"
)

func TestARecordIsReceivedOnTheDayOfASensibleTimestamp(t *testing.T) {
	evening := time.Date(2024, time.March, 4, 23, 59, 0, 0, time.UTC)
	today := model.DayOf(evening) + 10
	for name, c := range map[string]struct {
		timestamp int64
		want      model.Day
	}{
		"a backlog":     {evening.UnixMilli(), today - 10},
		"none":          {-1, today},
		"in seconds":    {evening.Unix(), today},
		"in the future": {evening.AddDate(1, 0, 0).UnixMilli(), today},
	} {
		if got := receivedOn(c.timestamp, today); got != c.want {
			t.Errorf("%s: received on %s, want %s", name, got, c.want)
		}
	}
}
