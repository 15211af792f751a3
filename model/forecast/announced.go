package forecast

import (
	"math"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// announcement is what notices add to a firm's ends and starts of jobs within a horizon,
// beyond those that would be expected without them, and the variance of that.
type announcement struct{ ends, starts, variance float32 }

// announcements are those of all firms for one horizon.
type announcements struct {
	byFirm []announcement // nil if there are no notices
	market announcement
}

func (a *announcements) of(firm int) announcement {
	if a.byFirm == nil {
		return announcement{}
	}
	return a.byFirm[firm]
}

// announce returns the announcements for each horizon, and the notices behind them.
func (o *origin) announce(l *ledger.Ledger, present bool) ([]announcements, []Notice) {
	byHorizon := make([]announcements, len(o.leads))
	notices, board := o.notices(l, present)
	for h := range byHorizon {
		if len(notices) > 0 {
			byHorizon[h] = board.within(&o.leads[h], notices)
		}
	}
	return byHorizon, notices
}

func (b *noticeBoard) within(l *lead, notices []Notice) announcements {
	a := announcements{byFirm: make([]announcement, len(b.byFirm))}
	for len(notices) > 0 {
		firm, doubt := &a.byFirm[notices[0].Firm], 0.0
		for number := notices[0].Firm; len(notices) > 0 && notices[0].Firm == number; notices = notices[1:] {
			n := &notices[0]
			if n.Day > b.day+model.Day(l.days) {
				continue
			}
			if kept := float32(n.Kept) * float32(n.Jobs); n.Hire {
				firm.starts += kept
			} else {
				firm.ends += kept
			}
			// A firm may keep or drop them all together, unless its record is long.
			doubt += float64(n.Jobs) * math.Sqrt(n.Kept*(1-n.Kept)*priorEvents/(priorEvents+n.cases))
		}
		firm.variance = float32(square(doubt))
	}
	jobs := &l.stocks[employed]
	a.market.ends = a.discount(jobs.ending, func(firm int) (*float32, float64) {
		return &a.byFirm[firm].ends, b.byFirm[firm][datedEnds].kept
	})
	a.market.starts = a.discount(jobs.arrivals, func(firm int) (*float32, float64) {
		return &a.byFirm[firm].starts, float64(b.hires[firm])
	})
	return a
}

// discount takes from each firm's announced events those that it would usually have
// announced, and returns the sum of what is left. flow is the market's expected events,
// and part returns a firm's announced ones and its past ones. The announced share of the
// flow is measured without what is far beyond a firm's usual number.
func (a *announcements) discount(flow float64, part func(firm int) (*float32, float64)) (left float32) {
	var past, ordinary float64
	for firm := range a.byFirm {
		_, events := part(firm)
		past += max(0, events)
	}
	usual := func(events float64) float64 { return flow * max(0, events) / max(1, past) }
	for firm := range a.byFirm {
		told, events := part(firm)
		ordinary += min(float64(*told), 2*usual(events)+mostGuess/2*math.Sqrt(usual(events)+1))
	}
	for firm := range a.byFirm {
		told, events := part(firm)
		*told -= float32(usual(events) * min(1, ordinary/max(1, flow)))
		left += *told
	}
	return left
}

// changes returns what an announcement does to both stocks, if a share of the leavers
// will be searching at the horizon. What a seasonal change already holds is left out.
func (a announcement) changes(searching, seasonal float64) pair {
	ends := float64(a.ends) - agreed(float64(a.ends), max(0, -seasonal))
	starts := float64(a.starts) - agreed(float64(a.starts), max(0, seasonal))
	return pair{starts - ends, searching * ends}
}

func (a announcement) addTo(searching float64, x *[stocks]vector, drafts *[stocks]draft) {
	for stock, change := range a.changes(searching, x[employed][season]) {
		x[stock][announced] = change
		// Of a large change, an unknown part will be made up for.
		drafts[stock].variance += float32(pair{1, square(searching)}[stock]*float64(a.variance) + square(change/4))
	}
}
