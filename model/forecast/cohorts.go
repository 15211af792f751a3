package forecast

import (
	"math/bits"
	"slices"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
)

// cohorts follows the market's spells by the month in which they began. Months are
// counted back from the series' last day. Cohort c began in (ends[c−1], ends[c]], and
// cohort 0, whose age is unknown, on or before the series' first day.
type cohorts struct {
	*series
	limit int         // the days after which a search expires
	ends  []model.Day // of the months
	month []uint8     // by day of the series
	// running is by day and then cohort. A search that expired stays in it, so that it
	// falls only by what chance decides.
	running [][stocks]int32
	// complete is the last month whose reports are all in, and revised what the others
	// are expected to add to the last day's stocks. The series includes that.
	complete int
	revised  pair
	noticed  bool // whether anything was announced, withdrawn or renewed
}

func newCohorts(l *ledger.Ledger, s *series) *cohorts {
	c := &cohorts{series: s, limit: searchLimit(l)}
	for day := s.through; day > s.from; day = monthsBefore(s.through, len(c.ends)) {
		c.ends = append(c.ends, day)
	}
	c.ends = append(c.ends, s.from)
	slices.Reverse(c.ends)
	for month, end := range c.ends {
		for len(c.month) <= s.index(end) {
			c.month = append(c.month, uint8(month))
		}
	}
	c.running = make([][stocks]int32, len(c.month)*len(c.ends))
	c.running[0] = [stocks]int32{int32(s.days[0].stock[employed]), int32(s.days[0].stock[unemployed])}
	days := l.Days(s.from, s.through)
	c.complete = len(c.ends) - 1
	c.noticed = 0 < parallel.Sum(len(days), 64, func(lo, hi int) (notices float64) {
		for _, day := range days[lo:hi] {
			notices += float64(c.count(day))
		}
		return notices
	})
	for _, day := range l.Days(s.first, s.from) { // a roster may come with its terms
		c.noticed = c.noticed || slices.ContainsFunc(day.Entries, func(e ledger.Entry) bool {
			return e.Effect.Kind() == ledger.Announced
		})
	}
	for i := len(c.ends); i < len(c.running); i++ {
		c.running[i][employed] += c.running[i-len(c.ends)][employed]
		c.running[i][unemployed] += c.running[i-len(c.ends)][unemployed]
	}
	return c
}

// count notes what a day's entries add to each cohort. Its result is not zero if any is a notice.
func (c *cohorts) count(day ledger.DayEntries) (notices uint8) {
	row, today := c.on(day.Day), c.index(day.Day)
	month := c.month[:today+1]
	for _, e := range day.Entries {
		rule := ruleOf(e.Effect)
		notices |= rule.notice
		row[month[max(0, today-rule.length(e.Effect))]][rule.stock&1] -= int32(rule.ends) * e.Count
	}
	for stock, opened := range c.days[today].opened {
		row[month[today]][stock] += int32(opened - c.days[today-1].opened[stock])
	}
	return notices
}

// revise makes the last day's stocks those of a nowcast.
func (c *cohorts) revise(n *Nowcast) {
	last := &c.days[len(c.days)-1]
	for stock, change := range n.Market.change() {
		c.revised[stock] = max(change, -last.stock[stock])
		last.stock[stock] += c.revised[stock]
	}
	// Half the months stay in use whatever the delays, since rates need some.
	c.complete = max(c.complete/2, int(c.month[c.index(min(n.CompleteThrough+1, c.through))])-1)
	if n.CompleteThrough >= c.through {
		c.complete = len(c.ends) - 1
	}
}

// on returns the spells of each cohort that are running at the end of a day.
func (c *cohorts) on(day model.Day) [][stocks]int32 {
	return c.running[c.index(day)*len(c.ends):][:len(c.ends)]
}

// searchLimit returns the setting under which the ledger was counted, which every
// expiry carries. It is no knowledge of the future, whatever the expiry's day.
func searchLimit(l *ledger.Ledger) int {
	for _, day := range slices.Backward(l.Days(0, model.MaxDay+maxYears*yearDays)) {
		for _, e := range day.Entries {
			if e.Effect.Kind() == ledger.Expiry {
				return int(e.Effect.SearchLength())
			}
		}
	}
	return history.DefaultRules().SearchLimit
}

// rule says what an effect does to spells. Looking it up spares a branch that cannot
// be predicted, on every entry of several years.
type rule struct {
	opens        [stocks]int8
	stock        uint8 // of the spell that it closes
	closes, ends int8  // 1 if it closes a spell; and if that is not by expiry
	shift        uint8 // leaves the length of that spell of the detail, or nothing
	notice       uint8 // 1 if it is about what was announced
}

var rules = func() (table [32][4]rule) {
	for kind := ledger.Hire; kind <= ledger.Renewed; kind++ {
		for outcome := range table[kind] {
			change := ledger.Closing{Outcome: ledger.Outcome(outcome)}.Effect(kind).Stock()
			r := rule{opens: [stocks]int8{int8(max(0, change.Employed)), int8(max(0, change.Unemployed))}}
			r.shift = 31
			switch kind {
			case ledger.Separation:
				r.closes, r.ends = 1, 1
				r.shift = uint8(bits.TrailingZeros32(ledger.Closing{Length: 1}.Effect(kind).Detail()))
			case ledger.SearchEnd:
				r.stock, r.closes, r.ends, r.shift = unemployed, 1, 1, 0
			case ledger.Expiry:
				r.stock, r.closes, r.shift = unemployed, 1, 0
			case ledger.Announced, ledger.Withdrawn, ledger.Renewed:
				r.notice = 1
			}
			table[kind][outcome] = r
		}
	}
	return table
}()

func ruleOf(e ledger.Effect) *rule { return &rules[e.Kind()%32][e.Closing().Outcome%4] }

// length returns the days that the closed spell lasted, or zero if there is none.
func (r *rule) length(e ledger.Effect) int { return int(e.Detail() >> (r.shift % 32)) }
