package layout

import (
	"errors"
	"time"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/model"
)

var errNoPeriod = errors.New("period is empty: give a year such as 2019, or a quarter such as 2019Q3")

// readReturn reads a row of a periodic return: a spell that a firm listed for one period. A worker without a firm is
// out of work, which the gap in their rows shows too.
func (r *Rules) readReturn(e *model.Event, rec *Record) (err error) {
	dated := rec.Text[column.Start] != "" || rec.Text[column.End] != ""
	if e.Period, err = r.readPeriod(rec); err == nil && e.Period == 0 {
		err = errNoPeriod
	}
	switch {
	case err != nil && dated && !r.InFile: // a message's period may be that of pay, or of notice
		return r.readSpell(e, rec)
	case err != nil:
		return err
	case e.Worker != "" && e.Firm == "":
		return errSkip
	case !dated:
		r.Undated++
	}
	e.ID = ""
	return r.readSpell(e, rec)
}

// HasPeriod reports whether a record has any part of a period.
func (rec *Record) HasPeriod() bool {
	return rec.Text[column.Period] != "" || rec.Text[column.Quarter] != "" || rec.Text[column.Month] != ""
}

// ReturnSigns tells periodic returns from spells that have a year or a month beside their start. It matters, for in a
// return a worker who is no longer listed has left. The zero value is ready.
type ReturnSigns struct {
	rows, earlier, without int64
	period                 model.Day
	severalPeriods         bool
	// sample has the period of each of the first contracts, or zero once it has come under another too.
	sample    map[string]model.Day
	recurring int
}

// Add takes a row.
func (s *ReturnSigns) Add(r *Rules, rec *Record) {
	const sampleSize = 4096
	s.rows++
	period, _ := r.readPeriod(rec) // a fault is no period
	if period == 0 {
		s.without++
		return
	}
	if start, _ := r.readDate(column.Start, rec); start < period {
		s.earlier++
	}
	if s.sample == nil {
		s.sample, s.period = map[string]model.Day{}, period
	}
	s.severalPeriods = s.severalPeriods || period != s.period
	key := rec.Text[column.Worker] + "\x00" + rec.Text[column.Firm] + "\x00" + rec.Text[column.Start]
	switch first, seen := s.sample[key]; {
	case !seen && len(s.sample) < sampleSize:
		s.sample[key] = period
	case first != 0 && first != period:
		s.sample[key], s.recurring = 0, s.recurring+1
	}
}

// AreReturns reports whether contracts recur from period to period, or many began before the only one.
func (s *ReturnSigns) AreReturns() bool {
	if s.without*20 >= s.rows {
		return false
	}
	if s.severalPeriods {
		return s.recurring*10 >= len(s.sample)
	}
	return s.earlier*3 >= s.rows
}

// IsPeriod reports whether cell could be a period.
func IsPeriod(cell string) bool {
	day, err := dates.NewParser(dates.Format{}, time.UTC).Period(cell)
	return day != 0 || errors.Is(err, dates.ErrOrder) || errors.Is(err, dates.ErrNumber)
}
