// Package briefing says in plain sentences what has changed over a week or a month.
// The console's first page and briefing.html show the same [Briefing].
package briefing

import (
	"fmt"
	"slices"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/incident"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/nowcast"
)

// Period is how far a briefing looks back.
type Period string

// The periods.
const (
	Week  Period = "week"
	Month Period = "month"
)

// Eve returns the day before the period that ends on a day.
func (p Period) Eve(last model.Day) model.Day {
	if p == Week {
		return last - 7
	}
	return monthsBefore(last, 1)
}

// monthsBefore takes the last day of a month to the last day of the earlier one.
func monthsBefore(day model.Day, months int) model.Day {
	date := day.Time()
	end := model.DayOf(date.AddDate(0, 1-months, -date.Day()))
	if (day + 1).Time().Day() == 1 {
		return end
	}
	return min(end, model.DayOf(date.AddDate(0, -months, 0)))
}

// Briefing is the news of the days From to To.
type Briefing struct {
	Period     Period    `json:"period"`
	From       model.Day `json:"from"`
	To         model.Day `json:"to"`
	Quiet      bool      `json:"quiet"`   // nothing unusual happened
	Summary    string    `json:"summary"` // what a reader with ten seconds needs
	Employed   Stock     `json:"employed"`
	Unemployed Stock     `json:"unemployed"`
	Sections   []Section `json:"sections"`

	result *cycle.Result
}

// Section answers one question. With no items, its text says that there was nothing.
type Section struct {
	ID    string   `json:"id"`
	Title string   `json:"title"`
	Text  []string `json:"text"`
	Items []Item   `json:"items"`
}

// Item is one incident, firm or group.
type Item struct {
	Label string `json:"label,omitempty"` // a word or two before the title, such as New
	Title string `json:"title"`
	Text  string `json:"text"`
	// Change is the jobs gained or lost beyond the season, or those due to end.
	Change int64 `json:"change,omitempty"`

	Incident  string              `json:"incident,omitempty"`
	Severity  alert.Severity      `json:"severity,omitempty"` // while the incident is open
	Firm      string              `json:"firm,omitempty"`
	Dimension directory.Dimension `json:"dimension,omitempty"` // if the title is a group's name
}

const mostItems = 5 // of one kind

// Make briefs on a result.
func Make(
	r *cycle.Result, incidents []incident.Incident, handling func(*incident.Incident) incident.Handling, period Period,
) *Briefing {
	b := &Briefing{Period: period, From: period.Eve(r.AsOf) + 1, To: r.AsOf, Sections: []Section{}, result: r}
	if r.Market.Firms == 0 {
		b.Summary = "There is nothing to report: no firm has any staff, hire or separation."
		return b
	}
	b.Employed = b.stock(func(f *nowcast.Figures) nowcast.Estimate { return f.Employed },
		func(r *nowcast.Replay) nowcast.Estimate { return r.Employed })
	b.Unemployed = b.stock(func(f *nowcast.Figures) nowcast.Estimate { return f.Unemployed },
		func(r *nowcast.Replay) nowcast.Estimate { return r.Unemployed })
	news, movers := b.sort(incidents), b.movers()
	b.Sections = []Section{
		b.market(), b.incidents(news, handling), movers, b.reporters(news), b.endings(), b.outlook(),
	}
	b.summarise(news, len(movers.Items) > 0)
	return b
}

func (b *Briefing) summarise(n news, moved bool) {
	b.Quiet = len(n.fresh)+len(n.ended)+len(n.quiet) == 0 && !moved
	switch {
	case b.Quiet:
		b.Summary = fmt.Sprintf("Nothing unusual happened this %s.", b.Period)
	case len(n.fresh) == 1:
		b.Summary = fmt.Sprintf("There is one new incident this %s: %s.", b.Period, n.fresh[0].Title)
	case len(n.fresh) > 1:
		b.Summary = fmt.Sprintf("There are %s this %s. The most urgent: %s.",
			output.Counted(len(n.fresh), "new incident"), b.Period, n.fresh[0].Title)
	case moved:
		b.Summary = fmt.Sprintf("There is no new incident this %s, but some changes go beyond the season.", b.Period)
	default:
		b.Summary = fmt.Sprintf("There is no new incident this %s.", b.Period)
	}
	if len(n.older) > 0 {
		b.Summary += fmt.Sprintf(" %s still open.", areOrIs(len(n.older), "earlier incident"))
	}
	if len(n.quiet) > 0 {
		b.Summary += " Some reports are missing or faulty, so read the figures with care."
	}
}

// first keeps the leading items, and says how many it dropped.
func first[T any](all []T, s *Section, what string) []T {
	if len(all) > mostItems {
		s.Text = append(s.Text,
			fmt.Sprintf("These are the first %d of %s %s.", mostItems, output.Count(len(all)), what))
	}
	return slices.Clip(all[:min(len(all), mostItems)])
}

func newSection(id, title string) Section {
	return Section{ID: id, Title: title, Text: []string{}, Items: []Item{}}
}

func (s *Section) say(format string, args ...any) {
	s.Text = append(s.Text, fmt.Sprintf(format, args...))
}

func areOrIs(n int, noun string) string {
	if n == 1 {
		return "One " + noun + " is"
	}
	return output.Counted(n, noun) + " are"
}

func date(day model.Day) string { return day.Time().Format("2 January 2006") }
