package dates

import (
	"fmt"
	"strings"
)

// votes is the evidence of a whole file on what its dates leave open.
type votes struct {
	ordered  int64             // dates whose meaning depends on the order
	against  [orderCount]int64 // dates that rule each order out
	firstOut [orderCount]int64 // the line of the first of them
	first    int64             // the line of the first ordered date
	short    bool              // some year has two digits
	// serials counts the numbers that can hardly be anything else, and lowSerials those that could count from 1960.
	serials, lowSerials int64
}

// Observe takes one date, found on the given line, as evidence for Decide.
func (p *Parser) Observe(s string, line int64) {
	r, v := p.read(s), &p.votes
	if r.err != nil || r.form == 0 {
		return
	}
	if day := r.days[noOrder]; day != 0 {
		p.vote(r)
		return
	}
	v.ordered++
	if v.ordered == 1 {
		v.first = line
	}
	v.short = v.short || r.form&shortYearForm != 0
	for o := dayFirst; o < orderCount; o++ {
		if r.days[o] == 0 {
			v.against[o]++
			if v.against[o] == 1 {
				v.firstOut[o] = line
			}
		}
	}
}

// vote takes a date whose order is not in doubt.
func (p *Parser) vote(r reading) {
	switch {
	case r.form == serialForm && r.days[noOrder] >= surelySerial:
		p.votes.serials++
	case r.form == serialForm:
		p.votes.lowSerials++
	case r.midnight != 0:
		p.signs().midnights++
	case r.form == epochForm && !isSentinel(r.days[noOrder]):
		p.signs().instants++
	}
}

// Decide settles, for all dates at once, what those observed leave no doubt
// about. It returns an error if the order of day and month stays open, unless
// that touches so few of the file's rows that they are better rejected.
func (p *Parser) Decide(rows int64) error {
	v := &p.votes
	p.decided = true
	for i := range p.columns {
		p.columns[i].timed = p.columns[i].instants >= p.columns[i].midnights
	}
	// A few high numbers among many low ones are planned ends, counted from 1960.
	if v.serials > 0 && v.serials*20 >= v.lowSerials && p.format.unit == anyUnit {
		p.format.unit = serialDays
	}
	if v.ordered == 0 || p.format.order != noOrder {
		return nil
	}
	var possible []order
	for o := dayFirst; o < orderCount; o++ {
		// One slip of the keyboard among hundreds of dates rules nothing out.
		if v.against[o] == 0 || v.against[o]*200 < v.ordered {
			possible = append(possible, o)
		}
	}
	choices := "DD/MM/YYYY or MM/DD/YYYY"
	if v.short {
		choices = "DD/MM/YY, MM/DD/YY or YY/MM/DD"
	}
	switch {
	case len(possible) == 1:
		p.format.order = possible[0]
	case v.ordered*20 <= rows:
	case len(possible) == 0:
		return fmt.Errorf("the dates are in mixed orders: line %d cannot be day first and line %d cannot be month "+
			"first: correct the file, or give --date-format %s to reject the dates that do not fit",
			v.firstOut[dayFirst], v.firstOut[monthFirst], choices)
	default:
		return fmt.Errorf(
			"the dates are ambiguous: from line %d on, all or nearly all fit both %s and %s: give --date-format %s",
			v.first, possible[0], possible[1], choices)
	}
	return nil
}

// Describe names the forms of the dates read so far.
func (p *Parser) Describe() string {
	ordered := p.format.order.String()
	if ordered == "" {
		ordered = "day and month alike"
	}
	epoch := "epoch number"
	if p.zone != nil {
		epoch += " in " + p.zone.String()
	}
	var names []string
	for bit, name := range []string{
		"year-month-day", ordered, "compact", "month name", "year and month", "spreadsheet serial", epoch,
		"with a time", "two-digit years as 1950 to 2049", "counted from 1960",
	} {
		if p.seen&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

// Warnings says what may be wrong with the dates read so far.
func (p *Parser) Warnings() []string {
	var warnings []string
	if p.seen&monthForm != 0 {
		warnings = append(warnings, "some dates have only a year and a month and were read as its first day: "+
			"jobs and searches shorter than a month cannot be measured")
	}
	if !p.format.utc && p.lateStamps > 0 && p.lateStamps*10 >= p.utcStamps*9 {
		warnings = append(warnings, "the timestamps are round times late in the UTC day, as local midnight is once "+
			"converted to UTC, so each date may be a day early: if so, "+
			"give --date-format utc and the register's --zone")
	}
	if p.midnights {
		warnings = append(warnings,
			"instants at midnight UTC, which is how tools store a date, were read as that date "+
				"and not moved to --zone: if they are true instants, give --date-format utc")
	}
	if swapped, _ := p.swapped(); swapped != "" {
		warnings = append(warnings, swapped)
	}
	return warnings
}
