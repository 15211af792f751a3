package dates

import (
	"errors"
	"strings"
	"time"

	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

// The errors for a date that only the rest of its file, or a Format, can settle.
var (
	ErrOrder = errors.New("could have its day or its month first: give --date-format DD/MM/YYYY or MM/DD/YYYY, " +
		"or write it as YYYY-MM-DD")
	ErrNumber = errors.New("is a number that could count days from 1900, 1960 or 1970: " +
		"give --date-format serial for a spreadsheet, sas-days for SAS or Stata, or epoch-days")
	errMidnight = errors.New("is midnight UTC, which may stand for a date or for an instant")
)

var (
	errForm     = errors.New("is not in a known date form: write it as YYYY-MM-DD")
	errCalendar = errors.New("is not a day of the calendar: check its day and month")
	errOtherWay = errors.New(
		"does not fit the order of day and month that holds for the other dates: correct it, or check --date-format")
	errYear      = errors.New("is outside the years 1800 to 2199: check the year")
	errPeriod    = errors.New("is not a year or a quarter from 1800 to 2199: write it as 2019 or 2019Q3")
	errNeedsZone = errors.New(
		"is an instant, whose day depends on the time zone: give --zone, such as UTC or Europe/Helsinki")
)

// form is a set of ways to write a date.
type form uint16

const (
	isoForm form = 1 << iota
	orderedForm
	compactForm
	namedForm
	monthForm
	serialForm
	epochForm
	timestampForm
	shortYearForm
	sasForm
)

const (
	cacheSize = 1 << 15
	maxBytes  = 64

	// Spreadsheets and databases store no date as a day from serialZero to lastZero.
	lastZero   model.Day = 693596 // 1900-01-01
	firstNever model.Day = 766644 // 2099-12-31
)

// reading is what a text could mean.
type reading struct {
	// days has the day at noOrder, or else the day in each order that gives one.
	days [orderCount]model.Day
	// midnight is the day in UTC of an instant at midnight UTC, if the zone would make it the day before.
	midnight model.Day
	form     form
	err      error
}

// Parser reads the dates of one file or stream. It serves one goroutine.
type Parser struct {
	// Serials1904 says that serial numbers count from 1904, as in some workbooks.
	Serials1904 bool
	// Strict says that no file surrounds the dates, so that none is a serial
	// number unless the format says so.
	Strict bool
	// Column, which is under MaxColumns, says in which column the next dates stand. Some signs show only within one.
	Column uint8

	format  Format
	zone    *time.Location
	cache   map[string]reading
	seen    form
	votes   votes
	decided bool
	columns [MaxColumns]columnSigns

	lastText [len(time.DateOnly)]byte
	lastDay  model.Day

	utcStamps, lateStamps int64
	midnights             bool // some were read as dates
}

// NewParser returns a Parser. Without a zone it refuses epoch numbers.
func NewParser(format Format, zone *time.Location) *Parser {
	return &Parser{format: format, zone: zone, cache: map[string]reading{}}
}

// Parse returns the day that s names, or zero if s stands for a missing value.
// A timestamp gives its own date part, and a month its first day.
func (p *Parser) Parse(s string) (model.Day, error) {
	if day := p.isoDay(s); day.InRange() {
		p.seen |= isoForm
		p.signs().addFormatted(day, twoDigits(s[5:]), twoDigits(s[8:]))
		return day, nil
	}
	day, err := p.resolve(s)
	if day != 0 && !day.InRange() {
		if isBlank(day) {
			return 0, nil
		}
		return 0, errYear
	}
	return day, err
}

// ParseEnd is like Parse, but gives zero too for whatever means "not yet" at
// the end of a job that began on start, which is zero if unknown.
func (p *Parser) ParseEnd(s string, start model.Day) (model.Day, error) {
	if s == "" {
		return 0, nil
	}
	day, err := isoDay(s), error(nil)
	if day != 0 {
		p.seen |= isoForm
		p.signs().addFormatted(day, twoDigits(s[5:]), twoDigits(s[8:]))
	} else if day, err = p.resolve(s); err != nil && isOngoing(s) {
		return 0, nil
	}
	switch {
	case day <= lastZero && start != 0 && start <= day: // a job of that time
		return day, nil
	case day == 0 || isSentinel(day):
		return 0, err
	case !day.InRange():
		return 0, errYear
	}
	return day, nil
}

// HasUnit reports whether the format says what a bare number counts.
func (p *Parser) HasUnit() bool { return p.format.unit != anyUnit }

// LooksLikeDate reports whether cell is a date that no id is likely to be.
func LooksLikeDate(cell string) bool {
	cell = text.Trim(cell)
	if len(cell) < 8 || !strings.ContainsAny(cell, "-/. "+instantMark) || !text.HasDigit(cell) {
		return false
	}
	day, err := NewParser(Format{}, nil).Parse(cell)
	return day != 0 || cell[0] == instantMark[0] && errors.Is(err, errNeedsZone) || errors.Is(err, ErrOrder)
}

// IsMonth reports whether s names a month and no day of it.
func (p *Parser) IsMonth(s string) bool { return p.read(s).form&monthForm != 0 }

// Pending reports whether err is for a date that the rest of its file may yet settle: see [Parser.Decide].
func (p *Parser) Pending(err error) bool {
	return !p.Strict && !p.decided && (errors.Is(err, ErrOrder) || errors.Is(err, ErrNumber) ||
		errors.Is(err, errMidnight))
}

func isOngoing(s string) bool {
	switch text.Fold(s) {
	case "ongoing", "open", "present", "current", "active", "infinity", "actual", "activo", "vigente", "ativo",
		"atual", "encours", "laufend":
		return true
	}
	return false
}

// isBlank reports whether day is what a database stores for no date.
func isBlank(day model.Day) bool { return day == 1 || day == on(1753, 1, 1) }

// isSentinel reports whether no job ends on day, though registers say so.
func isSentinel(day model.Day) bool {
	if day > lastZero && day < firstNever {
		return false
	}
	year, month, date := day.Time().Date()
	turnOfYear := month == time.December && date >= 30 || month == time.January && date == 1
	lastNanosecond := year == 2262 && month == time.April && date == 11 // as pandas ends
	return isBlank(day) || year == 9999 || lastNanosecond ||
		turnOfYear && (year >= 2099 || day >= serialZero && day <= lastZero)
}

func on(year, month, day int) model.Day {
	d, _ := model.Date(year, time.Month(month), day)
	return d
}

// isoDay remembers its last answer, since most files are in the order of their dates.
func (p *Parser) isoDay(s string) model.Day {
	if len(s) != len(p.lastText) {
		return 0
	}
	if s != string(p.lastText[:]) {
		copy(p.lastText[:], s)
		p.lastDay = isoDay(s)
	}
	return p.lastDay
}

// isoDay returns zero unless s is exactly a YYYY-MM-DD that exists.
func isoDay(s string) model.Day {
	if len(s) != 10 || s[4] != '-' || s[7] != '-' {
		return 0
	}
	a, b, c, d, e, f, g, h := s[0]-'0', s[1]-'0', s[2]-'0', s[3]-'0', s[5]-'0', s[6]-'0', s[8]-'0', s[9]-'0'
	if max(a, b, c, d, e, f, g, h) > 9 {
		return 0
	}
	return on(int(a)*1000+int(b)*100+int(c)*10+int(d), int(e)*10+int(f), int(g)*10+int(h))
}

func (p *Parser) resolve(s string) (model.Day, error) {
	r := p.read(s)
	day := r.days[noOrder]
	switch {
	case r.err != nil:
		return 0, r.err
	case r.form == serialForm && p.format.unit != serialDays && (p.Strict || p.decided || day < surelySerial):
		return 0, ErrNumber
	case r.midnight != 0 && !p.Strict && !p.decided:
		return 0, errMidnight
	case r.midnight != 0 && !p.signs().timed:
		day, p.midnights = r.midnight, true
	case day == 0 && r.form != 0 && p.format.order == noOrder:
		return 0, ErrOrder
	case day == 0 && r.form != 0:
		day = r.days[p.format.order]
		if day == 0 {
			return 0, errOtherWay
		}
	}
	p.seen |= r.form
	p.note(r, day)
	return day, nil
}

func (p *Parser) read(s string) reading {
	s = text.Trim(s)
	if text.IsNull(s) {
		return reading{}
	}
	if len(s) > maxBytes {
		return reading{err: errForm}
	}
	if s[0] == instantMark[0] {
		return p.readInstant(s[1:])
	}
	date, clock := cutClock(s)
	r, ok := p.cache[date]
	if !ok {
		if len(p.cache) >= cacheSize {
			clear(p.cache)
		}
		r = p.readDate(date)
		p.cache[strings.Clone(date)] = r
	}
	if clock == "" || r.err != nil || r.form == 0 {
		return r
	}
	return p.withClock(r, clock)
}
