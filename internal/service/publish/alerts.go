package publish

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/record"
)

// alerts keeps the alerts topic in step with the results.
type alerts struct {
	*table
	byID    map[string]alert.Alert
	lastRun int64 // the highest in any record read
}

func (a *alerts) read(ctx context.Context) error {
	return a.catchUp(ctx, func(m stream.Message) error {
		var r record.Alert
		ours, err := decode(m, &r, &r.Schema)
		delete(a.byID, string(m.Key))
		if ours && r.ID == string(m.Key) {
			a.byID[r.ID], a.lastRun = r.Alert, max(a.lastRun, r.Run)
		}
		return err
	})
}

// news returns what a reader of the topic has yet to hear, and the ids that have
// long ended. An episode that began and ended unpublished is not news.
func (a *alerts) news(latest []alert.Alert, asOf model.Day) (news []alert.Alert, gone []string) {
	listed := map[string]bool{}
	for _, now := range latest {
		published, known := a.byID[now.ID]
		followed := known && (published.Status == alert.Firing || published.Raised == now.Raised)
		listed[now.ID] = true
		if (now.Status == alert.Firing || followed) && now.Differs(&published) {
			news = append(news, now)
		}
	}
	for id, published := range a.byID {
		switch {
		case listed[id]:
		case published.Status == alert.Firing:
			published.Status, published.Ended, published.Note = alert.Retracted, asOf,
				"The solver that now publishes finds no cause for it."
			news = append(news, published)
		case asOf-published.Ended > endedDays:
			gone = append(gone, id)
		}
	}
	return news, gone
}

// endedDays is how long the topic keeps, at least, an alert that has ended.
const endedDays = 30

func (a *alerts) publish(ctx context.Context, news []alert.Alert, gone []string, run int64, send sender) error {
	outbox := a.outbox()
	for _, changed := range news {
		encoded, err := json.Marshal(record.Alert{Schema: record.Schema, Run: run, Alert: changed})
		if err != nil {
			return fmt.Errorf("encode alert %s: %w", changed.ID, err)
		}
		outbox.Add(outbox.PartitionOf([]byte(changed.ID)), []byte(changed.ID), encoded)
		a.byID[changed.ID] = changed
	}
	for _, id := range gone {
		outbox.Add(outbox.PartitionOf([]byte(id)), []byte(id), nil)
		delete(a.byID, id)
	}
	return send(ctx, outbox)
}
