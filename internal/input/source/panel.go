package source

import (
	"bytes"
	"encoding/binary"
	"errors"
	"maps"
	"slices"

	"github.com/laborflow/laborflow/internal/input/spool"
	"github.com/laborflow/laborflow/model"
)

const panelRunBytes = 32 << 20

// panel collects rows that each place a worker at a firm in one period.
type panel struct {
	sorter  spool.Sorter // of worker, firm, period and line
	periods map[model.Day]bool
	buffer  []byte
	err     error // from the disk, and so no reason to reject a row
}

// observe takes a panel row, or returns the reason to reject it. One without a
// firm shows a worker out of work, which the gap in their rows shows too.
func (r *reading) observe(rec *record, line int64) (err error) {
	e := model.Event{Type: model.Roster}
	if err = r.rules.readIdentity(&e, rec); err != nil {
		return err
	}
	if e.Date, err = r.rules.readPeriod(rec); err != nil {
		return err
	}
	if e.Date == 0 {
		return errors.New("period is empty: give a year such as 2019, or a quarter such as 2019Q3")
	}
	p := &r.panel
	absent := e.Worker != "" && e.Firm == "" || e.Cancelled
	if err = e.Validate(); err != nil && !absent {
		return err
	}
	if p.periods == nil {
		p.periods, p.sorter.RunBytes = map[model.Day]bool{}, panelRunBytes
	}
	if p.periods[e.Date] = true; absent {
		r.report.Skipped++
		return nil
	}
	p.buffer = appendText(appendText(p.buffer[:0], e.Worker), e.Firm)
	p.buffer = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(p.buffer, uint32(e.Date)), uint64(line))
	p.err = p.sorter.Add(p.buffer)
	return nil
}

// emitPanel makes a spell of each run of periods that a worker spent at a firm.
// It opens when its first period begins, as a roster entry if the panel begins
// there too, and closes when the next period of the panel begins.
func (r *reading) emitPanel() error {
	periods := slices.Sorted(maps.Keys(r.panel.periods))
	if len(periods) == 0 {
		return nil
	}
	r.warnOfPanel(periods)
	var job []byte // worker and firm
	var last int   // the job's latest period so far
	var lastLine int64
	emit := func(kind model.Type, period int, line int64) {
		worker, rest := cutText(job)
		firm, _ := cutText(rest)
		r.emit(&model.Event{Worker: worker, Firm: firm, Type: kind, Date: periods[period]}, line)
	}
	closeJob := func() {
		if job != nil && last+1 < len(periods) {
			emit(model.Separation, last+1, lastLine)
		}
	}
	err := r.panel.sorter.Each(func(b []byte) error {
		key, tail := b[:len(b)-12], b[len(b)-12:]
		period, _ := slices.BinarySearch(periods, model.Day(binary.BigEndian.Uint32(tail)))
		line := int64(binary.BigEndian.Uint64(tail[4:]))
		if !bytes.Equal(key, job) || period > last+1 {
			closeJob()
			if job = append(job[:0], key...); period == 0 {
				emit(model.Roster, period, line)
			} else {
				emit(model.Hire, period, line)
			}
		}
		last, lastLine = period, line
		return r.flushIfFull()
	})
	closeJob()
	return err
}

func (r *reading) warnOfPanel(periods []model.Day) {
	r.report.warn("this is a panel of %s from %s to %s, "+
		"so every change is dated to the start of a period and no search shorter than one is seen: "+
		"unemployment and search rates from it mean little; give all periods in one file, "+
		"and a --window of several periods",
		counted(int64(len(periods)), "period"), periods[0], periods[len(periods)-1])
	shortest := model.MaxDay
	for i := 1; i < len(periods); i++ {
		shortest = min(shortest, periods[i]-periods[i-1])
	}
	for i := 1; i < len(periods); i++ {
		if 2*(periods[i]-periods[i-1]) > 3*shortest {
			r.report.warn(
				"the panel has no rows between its periods %s and %s: jobs seen in both are taken to have lasted",
				periods[i-1], periods[i])
			return
		}
	}
}
