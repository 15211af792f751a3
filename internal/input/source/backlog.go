package source

import (
	"encoding/binary"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/spool"
)

// backlog holds every row from the first whose meaning only the whole file can
// settle, such as the order of its day and month. That needs no second reading of the input, which may be a pipe.
type backlog struct {
	open bool
	// mayBeReturns says that some spells have a year or a month too.
	mayBeReturns bool
	log          spool.Log
	buffer       []byte
}

// hold sets a row aside with its line, and the reason to reject it if that is
// known already.
func (r *reading) hold(rec *layout.Record, line int64, reason string) error {
	for _, f := range [...]column.Field{column.Date, column.Start, column.End, column.Reported, column.Period} {
		if date := rec.Text[f]; date != "" && (f != column.Reported || !r.opts.FirstRules) &&
			(f != column.Period || len(date) > 7) {
			r.rules.Dates.Column = uint8(f)
			r.rules.Dates.Observe(date, line)
		}
	}
	b := append(binary.BigEndian.AppendUint64(r.backlog.buffer[:0], uint64(line)), byte(rec.Layout))
	b = binary.BigEndian.AppendUint16(b, uint16(rec.Marks))
	b = spool.AppendText(spool.AppendText(b, r.place), reason)
	for _, s := range &rec.Text {
		b = spool.AppendText(b, s)
	}
	r.backlog.buffer = b
	return r.backlog.log.Append(b)
}

// each visits the rows that were held. All but the line lasts only for the call.
func (b *backlog) each(visit func(rec *layout.Record, line int64, place, reason string) error) error {
	var rec layout.Record
	return b.log.Each(func(held []byte) error {
		rec.Layout, rec.Marks = column.Layout(held[8]), layout.Marks(binary.BigEndian.Uint16(held[9:]))
		place, rest := spool.CutText(held[11:])
		reason, rest := spool.CutText(rest)
		for f := range rec.Text {
			rec.Text[f], rest = spool.CutText(rest)
		}
		return visit(&rec, int64(binary.BigEndian.Uint64(held)), place, reason)
	})
}

// replay settles what the rows left open, and then reads them.
func (r *reading) replay() error {
	if err := r.rules.Dates.Decide(r.report.Rows); err != nil {
		return err
	}
	areReturns, err := r.settleReturns()
	if err != nil {
		return err
	}
	return r.backlog.each(func(rec *layout.Record, line int64, place, reason string) error {
		if reason != "" {
			return r.reject(line, strings.Clone(reason+place))
		}
		if r.objects.versioned {
			rec.Marks &^= layout.Unversioned
		}
		if areReturns && rec.Layout == column.Spells {
			rec.Layout = column.Panel
		}
		if err := r.convert(rec, line); err != nil {
			return r.reject(line, err.Error()+place)
		}
		return r.flushIfFull()
	})
}

// settleReturns reports whether the spells that have a year or a month are rows of returns, and corrects the report.
func (r *reading) settleReturns() (bool, error) {
	var signs layout.ReturnSigns
	if r.backlog.mayBeReturns {
		if err := r.backlog.each(func(rec *layout.Record, _ int64, _, reason string) error {
			if reason == "" && rec.Layout == column.Spells {
				signs.Add(r.rules, rec)
			}
			return nil
		}); err != nil {
			return false, err
		}
	}
	if signs.AreReturns() {
		r.report.Layout = column.Panel.String()
		r.report.warn("the rows were taken for periodic lists of staff, so a worker who is no longer listed has " +
			"left: if they are plain spells, give --column period=,quarter=,month=")
		return true, nil
	}
	for _, f := range []column.Field{column.Period, column.Quarter, column.Month} {
		if name, ok := r.report.Columns[f.String()]; ok && r.report.Layout == column.Spells.String() {
			r.report.Ignored = append(r.report.Ignored, name)
			delete(r.report.Columns, f.String())
		}
	}
	return false, nil
}
