package console

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/laborflow/laborflow/model"
)

// A past run is named by its as-of day, as in 2024-06-30, and is then worked out from
// all that is known now. 2024-06-30@2024-07-02 has only what was known on the second day.

// PastAlertDays is how far back alerts are looked for where none were kept.
const PastAlertDays = 365

const (
	pastRuns = 2                // each holds its own figures for every firm
	pastLife = 10 * time.Minute // after which later loads, undos and erasures show
	pastTime = 5 * time.Minute  // to work one out
)

// pastRun is being worked out until done is closed.
type pastRun struct {
	id    string
	began time.Time
	done  chan struct{}
	run   *run
	err   error
}

func (p *pastRun) working() bool {
	select {
	case <-p.done:
		return false
	default:
		return true
	}
}

func parsePast(id string) (asOf, known model.Day, isPast bool) {
	first, second, _ := strings.Cut(id, "@")
	asOf, err := model.ParseDay(first)
	return asOf, known, err == nil && known.UnmarshalText([]byte(second)) == nil
}

// find returns the run that a request names, which may have to be worked out.
func (c *Console) find(ctx context.Context, id string) (*run, error) {
	asOf, known, isPast := parsePast(id)
	if !isPast {
		return c.take(id)
	}
	latest, err := c.take("")
	switch {
	case err != nil:
		return nil, err
	case asOf == latest.AsOf && (known == 0 || known >= latest.known):
		return latest, nil
	case asOf > latest.AsOf || asOf < latest.Ledger.Start():
		return nil, failf(http.StatusNotFound, "there are no figures for %s: choose a day from %s to %s",
			asOf, latest.Ledger.Start(), latest.AsOf)
	}
	past, err := c.begin(id, func(ctx context.Context) (*run, error) { return c.workOut(ctx, latest, id, asOf, known) })
	if err != nil {
		return nil, err
	}
	select {
	case <-past.done:
		return past.run, past.err
	case <-ctx.Done():
		return nil, failf(http.StatusServiceUnavailable, "that day is still being worked out: try again in a moment")
	}
}

// begin returns the past run with an id, and starts to make it if it is not kept. The work outlasts
// the request, so that one who tires of waiting can ask again, and takes one core's turn at a time.
func (c *Console) begin(id string, work func(context.Context) (*run, error)) (*pastRun, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.forgetPast()
	if at := slices.IndexFunc(c.past, func(p *pastRun) bool { return p.id == id }); at >= 0 {
		return c.past[at], nil
	}
	if slices.ContainsFunc(c.past, (*pastRun).working) {
		return nil, failf(http.StatusTooManyRequests, "another past day is being worked out: try again in a moment")
	}
	p := &pastRun{id: id, began: c.now(), done: make(chan struct{})}
	c.past = append([]*pastRun{p}, c.past[:min(len(c.past), pastRuns-1)]...)
	go func() {
		defer close(p.done)
		ctx, cancel := context.WithTimeout(context.Background(), pastTime)
		defer cancel()
		p.run, p.err = work(ctx)
	}()
	return p, nil
}

// forgetPast needs c.mu.
func (c *Console) forgetPast() {
	c.past = slices.DeleteFunc(c.past, func(p *pastRun) bool { return c.now().Sub(p.began) > pastLife })
}

func (c *Console) workOut(ctx context.Context, latest *run, id string, asOf, known model.Day) (*run, error) {
	if known >= latest.known && latest.known != 0 {
		known = 0
	}
	result, err := latest.At(ctx, asOf, known)
	if err == nil {
		result, err = result.Replay(ctx, result.AsOf-PastAlertDays)
	}
	if err != nil {
		return nil, failf(http.StatusNotFound, "%v", err)
	}
	r := c.newRun(result, id)
	r.past, r.known = true, latest.known
	if known != 0 {
		r.known = known
	}
	return r, nil
}
