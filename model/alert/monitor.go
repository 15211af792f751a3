package alert

import (
	"maps"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/nowcast"
	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/model/reorganisation"
	"github.com/laborflow/laborflow/model/returns"
)

// The times and bounds of an alert's life. Days are those of the as-of day.
const (
	quietDays      = 7    // for which a condition must be gone before it resolves
	reviewDays     = 90   // for which a resolved alert can still be retracted
	keptDays       = 400  // for which an ended alert is remembered
	keptAlerts     = 1000 // ended ones, apart from those that ended on the as-of day
	historicalDays = 90   // behind the calendar, beyond which the as-of day is history
)

// Input is the market on one as-of day.
type Input struct {
	Ledger  *ledger.Ledger
	Window  *ledger.Window    // on Ledger
	Steady  []float64         // steady employment, by ledger.Firm
	Index   *directory.Index  // of Ledger's firms
	Quality []quality.Day     // ascending; may be empty
	Today   model.Day         // the calendar's date; zero if no as-of day counts as history
	Absent  []returns.Absence // periodic returns that the count does without, the latest first

	// These say what should have been reported by now. Without them, everything should.
	Nowcast  *nowcast.Nowcast // on Window
	Vintages ledger.Vintages  // of Ledger
}

// Monitor raises and ends alerts. It caches sums, so it serves one ledger's
// successive states, and one goroutine at a time.
type Monitor struct {
	settings Settings
	groups   map[directory.Dimension]*groupDays
}

// NewMonitor returns a Monitor, or the error of [Settings.Validate].
func NewMonitor(settings Settings) (*Monitor, error) {
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	return &Monitor{settings, map[directory.Dimension]*groupDays{directory.Sector: {}, directory.Region: {}}}, nil
}

// finding is a condition that holds at least well enough to keep an alert firing.
type finding struct {
	Alert
	fires bool // it holds well enough to raise one
}

// survey is one look at the market.
type survey struct {
	Input
	Settings
	calendar
	law     law
	spans   [2]span // of the tests for imbalance
	firing  map[string]bool
	reviews []*Alert // earlier alerts that a correction could retract

	silences  []silence
	transfers transfers
	alerting  map[string]alerting // by firm id
	findings  map[string]Alert
	unfounded map[string]bool // of the reviews, by ID
}

// note keeps a finding, and reports true, if its alert fires from now on.
func (s *survey) note(f finding) bool {
	if !f.fires && !s.firing[f.ID] {
		return false
	}
	if (f.Kind == Imbalance || f.Kind == MarketImbalance) && s.explainsImbalance(&f.Alert) {
		return false
	}
	f.Status, f.Raised, f.Seen = Firing, s.Window.AsOf, s.Window.AsOf
	f.Historical = s.Today-f.Seen > historicalDays && !f.received()
	s.findings[f.ID] = f.Alert
	return true
}

// Update returns the alerts as of in.Window.AsOf, given those that it returned
// before, which it does not modify. Each ID appears once. Firing alerts come
// first, the most urgent leading, and then a bounded number of ended ones.
// Repeating a call with its own result changes nothing.
func (m *Monitor) Update(in Input, previous []Alert) []Alert {
	s := m.survey(in, previous)
	alerts := make([]Alert, 0, len(previous)+len(s.findings))
	for _, old := range previous {
		if now, holds := s.findings[old.ID]; !holds {
			alerts = append(alerts, s.lapse(old))
		} else if old.Status == Firing && now.Since <= old.Seen+quietDays {
			// Otherwise the clock has leapt to another episode.
			s.findings[old.ID] = now.continuing(&old)
		}
	}
	held := len(alerts)
	alerts = slices.AppendSeq(alerts, maps.Values(s.findings))
	faults := slices.DeleteFunc(slices.Clone(alerts), func(a Alert) bool {
		return a.Kind != Feed || a.Status != Firing
	})
	for i := held; i < len(alerts); i++ {
		a := &alerts[i]
		a.FeedSuspect = a.Kind != Feed && slices.ContainsFunc(faults, func(feed Alert) bool { return covers(&feed, a) })
		if a.FeedSuspect {
			a.Message += " Some reports are missing or faulty, so the figures behind this may be wrong."
		}
	}
	slices.SortFunc(alerts, byUrgency)
	return forget(alerts, in.Window.AsOf)
}

// continuing returns a as part of the episode that old began.
func (a Alert) continuing(old *Alert) Alert {
	a.Since, a.Raised = min(old.Since, a.Seen), min(old.Raised, a.Seen)
	if old.Severity.rank() > a.Severity.rank() {
		a.Severity = old.Severity
	}
	return a
}

// received reports whether an alert is about the day on which reports arrived,
// rather than the days that they describe.
func (a *Alert) received() bool { return a.Scope == FeedScope && a.Subject == "rejected" }

func (m *Monitor) survey(in Input, previous []Alert) *survey {
	asOf := in.Window.AsOf
	s := &survey{
		Input: in, Settings: m.settings, calendar: newCalendar(in.Ledger, asOf), law: laws[m.settings.MassRule],
		firing:   map[string]bool{},
		alerting: map[string]alerting{}, findings: map[string]Alert{}, unfounded: map[string]bool{},
	}
	for i := range previous {
		a := &previous[i]
		s.firing[a.ID] = a.Status == Firing
		open := a.Status == Firing || a.Status == Resolved && a.Ended > asOf-reviewDays
		if open && a.Kind != Feed && a.Evidence.From > asOf-History {
			s.reviews = append(s.reviews, a)
		}
	}
	market := marketSeries(in.Ledger, asOf)
	market.habits = in.Nowcast.MarketReporter()
	// While reports are missing, balance is judged up to the last day that had them.
	judged := asOf - model.Day(s.ReportingDelay)
	sound := s.checkFeed(market, judged)
	s.spans = s.calendar.spans(sound)
	s.checkSilence()
	s.checkReturns()
	s.checkQuiet(sound < judged)
	s.checkSuccessors()
	s.checkFirms()
	s.checkMarket(market, m.groups)
	return s
}

// lapse returns what becomes of an alert whose condition does not hold.
func (s *survey) lapse(a Alert) Alert {
	asOf := s.Window.AsOf
	end := func(status Status, note string) Alert {
		a.Status, a.Ended, a.Note = status, asOf, note
		return a
	}
	moved, replaced := s.replacement(&a)
	switch {
	case a.Status == Retracted:
	case replaced && a.Since > moved.First-reorganisation.Span:
		return end(Retracted, s.replacedNote(moved))
	case s.unfounded[a.ID]:
		return end(Retracted, "Corrected or late reports removed its cause.")
	case a.Status == Resolved:
	case replaced:
		return end(Resolved, s.replacedNote(moved))
	case a.Kind == Feed && (a.received() || s.refilled(&a)):
		return end(Resolved, "Reports are back to normal.")
	case asOf-a.Seen >= quietDays || asOf < a.Raised || a.Kind == MassSeparation && asOf > a.Seen:
		return end(Resolved, say("It no longer stands out, as it last did on %s.", a.Seen))
	}
	return a
}

// refilled reports whether late reports have changed the very days that a feed
// alert was about. Nothing is gained then by waiting for more quiet days.
func (s *survey) refilled(a *Alert) bool {
	if a.Scope != FeedScope || a.Subject == silenceSubject { // these go on for as long as there is a sign of them
		return true
	}
	t := marketSeries(s.Ledger, s.Window.AsOf).over(span{a.Evidence.From - 1, a.Evidence.To})
	if a.Subject == "unmatched" {
		return 2*int64(t.unmatched) < a.Evidence.Count
	}
	return t.events()-float64(a.Evidence.Hires+a.Evidence.Separations) > a.Evidence.Expected/4 ||
		a.Seen == s.Window.AsOf
}

// forget drops the oldest ended alerts from a list sorted by urgency.
func forget(alerts []Alert, asOf model.Day) []Alert {
	kept := 0
	return slices.DeleteFunc(alerts, func(a Alert) bool {
		if a.Status == Firing || a.Ended == asOf {
			return false
		}
		kept++
		return kept > keptAlerts || a.Ended < asOf-keptDays
	})
}
