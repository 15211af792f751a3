// Package nowcast says where the market stands today, although the latest reports are
// not in yet.
//
// It learns from a ledger's vintages what share F of a day's events should be known by
// now, estimates each day's rate λ, and adds (1 − F)·λ to the counts. The market's total
// is then shared among the firms, by their own rates and delays. The intervals are tried
// on past days, and widened or narrowed until they hold. docs/nowcast.md has the method
// and its measured accuracy.
package nowcast

import (
	"fmt"
	"sync"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

const (
	// RecentDays is the days, up to the as-of day, whose hires and separations are nowcast.
	RecentDays = 28
	// History is how many days before the as-of day the vintages should be remembered.
	History = 365

	shownDays = 126
)

// Basis says what the delays were learnt from.
type Basis string

// The bases.
const (
	Reported Basis = "reported" // the day that each row gives
	Received Basis = "received" // the day on which each arrived
	None     Basis = "none"     // nothing, so the nowcast equals the count
)

// Estimate is a figure as counted, and as it should stand once the reports are in, with
// a 90% interval.
type Estimate struct {
	Counted int64   `json:"counted"`
	Mean    float64 `json:"mean"`
	Lo      float64 `json:"lo"`
	Hi      float64 `json:"hi"`
}

// Figures is the stocks on a day, and the flows of the RecentDays up to it.
type Figures struct {
	Employed    Estimate `json:"employed"`
	Unemployed  Estimate `json:"unemployed"`
	Hires       Estimate `json:"hires"`
	Separations Estimate `json:"separations"`
}

// All returns the four in that order.
func (f Figures) All() [4]Estimate {
	return [...]Estimate{f.Employed, f.Unemployed, f.Hires, f.Separations}
}

// Day is the market on one day. Its flows are those of that day alone.
type Day struct {
	Day      model.Day `json:"date"`
	Complete float64   `json:"complete"` // the share of its hires and separations that should be known
	Figures
}

// Replay is the market's nowcast for a past day, from the counts as they were known on
// that day, but with the delays as they are known now.
type Replay struct {
	Day        model.Day `json:"date"`
	Employed   Estimate  `json:"employed"`
	Unemployed Estimate  `json:"unemployed"`
}

// Revision is how far stocks are expected to move from their counts, and the variance of that.
type Revision struct {
	Employed, Unemployed                 float64
	EmployedVariance, UnemployedVariance float64
}

// Nowcast is the market, its groups and its firms on an as-of day. It never changes,
// and any goroutine may read it.
type Nowcast struct {
	Basis Basis     `json:"basis"`
	Note  string    `json:"note"`           // a plain account of what it rests on
	Known model.Day `json:"known,omitzero"` // the last reporting day that matters, if delays were learnt
	// CompleteThrough is the last day up to which every day should be 95% reported.
	CompleteThrough model.Day `json:"complete_through"`
	RecentDays      int       `json:"recent_days"`
	Market          Figures   `json:"market"`

	Days    []Day    `json:"-"` // the latest, ascending
	Replays []Replay `json:"-"` // within those days: a week ago, a month ago, and every eleventh

	window   *ledger.Window
	recent   func() []recentFlows // by firm
	market   *market              // nil if the basis is None, as is all that follows
	backlog  backlog
	widening [figures]float64
	revised  [figures]revision       // the market's
	pending  [streams][parts]float64 // the market's
	poisson  [figures]revision       // those of pending, if its events came independently
	firms    *firms
	// As seen from the last reporting day, and from the one before.
	complete, completeBefore completeness
}

// Input is a register on one as-of day.
type Input struct {
	Ledger   *ledger.Ledger
	Vintages ledger.Vintages  // of Ledger
	Window   *ledger.Window   // on Ledger
	Index    *directory.Index // of Ledger's firms; nil for no sectors and regions
}

// Make returns the nowcast for the window's as-of day.
func Make(in Input) *Nowcast {
	asOf := in.Window.AsOf
	n := &Nowcast{Basis: None, CompleteThrough: asOf, RecentDays: RecentDays, window: in.Window}
	n.recent = sync.OnceValue(func() []recentFlows { return sumRecent(in.Ledger, asOf) })
	var replays []replay
	start := in.Ledger.Start()
	if t := newTriangle(in.Vintages, asOf); t != nil && start < asOf {
		n.Known, n.Basis = t.known, Received
		if t.stated {
			n.Basis = Reported
		}
		n.market = newMarket(in.Ledger, learnDelays(t, start), start, asOf)
		n.backlog = n.market.backlog(t.known, asOf)
		n.complete, n.completeBefore = n.market.completeness(t.known), n.market.completeness(t.open[len(t.open)-1])
		replays = n.market.replays(&n.backlog)
		for f := range figures {
			n.widening[f] = n.market.widening(replays, f)
		}
		for s := range streams {
			n.pending[s][recentPart], _ = n.backlog[s].over(asOf-RecentDays, asOf)
			n.pending[s][earlierPart], _ = n.backlog[s].over(0, asOf-RecentDays)
		}
		n.poisson, n.firms = n.market.poisson(&n.pending), newFirms(in, n.market, &n.pending, n.recent())
		n.revised = n.widen(n.market.revise(&n.backlog, asOf-RecentDays, asOf))
	}
	n.fillDays(in.Ledger, min(start, asOf), replays)
	n.Note = n.note()
	return n
}

// Recount returns n with the firms' counts of w, a later window on l for the same day. What is
// expected to be added to them stands, as does all of the market's. It knows no new firm.
func (n *Nowcast) Recount(l *ledger.Ledger, w *ledger.Window) *Nowcast {
	next := *n
	next.window, next.recent = w, sync.OnceValue(func() []recentFlows { return sumRecent(l, w.AsOf) })
	return &next
}

// Learnt reports whether there was evidence on delays. If not, every figure is its count.
func (n *Nowcast) Learnt() bool { return n != nil && n.market != nil }

func (n *Nowcast) widen(r [figures]revision) [figures]revision {
	for f := range r {
		r[f].variance *= n.widening[f] * n.widening[f]
	}
	return r
}

// fillDays sets the market's figures, day by day and for the as-of day.
func (n *Nowcast) fillDays(l *ledger.Ledger, start model.Day, replays []replay) {
	asOf, rest := n.window.AsOf, l.Market()
	var counted, recent [figures]int64
	for day := max(start, asOf-shownDays+1); day <= asOf; day++ {
		counted[hires], counted[separations] = 0, 0
		for ; len(rest) > 0 && rest[0].Day <= day; rest = rest[1:] {
			net := rest[0].Net()
			counted[employed] += int64(net.Employed)
			counted[unemployed] += int64(net.Unemployed)
			if rest[0].Day == day {
				counted[hires], counted[separations] = int64(rest[0].Hires), int64(rest[0].Separations)
			}
		}
		if day > asOf-RecentDays {
			recent[hires], recent[separations] = recent[hires]+counted[hires], recent[separations]+counted[separations]
		}
		var revised [figures]revision
		if n.Learnt() {
			revised = n.widen(n.market.revise(&n.backlog, day-1, day))
		}
		share := n.Complete(day-1, day)
		n.Days = append(n.Days, Day{day, (share.Hires + share.Separations) / 2, estimates(counted, revised, normal)})
		for len(replays) > 0 && replays[0].day <= day {
			if replays[0].day == day {
				n.Replays = append(n.Replays, n.published(&replays[0], counted))
			}
			replays = replays[1:]
		}
	}
	recent[employed], recent[unemployed] = counted[employed], counted[unemployed]
	n.Market = estimates(recent, n.revised, normal)
	if n.Learnt() {
		n.CompleteThrough = min(asOf, n.Known-model.Day(n.market.settledLag(0.05)))
	}
}

func (n *Nowcast) published(r *replay, counted [figures]int64) Replay {
	for f := range counted {
		counted[f] -= int64(r.arrived[f])
	}
	then := estimates(counted, n.widen(r.expected), normal)
	return Replay{r.day, then.Employed, then.Unemployed}
}

func (n *Nowcast) note() string {
	if !n.Learnt() {
		return fmt.Sprintf("There is no evidence on reporting delays, so the nowcast equals the count. "+
			"It needs %d days of reports with a reported column, or of regular loads.", leastDays)
	}
	days := n.market.days()
	note := fmt.Sprintf("Delays were learnt from the days on which reports were %s, over the %d days to %s.",
		n.Basis, days, n.Known)
	if n.Basis == Reported {
		note = fmt.Sprintf("Delays were learnt from the reporting days of the %d days to %s.", days, n.Known)
	}
	if n.market.memory < days {
		note += fmt.Sprintf(" They have changed, so the last %d days count most.", n.market.memory)
	}
	if days < longestLag/2 {
		note += " Longer delays cannot have been seen yet, so the nowcast may fall short."
	}
	if n.CompleteThrough < n.window.AsOf {
		note += fmt.Sprintf(" The days after %s are incomplete.", n.CompleteThrough)
	}
	return note
}

// MarketRevision returns what the nowcast adds to the market's counts.
func (n *Nowcast) MarketRevision() Revision { return stocksOf(n.revised) }

func stocksOf(r [figures]revision) Revision {
	return Revision{r[employed].mean, r[unemployed].mean, r[employed].variance, r[unemployed].variance}
}
