package model

import (
	"fmt"
	"time"
)

// Day is a civil date with no zone, counted so that 0001-01-01 is 1. The
// difference of two days is the number of days between them. The zero value
// means no date.
type Day int32

// The first and last days that an event may carry.
const (
	MinDay Day = 657072 // 1800-01-01
	MaxDay Day = 803168 // 2199-12-31
)

const (
	unixEpoch     Day = 719163
	secondsPerDay     = 24 * 60 * 60
)

var daysBeforeMonth = [13]int{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365}

// Date returns the given day of the Gregorian calendar. It reports false if
// there is no such day in the years 1 to 9999.
func Date(year int, month time.Month, day int) (Day, bool) {
	if year < 1 || year > 9999 || month < time.January || month > time.December || day < 1 {
		return 0, false
	}
	before, through := daysBeforeMonth[month-1], daysBeforeMonth[month]
	if month >= time.February && year%4 == 0 && (year%100 != 0 || year%400 == 0) {
		through++
		if month > time.February {
			before++
		}
	}
	if day > through-before {
		return 0, false
	}
	past := year - 1
	return Day(past*365 + past/4 - past/100 + past/400 + before + day), true
}

// DayOf returns the date that t shows in its own zone.
func DayOf(t time.Time) Day {
	day, _ := Date(t.Date())
	return day
}

// ParseDay reads a date written YYYY-MM-DD.
func ParseDay(text string) (Day, error) {
	t, err := time.Parse(time.DateOnly, text)
	if err != nil || t.Year() < 1 {
		return 0, fmt.Errorf("%q is not a calendar date: write it as YYYY-MM-DD", text)
	}
	return DayOf(t), nil
}

// InRange reports whether an event may carry d.
func (d Day) InRange() bool { return d >= MinDay && d <= MaxDay }

// Time returns midnight UTC at the start of d.
func (d Day) Time() time.Time {
	return time.Unix(int64(d-unixEpoch)*secondsPerDay, 0).UTC()
}

// String returns d as YYYY-MM-DD, or nothing for the zero value.
func (d Day) String() string {
	if d == 0 {
		return ""
	}
	return d.Time().Format(time.DateOnly)
}

// MarshalText implements [encoding.TextMarshaler] with the form of String.
func (d Day) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler]. Empty text is no date.
func (d *Day) UnmarshalText(text []byte) (err error) {
	*d = 0
	if len(text) > 0 {
		*d, err = ParseDay(string(text))
	}
	return err
}
