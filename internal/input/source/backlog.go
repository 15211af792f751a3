package source

import (
	"encoding/binary"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/spool"
)

// backlog holds every row from the first whose date only the whole file can
// settle. That needs no second reading of the input, which may be a pipe.
type backlog struct {
	open   bool
	log    spool.Log
	buffer []byte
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

func (r *reading) replay() error {
	if err := r.rules.Dates.Decide(r.report.Rows); err != nil {
		return err
	}
	var rec layout.Record
	return r.backlog.log.Each(func(b []byte) error {
		line := int64(binary.BigEndian.Uint64(b))
		rec.Layout, rec.Marks = column.Layout(b[8]), layout.Marks(binary.BigEndian.Uint16(b[9:]))
		if r.objects.versioned {
			rec.Marks &^= layout.Unversioned
		}
		place, b := spool.CutText(b[11:])
		reason, b := spool.CutText(b)
		for f := range rec.Text {
			rec.Text[f], b = spool.CutText(b)
		}
		if reason != "" {
			return r.reject(line, strings.Clone(reason+place))
		}
		if err := r.convert(&rec, line); err != nil {
			return r.reject(line, err.Error()+place)
		}
		return r.flushIfFull()
	})
}
