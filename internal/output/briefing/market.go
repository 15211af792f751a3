package briefing

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model/nowcast"
)

// Stock is a headline figure. It differs from that of the period's eve, as it was
// given then, by Change plus Revision.
type Stock struct {
	nowcast.Estimate
	// Change is over the period, with both ends as they are estimated now.
	Change int64 `json:"change"`
	// Revision is what later reports did to the figure for the eve, if that can be told.
	Revision *int64 `json:"revision"`
}

func (b *Briefing) stock(
	of func(*nowcast.Figures) nowcast.Estimate, replayed func(*nowcast.Replay) nowcast.Estimate,
) Stock {
	n, eve := b.result.Nowcast, b.From-1
	whole := func(e nowcast.Estimate) int64 { return int64(math.Round(e.Mean)) }
	var before int64 // zero if the register began later
	if at := slices.IndexFunc(n.Days, func(d nowcast.Day) bool { return d.Day == eve }); at >= 0 {
		before = whole(of(&n.Days[at].Figures))
	}
	s := Stock{Estimate: of(&n.Market), Change: whole(of(&n.Market)) - before}
	if at := slices.IndexFunc(n.Replays, func(r nowcast.Replay) bool { return r.Day == eve }); at >= 0 {
		s.Revision = new(before - whole(replayed(&n.Replays[at])))
	}
	return s
}

func (b *Briefing) market() Section {
	s, r := newSection("market", "The market"), b.result
	about := ""
	if r.Nowcast.Learnt() {
		about = "about "
	}
	s.say("On %s, %s%s jobs were filled and %[2]s%[4]s people were out of registered work.",
		date(b.To), about, output.Count(b.Employed.Mean), output.Count(b.Unemployed.Mean))
	change := fmt.Sprintf("Over the %s, employment %s and unemployment %s.",
		b.Period, moved(b.Employed.Change), moved(b.Unemployed.Change))
	if r.Ledger.Start() >= b.From {
		change = fmt.Sprintf("The register began only on %s, so there is nothing to compare with.",
			date(r.Ledger.Start()))
	} else if usual, known := b.usualChange(); known {
		change += fmt.Sprintf(" In the same days of earlier years, employment typically %s.", moved(usual))
	}
	s.Text[0] += " " + change
	switch {
	case b.Employed.Revision != nil:
		s.say("%s", b.revisions())
	case !r.Nowcast.Learnt():
		s.say("These are plain counts. The register does not show how late its reports come, " +
			"so nothing is added for those to come, and revisions cannot be told from real change.")
	default:
		s.say("There is no record of what was known on %s, so revisions cannot be told from real change.",
			date(b.From-1))
	}
	if r.Nowcast.CompleteThrough < b.To {
		s.say("Reports for the days after %s are still arriving, and the figures allow for them. "+
			"Counted so far are %s jobs and %s people out of work.",
			date(r.Nowcast.CompleteThrough), output.Count(b.Employed.Counted), output.Count(b.Unemployed.Counted))
	}
	return s
}

func (b *Briefing) revisions() string {
	var revised, totals []string
	for i, name := range []string{"employment", "unemployment"} {
		s := [...]Stock{b.Employed, b.Unemployed}[i]
		if *s.Revision != 0 {
			direction := map[bool]string{true: "up", false: "down"}[*s.Revision > 0]
			revised = append(revised, fmt.Sprintf("%s %s by %s", name, direction, size(*s.Revision)))
			totals = append(totals, fmt.Sprintf("%s %s", name, moved(s.Change+*s.Revision)))
		}
	}
	if len(revised) == 0 {
		return fmt.Sprintf("None of that is revision: the figures for %s stand as they did then.", date(b.From-1))
	}
	return fmt.Sprintf("Apart from that, later reports have revised the figures for %s: %s. "+
		"Against the figures as they stood then, %s.",
		date(b.From-1), strings.Join(revised, " and "), strings.Join(totals, " and "))
}

// usualChange returns the market's typical hires less separations in this period of earlier years.
func (b *Briefing) usualChange() (usual int64, known bool) {
	var nets []float64
	for _, then := range b.earlierYears(b.result.Ledger.Start()) {
		var net int32
		for _, day := range b.result.Ledger.Market() {
			if day.Day > then.after && day.Day <= then.through {
				net += day.Hires - day.Separations
			}
		}
		nets = append(nets, float64(net))
	}
	return int64(typical(nets)), len(nets) > 1
}

func size(n int64) string { return output.Count(max(n, -n)) }

func moved(change int64) string {
	switch {
	case change > 0:
		return "rose by " + size(change)
	case change < 0:
		return "fell by " + size(change)
	}
	return "did not change"
}
