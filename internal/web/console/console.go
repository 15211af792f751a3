// Package console serves the monitoring pages and the /v1 API from the latest
// result. Mount a [Console] at the root of a guarded server; it only names each route's role.
//
// A request takes one run and answers from it alone, so no answer mixes two. A
// run that is being read stays available by its id for a while after the next is
// published, so that all pages of a list can come from it.
package console

import (
	"cmp"
	"fmt"
	"net/http"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/laborflow/laborflow/internal/output/export"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/incident"
	"github.com/laborflow/laborflow/internal/web/httpserve"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/indicator"
)

// Options describe the program that feeds a Console.
type Options struct {
	// Interval is the time between runs. Zero means that none will follow the first.
	Interval time.Duration
	// Notice is shown on every page, as to say that the data is simulated.
	Notice string
	// Releases is the directory whose subdirectories are the exports that everybody may see, if any.
	Releases string
	// Notebook keeps the notes on incidents. With none, they last as long as the console.
	Notebook *incident.Notebook
}

// Validate returns an error unless the options can be used.
func (o *Options) Validate() error {
	if o.Releases == "" {
		return nil
	}
	if _, err := export.Releases(os.DirFS(o.Releases)); err != nil {
		return fmt.Errorf("--releases %s: %w: make the directory, and put each export in a folder within it",
			o.Releases, err)
	}
	return nil
}

// State says how far the latest run can be taken for the present.
type State string

// The states of a feed.
const (
	Current    State = "current"
	CatchingUp State = "catching_up" // events are waiting to be counted
	Stale      State = "stale"       // something upstream has stopped

	snapshot State = "snapshot" // no run will follow
)

// Feed is the state of the flow of events.
type Feed struct {
	State  State
	Detail string // a plain sentence for an analyst, unless the state is Current
	Lag    int64  // messages not yet counted
}

const (
	// Each earlier run holds its own figures for every firm, so few are kept, and briefly.
	earlierRuns = 2
	readLately  = time.Minute
	// What-ifs, and downloads of all firms, take a core each.
	heavyRequests = 2
)

// Console is an [http.Handler]. Its methods may be called from any goroutine.
type Console struct {
	options   Options
	now       func() time.Time
	mux       *http.ServeMux
	roles     map[string]httpserve.Role // by pattern
	whatIfs   chan struct{}
	downloads chan struct{}
	catalogue catalogueCache
	groupDays groupDaysCache

	mu         sync.Mutex // guards what follows, and each run's read
	latest     *run
	earlier    []*run
	past       []*pastRun // from the last begun
	feed       Feed
	groupsRead time.Time
}

// run is a result, and what requests derive from it.
type run struct {
	*cycle.Result
	id        string
	published time.Time
	read      time.Time
	known     model.Day // the last day on which any of its reports was learnt, if that is recorded
	past      bool      // it was worked out for a reader, not published

	counts    func() indicator.Counts // of the market
	flags     func() firmFlags
	incidents func() []incident.Incident
	rollups
}

func (c *Console) newRun(result *cycle.Result, id string) *run {
	var known model.Day
	if all := result.Vintages.All(); len(all) > 0 {
		known = all[len(all)-1].Known
	}
	return &run{
		Result: result, id: id, published: c.now(), known: known, rollups: newRollups(result),
		counts: sync.OnceValue(func() indicator.Counts { return indicator.Of(result.Window.Totals...) }),
		flags:  sync.OnceValue(func() firmFlags { return flagFirms(result) }),
		incidents: sync.OnceValue(func() []incident.Incident {
			return incident.Find(result.Alerts, result.Ledger, result.Index)
		}),
	}
}

// notesThrough returns the last as-of day whose notes the run shows.
func (r *run) notesThrough() model.Day {
	if r.past {
		return r.AsOf
	}
	return model.MaxDay
}

// New returns a console that has no run yet, and whose feed is Current.
func New(options Options) *Console {
	if options.Notebook == nil {
		options.Notebook, _ = incident.OpenNotebook("") // which cannot fail without a directory
	}
	c := &Console{
		options: options, now: time.Now, mux: http.NewServeMux(), feed: Feed{State: Current},
		roles:   map[string]httpserve.Role{},
		whatIfs: make(chan struct{}, heavyRequests), downloads: make(chan struct{}, heavyRequests),
	}
	for _, route := range c.routes() {
		c.mux.Handle(route.pattern, route.handler)
		c.roles[route.pattern] = cmp.Or(route.role, httpserve.Firms)
	}
	return c
}

// Publish makes a result the latest. Pages redraw when id changes. Call it after
// every cycle, even one that changed nothing: a long silence is shown as stale.
// While somebody is reading the totals by group, it first computes them.
func (c *Console) Publish(result *cycle.Result, id string) {
	c.mu.Lock()
	watched := c.now().Sub(c.groupsRead) < readLately
	c.mu.Unlock()
	if watched {
		result.Groups()
	}
	next := c.newRun(result, id)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.forgetPast()
	kept := slices.DeleteFunc(append(c.earlier, c.latest), func(r *run) bool {
		return r == nil || r.id == id || next.published.Sub(r.read) > readLately
	})
	slices.SortFunc(kept, func(a, b *run) int { return b.read.Compare(a.read) })
	c.latest, c.earlier = next, slices.Clone(kept[:min(len(kept), earlierRuns)])
}

// SetFeed says how the flow of events is doing.
func (c *Console) SetFeed(feed Feed) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.feed = feed
}

func (c *Console) ServeHTTP(w http.ResponseWriter, r *http.Request) { c.mux.ServeHTTP(w, r) }

// LeastRole implements [httpserve.Opener].
func (c *Console) LeastRole(r *http.Request) httpserve.Role {
	_, pattern := c.mux.Handler(r)
	return cmp.Or(c.roles[pattern], httpserve.Operator)
}

// take returns the run with the given id, or the latest if id is empty.
func (c *Console) take(id string) (*run, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.latest == nil {
		return nil, failf(http.StatusServiceUnavailable,
			"there is no result yet: try again when /v1/status shows a run")
	}
	for _, r := range append([]*run{c.latest}, c.earlier...) {
		if r.id == cmp.Or(id, r.id) {
			r.read = c.now()
			return r, nil
		}
	}
	return nil, failf(http.StatusGone,
		"run %q is no longer kept: start again without run, or use format=csv for a whole list at once", id)
}

// groups returns a run's totals by group, and has those of the next runs made ready.
func (c *Console) groups(r *run) []cycle.Group {
	c.mu.Lock()
	c.groupsRead = c.now()
	c.mu.Unlock()
	return r.Groups()
}

// enter takes one of a few slots, or fails. leave gives it back.
func enter(slots chan struct{}, what string) (leave func(), err error) {
	select {
	case slots <- struct{}{}:
		return func() { <-slots }, nil
	default:
		return nil, failf(http.StatusTooManyRequests, "%d %s are under way already: try again in a moment",
			cap(slots), what)
	}
}
