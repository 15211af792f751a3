package dates

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

const (
	instantMark   = "@"
	secondsPerDay = 24 * 60 * 60
	// The epoch seconds at which 0001-01-01 ends and 9999-12-31 starts.
	firstDayEnd  = -62135510400
	lastDayStart = 253402214400
)

// Civil writes the day of a time that a typed format holds with no zone, as if in UTC. The infinities of databases,
// and the ends of a 64-bit count of nanoseconds, become the usual dates for "never" and for none.
func Civil(t time.Time) string {
	switch seconds := t.Unix(); {
	case seconds >= lastDayStart, seconds == math.MaxInt64/int64(time.Second):
		return "9999-12-31"
	case seconds < firstDayEnd, seconds == math.MinInt64/int64(time.Second)-1:
		return "0001-01-01"
	}
	return t.UTC().Format(time.DateOnly)
}

// EpochDay is like Civil for a count of days from 1970.
func EpochDay(n int64) string {
	return Civil(time.Unix(min(max(n, math.MinInt32), math.MaxInt32)*secondsPerDay, 0))
}

// Instant writes a moment that a typed format holds without its offset, in a form that a Parser reads.
func Instant(t time.Time) string {
	if !model.DayOf(t.UTC()).InRange() {
		return Civil(t)
	}
	return instantMark + strconv.FormatInt(t.Unix(), 10)
}

// readInstant needs no zone for midnight UTC, which is how tools store a date.
func (p *Parser) readInstant(s string) reading {
	seconds, err := strconv.ParseInt(s, 10, 64)
	switch {
	case err != nil:
		return reading{err: errForm}
	case seconds%secondsPerDay == 0 && p.zone == nil:
		return sure(model.DayOf(time.Unix(seconds, 0).UTC()), timestampForm)
	}
	return p.readEpoch(seconds, epochSeconds)
}

// readEpoch tells the unit, if it is not given, by the number's size.
func (p *Parser) readEpoch(n int64, u unit) reading {
	switch u {
	case epochMillis:
		n = time.UnixMilli(n).Unix()
	case epochMicros:
		n = time.UnixMicro(n).Unix()
	case anyUnit:
		for (n >= 1e10 || n <= -1e10) && !isLastDay(n) {
			n /= 1000
		}
	}
	if isLastDay(n) {
		return sure(on(9999, 12, 31), epochForm)
	}
	if p.zone == nil {
		return reading{err: errNeedsZone}
	}
	r := sure(model.DayOf(time.Unix(n, 0).In(p.zone)), epochForm)
	if inUTC := model.DayOf(time.Unix(n, 0).UTC()); n%secondsPerDay == 0 && inUTC != r.days[noOrder] && !p.format.utc {
		r.midnight = inUTC
	}
	return r
}

// isLastDay reports whether an epoch second is on 9999-12-31 in some zone.
func isLastDay(seconds int64) bool {
	return seconds >= lastDayStart-secondsPerDay && seconds < lastDayStart+2*secondsPerDay
}

// cutClock separates a date from the time of day or the offset that follows it.
func cutClock(s string) (date, clock string) {
	if len(s) > 10 && isoDay(s[:10]) != 0 && strings.IndexByte("Tt Z+-", s[10]) >= 0 {
		return s[:10], s[10:]
	}
	if len(s) >= 13 && text.Digits(s) == 8 && s[8] == 'T' {
		return s[:8], s[8:]
	}
	colon := strings.IndexByte(s, ':')
	if colon < 0 {
		return s, ""
	}
	start := strings.LastIndexAny(s[:colon], " Tt")
	if colon == 9 && text.Digits(s) == 2 && start < 0 { // 31JAN2024:00:00:00, from SAS
		return s[:colon], s[colon+1:]
	}
	if start < 1 {
		return s, ""
	}
	return strings.TrimRight(s[:start], " ,"), s[start:]
}

// withClock checks the time of day. It moves the date only if the format says
// that UTC stands for a local time.
func (p *Parser) withClock(r reading, clock string) reading {
	if clock[0] == ' ' && text.HasDigit(clock) && text.Digits(strings.TrimLeft(clock, " ")) > 2 {
		return reading{err: errForm} // a second date, as in a range
	}
	clock = strings.TrimLeft(clock, "Tt ")
	rest := strings.TrimLeft(clock, "0123456789:.,")
	zone := strings.TrimLeft(rest, " ")
	if !isZone(zone) || len(rest) < len(clock) && atoi(clock[:min(2, text.Digits(clock))]) > 24 {
		return reading{err: errForm}
	}
	r.form |= timestampForm
	switch zone {
	case "Z", "z", "UTC", "GMT", "+00", "+0000", "+00:00", "+0000 UTC":
	default:
		return r
	}
	if len(clock) < 5 || text.Digits(clock) < 2 {
		return r
	}
	hour, minute := atoi(clock[:2]), atoi(strings.TrimPrefix(clock[2:], ":")[:2])
	p.utcStamps++
	if hour >= 10 && minute%15 == 0 && !strings.ContainsAny(clock[5:], "123456789") {
		p.lateStamps++
	}
	for i, day := range r.days {
		if p.format.utc && day.InRange() && !isSentinel(day) {
			r.days[i] = model.DayOf(day.Time().Add(time.Duration(hour*60+minute) * time.Minute).In(p.zone))
		}
	}
	return r
}

// isZone reports whether s could follow a time: AM or PM, an offset or a
// zone's name. A second date, as in a range, could not.
func isZone(s string) bool {
	digits := 0
	for i := range len(s) {
		if s[i]-'0' <= 9 {
			digits++
		}
	}
	return digits == 0 || digits <= 4 && strings.ContainsAny(s, "+-")
}
