// Package sim runs the agents of package theory one day at a time and reports
// what a register would see of them.
//
// The rules are the paper's: firms open at random, a searcher makes one
// application a day to an open neighbour of the last employer, and is accepted
// with probability h. Seasons, retirement, firm turnover, shocks, contracts, reporting
// delays and a dirty feed are optional. One Config, and the same calls, give the same events.
//
// The run begins in the steady state. As in a real register, the roster lists
// only the employed: those searching on the first day are unseen until hired, so
// counted unemployment takes a few search lengths to reach the true level.
package sim

import (
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/theory"
)

// Economy is a running simulation. It is not safe for concurrent use.
type Economy struct {
	config Config
	params theory.Parameters
	model  *theory.Model
	steady *theory.Steady
	rng    *rand.Rand
	today  model.Day

	contractor *contractor
	feed       *feed

	// One element for each node of the graph. The daily sweep reads only the first three.
	staff  [][]uint64
	hazard []float64 // −ln(1 − λ), with any scaling in force
	sector []uint8
	region []uint8
	sites  []site

	firms  []identity // every id ever used, in order of first use
	siteOf map[string]int32

	searchers      []searcher
	leavers        []searcher // separated today; they search from tomorrow
	workers        uint64     // ids issued
	bestAcceptance float64

	planted []Shock
	scaled  []scaling
}

// site is a node of the graph, and the firm that is there today.
type site struct {
	id       string
	firm     int       // its place in Economy.firms
	hiringOn model.Day // shut before this day
}

type searcher struct {
	worker uint64
	site   int32
}

// Today returns the last day simulated: before the first step, the eve of the start.
func (e *Economy) Today() model.Day { return e.today }

// Step simulates the next day and passes emit the reports that arrive on it. The
// first step gives the roster and nothing else.
func (e *Economy) Step(emit func(model.Event)) {
	e.today++
	e.feed.begin(e.today, emit)
	if e.today == e.config.Start {
		for i, staff := range e.staff {
			for _, worker := range staff {
				e.report(model.Roster, worker, int32(i), model.NoReason)
			}
		}
		return
	}
	e.rescale()
	e.separate()
	e.strike()
	e.replaceFirms()
	e.search()
	e.searchers = append(e.searchers, e.leavers...)
	e.leavers = e.leavers[:0]
	e.contractor.finish(e.today)
}

// Run takes the given number of steps and returns their reports in order of arrival.
func (e *Economy) Run(days int) []model.Event {
	var events []model.Event
	for range days {
		e.Step(func(event model.Event) { events = append(events, event) })
	}
	return events
}

// Flush passes emit every report that is still held back. The facts
// reported are then exactly those of a clean feed.
func (e *Economy) Flush(emit func(model.Event)) { e.feed.flush(emit) }

func (e *Economy) report(kind model.Type, worker uint64, at int32, reason model.Reason) {
	var text [24]byte
	id := string(strconv.AppendUint(append(text[:0], 'w'), worker, 10))
	e.contractor.report(model.Event{Worker: id, Firm: e.sites[at].id, Date: e.today, Type: kind, Reason: reason})
}

func (e *Economy) newWorker() uint64 {
	e.workers++
	return e.workers
}

// hazard returns the rate at which an exponential clock rings within one unit
// with the given chance. It is finite: e⁻⁵⁰ is as good as never.
func hazard(chance float64) float64 { return min(50, -math.Log1p(-chance)) }

// nextDown treats positions n−1, n−2, … 0 as independent trials of one hazard, and
// returns the first that succeeds, or −1. One draw passes over all the failures.
func (e *Economy) nextDown(n int, hazard float64) int {
	failures := e.rng.ExpFloat64() / hazard
	if !(failures < float64(n)) {
		return -1
	}
	return n - 1 - int(failures)
}

// separate gives every employee the day's chance of leaving. One exponential
// clock runs through all the firms, so a firm that nobody leaves costs no draw.
func (e *Economy) separate() {
	season := e.season()
	clock := e.rng.ExpFloat64()
	for i, staff := range e.staff {
		each := e.hazard[i] * season[e.sector[i]]
		if all := each * float64(len(staff)); clock >= all {
			clock -= all
			continue
		}
		for n := max(0, len(staff)-1-int(clock/each)); n >= 0; n = e.nextDown(n, each) {
			e.dismiss(int32(i), n, e.ordinaryReason())
		}
		clock = e.rng.ExpFloat64()
	}
}

func (e *Economy) season() (factor [len(sectors)]float64) {
	const year = 365.2425
	for n, sector := range sectors {
		factor[n] = 1 + e.config.Season*math.Cos(2*math.Pi*(float64(e.today)-sector.peak)/year)
	}
	return factor
}

func (e *Economy) ordinaryReason() model.Reason {
	if e.config.Retirement > 0 && e.rng.Float64() < e.config.Retirement {
		return model.Retirement
	}
	return model.NoReason
}

// dismiss ends the job of the nth employee, whose place the last one takes.
func (e *Economy) dismiss(at int32, n int, reason model.Reason) {
	staff := e.staff[at]
	worker := staff[n]
	staff[n] = staff[len(staff)-1]
	e.staff[at] = staff[:len(staff)-1]
	e.report(model.Separation, worker, at, reason)
	if reason == model.Retirement {
		worker = e.newWorker()
	}
	e.leavers = append(e.leavers, searcher{worker: worker, site: at})
}

// search lets everyone who was unemployed yesterday apply once. Acceptance with h
// is split into two independent tests, with max h and with h / max h. Taking the
// first beforehand spares the choice of firm for most who would be refused.
func (e *Economy) search() {
	each := hazard(e.bestAcceptance)
	for n := e.nextDown(len(e.searchers), each); n >= 0; n = e.nextDown(n, each) {
		s := e.searchers[n]
		to := e.apply(s.site)
		if to < 0 || e.rng.Float64()*e.bestAcceptance >= e.params.Acceptance[to] {
			continue
		}
		last := len(e.searchers) - 1
		e.searchers[n] = e.searchers[last]
		e.searchers = e.searchers[:last]
		e.staff[to] = append(e.staff[to], s.worker)
		e.report(model.Hire, s.worker, to, model.NoReason)
	}
}

// apply returns the firm to which a searcher applies today, or −1.
func (e *Economy) apply(from int32) int32 {
	if e.params.GlobalSearch > 0 && e.rng.Float64() < e.params.GlobalSearch {
		return e.applyGlobally(from)
	}
	// A few blind tries nearly always find an open neighbour; failing that, look at
	// them all. Either way each open one is equally likely.
	const tries = 8
	neighbours, visit := e.params.Graph.Neighbours(int(from)), uint64(0)
	if e.config.PrivateOpenings {
		visit = e.rng.Uint64()
	}
	for range min(tries, len(neighbours)) {
		if j := neighbours[e.rng.IntN(len(neighbours))]; e.isOpen(j, visit) {
			return j
		}
	}
	chosen, open := int32(-1), 0
	for _, j := range neighbours {
		if e.isOpen(j, visit) {
			open++
			if e.rng.IntN(open) == 0 {
				chosen = j
			}
		}
	}
	return chosen
}

func (e *Economy) applyGlobally(from int32) int32 {
	g := e.params.Graph
	for range g.Degree(int(from)) {
		if j := int32(g.End(e.rng.IntN(2 * g.Edges()))); e.isOpen(j, e.rng.Uint64()) {
			if j == from {
				break
			}
			return j
		}
	}
	return -1
}

// isOpen tosses the firm's coin for today. It falls the same way for one visit,
// without being stored.
func (e *Economy) isOpen(at int32, visit uint64) bool {
	toss := mix(mix(e.config.Seed+openingStream) ^ visit ^ uint64(e.today)<<32 ^ uint64(at))
	return float64(toss>>11)/(1<<53) < e.params.Opening[at] && e.today >= e.sites[at].hiringOn
}
