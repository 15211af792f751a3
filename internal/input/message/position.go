package message

import (
	"strconv"
	"strings"
	"time"

	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/text"
)

// place is where a change stands among those to its row, if that is known.
type place struct {
	position uint64
	known    bool
}

// position returns a change's place in the log of PostgreSQL, MySQL, SQL Server or Oracle, or else its time in
// nanoseconds. The names of the log's members begin with source, and those of the event's own with event.
func position(m *flat.Record, source, event string) place {
	find := func(name string) (string, bool) {
		if value, ok := m.Find(source + name); ok || event == "" {
			return value, ok
		}
		return m.Find(event + name)
	}
	// A snapshot may have no position. Zero then puts it before every change, as it should.
	for _, name := range [...]string{"lsn", "scn"} {
		if value, ok := find(name); ok && (value == "" || text.IsNumber(value)) {
			return place{number(value, 10, 62), true}
		}
	}
	if file, ok := find("file"); ok {
		if offset, ok := find("pos"); ok {
			return place{number(file[strings.LastIndexByte(file, '.')+1:], 10, 26)<<36 | number(offset, 10, 36), true}
		}
	}
	if value, ok := find("change_lsn"); ok {
		file, rest, _ := strings.Cut(value, ":")
		block, slot, _ := strings.Cut(rest, ":")
		return place{number(file, 16, 22)<<40 | number(block, 16, 28)<<12 | number(slot, 16, 12), true}
	}
	for _, prefix := range [...]string{event, source} {
		for _, clock := range [...]struct {
			name string
			unit time.Duration
		}{{"ts_ns", time.Nanosecond}, {"ts_us", time.Microsecond}, {"ts_ms", time.Millisecond}} {
			if value, _ := m.Find(prefix + clock.name); text.IsNumber(value) {
				return place{min(number(value, 10, 62), 1<<62/uint64(clock.unit)-1) * uint64(clock.unit), true}
			}
		}
	}
	return place{}
}

// number returns zero for what is no number, and the greatest that fits for one that is too great.
func number(digits string, base, bits int) uint64 {
	n, _ := strconv.ParseUint(digits, base, bits)
	return n
}
