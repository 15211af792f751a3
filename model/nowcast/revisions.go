package nowcast

import (
	"time"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Edition names a day on which a month's figures are looked at.
type Edition string

// The editions, in order.
const (
	First   Edition = "first"    // on the month's last day
	After30 Edition = "after_30" // 30 days later
	After90 Edition = "after_90"
	Latest  Edition = "latest" // on all that is known
)

// Release is the market's counts for a calendar month, as they were known on one day.
// The stocks are those of the month's last day.
type Release struct {
	Month       string    `json:"month"` // such as 2024-03
	Edition     Edition   `json:"edition"`
	Known       model.Day `json:"known"`
	Employed    int64     `json:"employed"`
	Unemployed  int64     `json:"unemployed"`
	Hires       int64     `json:"hires"`
	Separations int64     `json:"separations"`
}

func (r *Release) add(day *ledger.MarketDay, first model.Day, sign int64) {
	net := day.Net()
	r.Employed += sign * int64(net.Employed)
	r.Unemployed += sign * int64(net.Unemployed)
	if day.Day >= first {
		r.Hires += sign * int64(day.Hires)
		r.Separations += sign * int64(day.Separations)
	}
}

// Revisions returns, in order, the editions so far of each month that ended after the
// register's first reporting day, and no later than asOf.
func Revisions(l *ledger.Ledger, v ledger.Vintages, asOf model.Day) []Release {
	releases := []Release{}
	if len(v.All()) == 0 {
		return releases
	}
	known, rest := max(v.Latest(), asOf), l.Market()
	var latest Release
	year, month, _ := max(v.All()[0].Known, l.Start()).Time().Date()
	for ; ; month++ {
		start := time.Date(year, month, 1, 0, 0, 0, 0, time.UTC)
		first, last := model.DayOf(start), model.DayOf(start.AddDate(0, 1, -1))
		if last > asOf {
			return releases
		}
		latest = Release{start.Format("2006-01"), Latest, known, latest.Employed, latest.Unemployed, 0, 0}
		for ; len(rest) > 0 && rest[0].Day <= last; rest = rest[1:] {
			latest.add(&rest[0], first, 1)
		}
		for _, edition := range []struct {
			Edition
			days model.Day
		}{{First, 0}, {After30, 30}, {After90, 90}} {
			if then := latest; last+edition.days <= known {
				then.Edition, then.Known = edition.Edition, last+edition.days
				then.unlearn(v.After(then.Known), first, last)
				releases = append(releases, then)
			}
		}
		releases = append(releases, latest)
	}
}

// unlearn takes out what vintages say of the days up to last.
func (r *Release) unlearn(vintages []ledger.SummedVintage, first, last model.Day) {
	for v := range vintages {
		for i, days := 0, vintages[v].Market; i < len(days) && days[i].Day <= last; i++ {
			r.add(&days[i], first, -1)
		}
	}
}
