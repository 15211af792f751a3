package alert

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/reorganisation"
)

// Succession says that a firm's staff moved together to one other firm, as they
// do in a change of id or a takeover.
type Succession struct {
	From, To ledger.Firm
	// The first of the staff left on First, and the last had arrived by Day.
	First, Day model.Day
	// Workers moved, of the Staff who had a job at From between those days.
	Workers, Staff int32
}

// Successions returns, in order of their days, the successions within a window:
// at least 5 workers, and over 80% of a firm's staff, reach one other firm within
// 92 days. A firm that has since regrown to half that size is left out.
// [reorganisation.Find] also returns splits and transfers of part of a firm.
func Successions(l *ledger.Ledger, w *ledger.Window) []Succession {
	var whole []Succession
	for _, t := range reorganisation.Find(l, w, w.Start()) {
		if t.Kind == reorganisation.IDChange || t.Kind == reorganisation.Merger {
			whole = append(whole, Succession{t.From, t.To, t.First, t.Day, t.Workers, t.Staff})
		}
	}
	return whole
}

// transfers is the reorganisations that still disturb the long span.
type transfers struct {
	from, to    map[ledger.Firm]reorganisation.Transfer // each firm's last
	corrections map[ledger.Firm]map[model.Day]tally
}

// dissolved reports whether a firm has passed to its successors.
func (t *transfers) dissolved(firm ledger.Firm) bool { return t.from[firm].Kind.Dissolves() }

func (t *transfers) add(moved reorganisation.Transfer) {
	if !t.dissolved(moved.From) {
		t.from[moved.From] = moved
	}
	t.to[moved.To] = moved
	for _, day := range moved.Correction {
		for _, entry := range day.Entries {
			if t.corrections[entry.Firm] == nil {
				t.corrections[entry.Firm] = map[model.Day]tally{}
			}
			sum := t.corrections[entry.Firm][day.Day]
			sum.add(entry)
			if entry.Firm == moved.From && entry.Effect.Kind() == ledger.Listed {
				sum.transferred -= entry.Count
			}
			t.corrections[entry.Firm][day.Day] = sum
		}
	}
}

// checkSuccessors finds the reorganisations, and raises an alert on each old firm.
func (s *survey) checkSuccessors() {
	after := s.months(s.spans[1].through, longMonths).after
	s.transfers = transfers{
		from: map[ledger.Firm]reorganisation.Transfer{}, to: map[ledger.Firm]reorganisation.Transfer{},
		corrections: map[ledger.Firm]map[model.Day]tally{},
	}
	byFirm := map[ledger.Firm][]reorganisation.Transfer{}
	for _, moved := range reorganisation.Find(s.Ledger, s.Window, after) {
		s.transfers.add(moved)
		byFirm[moved.From] = append(byFirm[moved.From], moved)
	}
	for firm, all := range byFirm {
		last := s.transfers.from[firm]
		s.note(finding{s.successorAlert(last, slices.DeleteFunc(all, func(t reorganisation.Transfer) bool {
			return t.Day <= last.Day-reorganisation.Span
		})), true})
	}
	for _, a := range s.reviews {
		if _, holds := s.findings[a.ID]; a.Kind == Successor && !holds {
			s.unfounded[a.ID] = s.movesTakenBack(a, after)
		}
	}
}

var reorganisationNames = map[reorganisation.Kind]string{
	reorganisation.IDChange:    "a change of id or a takeover",
	reorganisation.Merger:      "a merger or a takeover",
	reorganisation.Split:       "a split",
	reorganisation.SpinOff:     "a spin-off",
	reorganisation.Outsourcing: "outsourcing or the sale of part of the firm",
}

// successorAlert tells of a firm's transfers as one reorganisation, of the kind of the main one.
func (s *survey) successorAlert(main reorganisation.Transfer, parts []reorganisation.Transfer) Alert {
	a, e := s.firmAlert(Successor, main.From), Evidence{From: main.First, To: main.Day}
	workers := map[ledger.Firm]int32{}
	for _, t := range parts {
		e.From, e.To, e.Count = min(e.From, t.First), max(e.To, t.Day), e.Count+int64(t.Workers)
		e.EmployedBefore = max(e.EmployedBefore, int64(t.Staff), e.Count)
		workers[t.To] += t.Workers
	}
	e.Separations, e.Employed = e.Count, int64(s.Window.Totals[main.From].Employed)
	for firm, n := range workers {
		to := s.Index.Directory.Lookup(s.Ledger.Names().ID(firm))
		a.Destinations = append(a.Destinations, Destination{
			Firm: to.Firm, Name: to.Name, Share: float64(n) / float64(e.EmployedBefore), Workers: float64(n),
		})
	}
	slices.SortFunc(a.Destinations, func(a, b Destination) int {
		return cmp.Or(cmp.Compare(b.Workers, a.Workers), cmp.Compare(a.Firm, b.Firm))
	})
	a.Severity, a.Since, a.Reorganisation, a.Evidence = Info, e.From, main.Kind, e
	a.Message = s.successorMessage(&a)
	return a
}

func (s *survey) successorMessage(a *Alert) string {
	var places []string
	for _, d := range a.Destinations {
		place := s.Index.Directory.Label(d.Firm)
		if len(a.Destinations) > 1 {
			place += say(" (%.0f)", d.Workers)
		}
		places = append(places, place)
	}
	e := a.Evidence
	when := say("between %s and %s", e.From, e.To)
	if e.From == e.To {
		when = "on " + e.To.String()
	}
	return say("%d of the %d workers at %s (%.0f%%) moved to %s %s: %s, not a layoff.",
		e.Count, e.EmployedBefore, s.Index.Directory.Label(a.Subject), 100*float64(e.Count)/float64(e.EmployedBefore),
		listed(places), when, reorganisationNames[a.Reorganisation])
}

// movesTakenBack reports whether a successor alert that no longer holds has lost its
// moves. One that ended before the given day has lapsed with age, unless it lost half.
func (s *survey) movesTakenBack(a *Alert, after model.Day) bool {
	from, known := s.Ledger.Names().Find(a.Subject)
	if !known || a.Evidence.From <= s.Ledger.Floor() {
		return false
	}
	var moves int64
	for _, entry := range s.Ledger.FirmEntries(from, a.Evidence.From-1, a.Evidence.To) {
		if entry.Effect.IsMove() && slices.ContainsFunc(a.Destinations, func(d Destination) bool {
			return d.Firm == s.Ledger.Names().ID(entry.Effect.Target())
		}) {
			moves += int64(entry.Count)
		}
	}
	return moves < a.Evidence.Count && (a.Evidence.To > after || 2*moves < a.Evidence.Count)
}

// replacement returns the transfer, if any, that accounts for a firm's alert.
func (s *survey) replacement(a *Alert) (reorganisation.Transfer, bool) {
	firm, known := s.Ledger.Names().Find(a.Firm())
	moved, found := s.transfers.from[firm]
	found = found && (moved.Kind.Dissolves() || s.unfounded[a.ID])
	if !found && a.Kind == Imbalance && a.Evidence.Hires > a.Evidence.Separations {
		moved, found = s.transfers.to[firm]
	}
	return moved, known && found && a.Kind != Successor && a.Since <= moved.Day
}

func (s *survey) replacedNote(moved reorganisation.Transfer) string {
	names := s.Ledger.Names()
	return say("The staff moved together from %s to %s, which a successor alert reports instead.",
		names.ID(moved.From), names.ID(moved.To))
}
