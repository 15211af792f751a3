package layout

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"maps"
	"slices"

	"github.com/laborflow/laborflow/internal/input/spool"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

const panelRunBytes = 32 << 20

// Panel collects rows that each place a worker at a firm in one period, and makes events of them, as
// counting rules 1 need. The zero value is empty.
type Panel struct {
	// Absent counts the rows that showed a worker out of work.
	Absent int64
	// Err is a failure of the disk, and so no reason to reject a row.
	Err error

	sorter  spool.Sorter // of worker, firm, period and line
	periods map[model.Day]bool
	buffer  []byte
}

// Add takes a panel row, or returns the reason to reject it. One without a
// firm shows a worker out of work, which the gap in their rows shows too.
func (p *Panel) Add(r *Rules, rec *Record, line int64) (err error) {
	e := model.Event{Type: model.Roster}
	if err = r.readIdentity(&e, rec); err != nil {
		return err
	}
	if e.Date, err = r.readPeriod(rec); err != nil {
		return err
	}
	if e.Date == 0 {
		return errNoPeriod
	}
	absent := e.Worker != "" && e.Firm == "" || e.Cancelled
	if err = e.Validate(); err != nil && !absent {
		return err
	}
	if p.periods == nil {
		p.periods, p.sorter.RunBytes = map[model.Day]bool{}, panelRunBytes
	}
	p.periods[e.Date] = true
	if absent {
		p.Absent++
		return nil
	}
	p.buffer = spool.AppendText(spool.AppendText(p.buffer[:0], e.Worker), e.Firm)
	p.buffer = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(p.buffer, uint32(e.Date)), uint64(line))
	p.Err = p.sorter.Add(p.buffer)
	return nil
}

// Each makes a spell of each run of periods that a worker spent at a firm.
// It opens when its first period begins, as a roster entry if the panel begins
// there too, and closes when the next period of the panel begins.
func (p *Panel) Each(visit func(e *model.Event, line int64) error) error {
	periods := slices.Sorted(maps.Keys(p.periods))
	var job []byte // worker and firm
	var last int   // the job's latest period so far
	var lastLine int64
	var failure error
	emit := func(kind model.Type, period int, line int64) {
		worker, rest := spool.CutText(job)
		firm, _ := spool.CutText(rest)
		if failure == nil {
			failure = visit(&model.Event{Worker: worker, Firm: firm, Type: kind, Date: periods[period]}, line)
		}
	}
	closeJob := func() {
		if job != nil && last+1 < len(periods) {
			emit(model.Separation, last+1, lastLine)
		}
	}
	err := p.sorter.Each(func(b []byte) error {
		key, tail := b[:len(b)-12], b[len(b)-12:]
		period, _ := slices.BinarySearch(periods, model.Day(binary.BigEndian.Uint32(tail)))
		line := int64(binary.BigEndian.Uint64(tail[4:]))
		if !bytes.Equal(key, job) || period > last+1 {
			closeJob()
			job = append(job[:0], key...)
			if period == 0 {
				emit(model.Roster, period, line)
			} else {
				emit(model.Hire, period, line)
			}
		}
		last, lastLine = period, line
		return failure
	})
	closeJob()
	return cmp.Or(err, failure)
}

// Close frees the panel's space on disk.
func (p *Panel) Close() { p.sorter.Close() }

// Warn says what the panel cannot show.
func (p *Panel) Warn(warn func(format string, args ...any)) {
	periods := slices.Sorted(maps.Keys(p.periods))
	if len(periods) == 0 {
		return
	}
	warn("this is a panel of %s from %s to %s, "+
		"so every change is dated to the start of a period and no search shorter than one is seen: "+
		"unemployment and search rates from it mean little; give all periods in one file, "+
		"and a --window of several periods",
		text.Counted(int64(len(periods)), "period"), periods[0], periods[len(periods)-1])
	shortest := model.MaxDay
	for i := 1; i < len(periods); i++ {
		shortest = min(shortest, periods[i]-periods[i-1])
	}
	for i := 1; i < len(periods); i++ {
		if 2*(periods[i]-periods[i-1]) > 3*shortest {
			warn(
				"the panel has no rows between its periods %s and %s: jobs seen in both are taken to have lasted",
				periods[i-1], periods[i])
			return
		}
	}
}
