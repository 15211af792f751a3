// Package console serves the monitoring pages and the /v1 API from the latest
// result. Mount a [Console] at the root of a guarded server; it checks nobody itself.
//
// A request takes the latest run once and answers from it alone, so no answer
// mixes two runs, and publishing never waits for a reader.
package console

import (
	"net/http"
	"sync/atomic"
	"time"

	"github.com/laborflow/laborflow/internal/solve"
)

// Options describe the program that feeds a Console.
type Options struct {
	// Interval is the time between runs. Zero means that none will follow the first.
	Interval time.Duration
	// Notice is shown on every page, as to say that the data is simulated.
	Notice string
}

// State says how far the latest run can be taken for the present.
type State string

// The states.
const (
	Current    State = "current"
	CatchingUp State = "catching_up" // events are waiting to be counted
	Stale      State = "stale"       // something upstream has stopped
)

// Feed is the state of the flow of events.
type Feed struct {
	State  State
	Detail string // a plain sentence for an analyst, unless the state is Current
	Lag    int64  // messages not yet counted
}

// Console is an [http.Handler]. Its methods may be called from any goroutine.
type Console struct {
	options Options
	mux     *http.ServeMux
	latest  atomic.Pointer[run]
	feed    atomic.Pointer[Feed]
}

type run struct {
	*solve.Result
	id string
}

// New returns a console that has no run yet, and whose feed is Current.
func New(options Options) *Console {
	c := &Console{options: options, mux: http.NewServeMux()}
	c.SetFeed(Feed{State: Current})
	return c
}

// Publish makes a result the latest. Pages redraw when id changes. Call it after
// every cycle, even one that changed nothing: a long silence is shown as stale.
func (c *Console) Publish(result *solve.Result, id string) { c.latest.Store(&run{result, id}) }

// SetFeed says how the flow of events is doing.
func (c *Console) SetFeed(feed Feed) { c.feed.Store(&feed) }

func (c *Console) ServeHTTP(w http.ResponseWriter, r *http.Request) { c.mux.ServeHTTP(w, r) }
