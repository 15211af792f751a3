// Package dates reads dates in the forms that registers write. Its errors never
// quote their input, for a shifted column may have put a worker id there.
package dates

import (
	"fmt"
	"strings"
)

// order is a way to read a date whose parts could be taken for one another.
type order uint8

const (
	noOrder order = iota
	dayFirst
	monthFirst
	yearFirst
	orderCount
)

func (o order) String() string {
	return [...]string{"", "day first", "month first", "year first"}[o]
}

// unit is what a bare number counts.
type unit uint8

const (
	anyUnit unit = iota
	serialDays
	epochDays
	sasDays // from 1960, as in Stata too
	sasSeconds
	stataMillis
	epochSeconds
	epochMillis
	epochMicros
)

// Keywords lists the formats that are no patterns.
const Keywords = "serial, sas-days, stata-days, sas-seconds, stata-millis, epoch-days, epoch-seconds, epoch-millis, " +
	"epoch-micros or utc"

// Format settles what dates leave open. It is the value of --date-format, and
// its zero value settles nothing.
type Format struct {
	text      string
	order     order
	unit      unit
	shortYear bool // six digits are a whole date
	utc       bool // timestamps in UTC were local times once
}

func (f *Format) String() string { return f.text }

// Type names the value in a command's help.
func (f *Format) Type() string { return "format" }

// NeedsZone reports whether the format means nothing without a time zone.
func (f *Format) NeedsZone() bool { return f.utc || f.unit >= epochSeconds }

// Set takes a keyword, or a pattern in which only the order of day, month and
// year matters.
func (f *Format) Set(text string) error {
	*f = Format{text: text}
	name := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(text)), "_", "-")
	units := map[string]unit{
		"serial": serialDays, "epoch-days": epochDays, "epoch-seconds": epochSeconds, "epoch-millis": epochMillis,
		"epoch-micros": epochMicros, "sas-days": sasDays, "stata-days": sasDays, "sas": sasDays, "stata": sasDays,
		"sas-seconds": sasSeconds, "stata-millis": stataMillis,
	}
	f.unit, f.utc = units[name], name == "utc"
	if f.unit != anyUnit || f.utc || name == "" || name == "auto" {
		return nil
	}
	f.shortYear = strings.Contains(text, "%y") || strings.Contains(name, "yy") && !strings.Contains(name, "yyyy")
	letters := strings.NewReplacer("day-first", "dmy", "dayfirst", "dmy", "month-first", "mdy", "monthfirst", "mdy",
		"year-first", "ymd", "iso", "ymd",
		"2006", "y", "01", "m", "02", "d", "%e", "d", "%b", "m", "mon", "m", "aa", "y").Replace(name)
	var parts []rune
	for _, c := range letters {
		if c >= 'a' && c <= 'z' && len(parts) < 3 && !strings.ContainsRune(string(parts), c) {
			parts = append(parts, c)
		}
	}
	f.order = map[string]order{
		"dmy": dayFirst, "mdy": monthFirst, "ymd": yearFirst, "ym": yearFirst, "my": monthFirst,
	}[string(parts)]
	if f.order == noOrder {
		return fmt.Errorf("%q is not a date format: give a pattern such as DD/MM/YYYY, MM/DD/YYYY or YYMMDD, "+
			"or one of %s", text, Keywords)
	}
	return nil
}
