package dates

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

const (
	serialZero     model.Day = 693594 // 1899-12-30
	serialZero1904 model.Day = 695056 // 1904-01-01
	sasZero        model.Day = 715510 // 1960-01-01
	epochZero      model.Day = 719163 // 1970-01-01
	// A lower serial could count days from 1960, as SAS and Stata do, or 1970.
	surelySerial = serialZero + 30000
	lastSerial   = "2958465" // 9999-12-31
)

// Serial returns the day of a spreadsheet's serial number, or zero.
func Serial(number float64, from1904 bool) model.Day {
	if !(number >= 1 && number < 2958466) {
		return 0
	}
	day := model.Day(number + 1e-8) // a sum of times may fall just short of midnight
	switch {
	case from1904:
		return serialZero1904 + day
	case day < 61: // spreadsheets count a 29 February 1900
		return serialZero + day + 1
	}
	return serialZero + day
}

// From1960 is like Civil for a time that was counted from 1960, as SAS and Stata count, but taken to count from 1970.
func From1960(t time.Time) string {
	return Civil(t.Add(time.Duration(sasZero-epochZero) * 24 * time.Hour))
}

func sure(day model.Day, f form) reading {
	if day == 0 {
		return reading{err: errCalendar}
	}
	return reading{days: [orderCount]model.Day{noOrder: day}, form: f}
}

func (p *Parser) readDate(s string) reading {
	s = norm.NFKC.String(s)
	if strings.Trim(s, "0-/. ") == "" && (p.format.unit < epochDays || s != "0") {
		return reading{}
	}
	if r, ok := p.readNumber(s); ok {
		return r
	}
	numbers, month, ok := split(s)
	switch {
	case !ok:
	case month != 0:
		return p.readNamed(numbers, month)
	case len(numbers) == 3:
		return readParts(numbers[0], numbers[1], numbers[2])
	case len(numbers) == 2 && len(numbers[0]) == 4 && len(numbers[1]) <= 2:
		return sure(dayOf(numbers[0], numbers[1], "1"), monthForm)
	case len(numbers) == 2 && len(numbers[1]) == 4 && len(numbers[0]) <= 2:
		return sure(dayOf(numbers[1], numbers[0], "1"), monthForm)
	}
	return reading{err: errForm}
}

// dayOf takes a year of two digits to lie from 1950 to 2049.
func dayOf(year, month, day string) model.Day {
	if len(year) != 2 && len(year) != 4 || len(month) > 2 || len(day) > 2 {
		return 0
	}
	y := atoi(year)
	if len(year) == 2 {
		y = 1950 + (y+50)%100
	}
	return on(y, atoi(month), atoi(day))
}

func atoi(digits string) int {
	n, _ := strconv.Atoi(digits) // zero is no year, month or day
	return n
}

// readParts reads three numbers in every order that could apply.
func readParts(a, b, c string) reading {
	switch {
	case len(a) == 4:
		return sure(dayOf(a, b, c), isoForm)
	case len(a) > 2 || len(c) != 2 && len(c) != 4:
		return reading{err: errYear}
	}
	r := reading{form: orderedForm}
	r.days[dayFirst], r.days[monthFirst] = dayOf(c, b, a), dayOf(c, a, b)
	either := max(r.days[dayFirst], r.days[monthFirst])
	if len(c) == 2 {
		r.form |= shortYearForm
		r.days[yearFirst] = dayOf(a, b, c)
	} else if r.days[dayFirst] == r.days[monthFirst] || !either.InRange() || isSentinel(either) {
		return sure(either, orderedForm) // the order makes no difference
	}
	if either == 0 && r.days[yearFirst] == 0 {
		return reading{err: errCalendar}
	}
	return r
}

func (p *Parser) readNamed(numbers []string, monthNumber int) reading {
	month := strconv.Itoa(monthNumber)
	switch {
	case len(numbers) == 1 && len(numbers[0]) == 4:
		return sure(dayOf(numbers[0], month, "1"), monthForm)
	case len(numbers) != 2:
		return reading{err: errForm}
	case len(numbers[0]) == 4:
		return sure(dayOf(numbers[0], month, numbers[1]), namedForm)
	case len(numbers[1]) == 4:
		return sure(dayOf(numbers[1], month, numbers[0]), namedForm)
	case p.format.order == yearFirst:
		return sure(dayOf(numbers[0], month, numbers[1]), namedForm|shortYearForm)
	}
	return sure(dayOf(numbers[1], month, numbers[0]), namedForm|shortYearForm)
}

// readNumber reads a compact date, a serial or an epoch number. It reports
// false if s is not a number, or is better read as a year and a month.
func (p *Parser) readNumber(s string) (reading, bool) {
	whole, fraction, _ := strings.Cut(strings.Replace(s, ",", ".", 1), ".")
	digits := strings.TrimPrefix(whole, "-")
	if !text.IsNumber(digits) || text.Digits(fraction) != len(fraction) {
		return reading{}, false
	}
	n, err := strconv.ParseInt(whole, 10, 64)
	size, unit := len(digits), p.format.unit
	switch {
	case err != nil:
	case whole == "99991231" || whole == "99999999" || whole == lastSerial:
		return sure(on(9999, 12, 31), compactForm), true
	case unit == epochDays && size <= 7:
		return sure(epochZero+model.Day(n), epochForm), true
	case unit == sasDays && size <= 7:
		return sure(sasZero+model.Day(n), sasForm), true
	case unit == sasSeconds:
		return sure(isoDay(From1960(time.Unix(n, 0))), sasForm), true
	case unit == stataMillis:
		return sure(isoDay(From1960(time.UnixMilli(n))), sasForm), true
	case unit >= epochSeconds:
		return p.readEpoch(n, unit), true
	case unit == serialDays && size <= 5, size == 5 && n > 0 && n < 73051:
		return sure(Serial(float64(n), p.Serials1904), serialForm), true
	case size <= 4:
		return reading{}, false
	case size >= 9 && (p.zone != nil && size != 14 || !isCompactStamp(whole)):
		return p.readEpoch(n, anyUnit), true
	case n > 0 && strings.Trim(fraction, "0") == "":
		return p.readCompact(digits), true
	}
	return reading{err: errForm}, true
}

func isCompactStamp(s string) bool {
	return (len(s) == 12 || len(s) == 14) && dayOf(s[:4], s[4:6], s[6:8]).InRange()
}

func (p *Parser) readCompact(s string) reading {
	switch {
	case len(s) == 6 && p.format.shortYear:
		return readParts(s[:2], s[2:4], s[4:])
	case len(s) == 6 && dayOf(s[:4], s[4:], "1").InRange():
		return sure(dayOf(s[:4], s[4:], "1"), monthForm)
	case len(s) == 7 && (p.format.order == dayFirst || p.format.order == monthFirst): // a leading zero was lost
		return readParts(s[:1], s[1:3], s[3:])
	case len(s) < 8:
		return reading{err: errForm}
	}
	// No month begins a year from 1800 to 2199, so at most one of these holds.
	if day := dayOf(s[:4], s[4:6], s[6:8]); day.InRange() || isBlank(day) {
		return sure(day, compactForm)
	}
	return readParts(s[:2], s[2:4], s[4:8])
}

// split finds the numbers and the month name in s. It reports false if s holds
// a word that has no place in a date.
func split(s string) (numbers []string, month int, ok bool) {
	for s != "" {
		if n := text.Digits(s); n > 0 {
			numbers, s = append(numbers, s[:n]), s[n:]
			continue
		}
		end := strings.IndexAny(s, "0123456789")
		if end < 0 {
			end = len(s)
		}
		for word := range strings.FieldsFuncSeq(s[:end], func(c rune) bool {
			return strings.ContainsRune(" -/.,'年月日", c) || unicode.Is(unicode.Pd, c)
		}) {
			word = text.Fold(word)
			if m := monthNumber(word); m != 0 && month == 0 {
				month = m
			} else if !slices.Contains(strings.Fields(fillers), word) {
				return nil, 0, false
			}
		}
		s = s[end:]
	}
	return numbers, month, true
}

const fillers = "st nd rd th er o m of de del mon tue wed thu fri sat sun monday tuesday wednesday thursday friday " +
	"saturday sunday"

// monthNumber recognises a month in English, Spanish, Portuguese, French,
// German, Italian or Dutch, by three or more letters that begin no other.
//
//nolint:misspell // several languages
func monthNumber(word string) int {
	found := 0
	for i, names := range [...]string{
		"january enero janeiro janvier januar gennaio januari",
		"february febrero fevereiro fevrier februar febbraio februari",
		"march marzo marco mars marz maerz mrz maart mrt",
		"april abril avril aprile",
		"may mayo maio mai maggio mei",
		"june junio junho juin juni giugno",
		"july julio julho juillet juli luglio",
		"august agosto aout augustus",
		"september septiembre setiembre setembro septembre settembre",
		"october octubre outubro octobre oktober ottobre",
		"november noviembre novembro novembre",
		"december diciembre dezembro decembre dezember dicembre",
	} {
		if len(word) >= 3 && strings.Contains(" "+names, " "+word) {
			if found != 0 {
				return 0
			}
			found = i + 1
		}
	}
	return found
}

// Period returns the first day of a panel's period: a year, a quarter such as
// 2019Q3 or Q3 2019, or anything that Parse reads.
func (p *Parser) Period(s string) (model.Day, error) {
	s = strings.TrimSuffix(text.Trim(s), ".0")
	year, quarter := s, "1"
	if len(s) > 4 && strings.ContainsFunc(s, unicode.IsLetter) {
		switch f := text.Fold(s); {
		case len(f) != 6:
		case strings.Contains("qtk", f[4:5]):
			year, quarter = f[:4], f[5:]
		case strings.Contains("qtk", f[:1]):
			year, quarter = f[2:], f[1:2]
		case strings.Contains("qt", f[1:2]):
			year, quarter = f[2:], f[:1]
		}
	}
	if len(s) == 5 && text.IsNumber(s) && s[4] >= '1' && s[4] <= '4' && s < "21" {
		year, quarter = s[:4], s[4:]
	}
	if len(year) != 4 || !text.IsNumber(year) {
		seen := p.seen
		day, err := p.Parse(s)
		p.seen = p.seen&^monthForm | seen // a period has no day to lack
		return day, err
	}
	day := on(atoi(year), 3*atoi(quarter)-2, 1)
	if !day.InRange() {
		return 0, errPeriod
	}
	return day, nil
}
