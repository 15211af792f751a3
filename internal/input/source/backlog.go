package source

import (
	"encoding/binary"
	"strings"

	"github.com/laborflow/laborflow/internal/input/spool"
	"github.com/laborflow/laborflow/internal/input/text"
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
func (r *reading) hold(rec *record, line int64, reason string) error {
	for _, f := range [...]field{dateField, startField, endField, periodField} {
		if date := rec.text[f]; date != "" && (f != periodField || len(date) > 7) {
			r.rules.dates.Observe(date, line)
		}
	}
	b := append(binary.BigEndian.AppendUint64(r.backlog.buffer[:0], uint64(line)), byte(rec.layout))
	b = appendText(appendText(b, r.sheet), reason)
	for _, s := range &rec.text {
		b = appendText(b, s)
	}
	r.backlog.buffer = b
	return r.backlog.log.Append(b)
}

func appendText(b []byte, s string) []byte {
	return append(binary.AppendUvarint(b, uint64(len(s))), s...)
}

func cutText(b []byte) (s string, rest []byte) {
	size, n := binary.Uvarint(b)
	return text.View(b[n : n+int(size)]), b[n+int(size):]
}

func (r *reading) replay() error {
	if err := r.rules.dates.Decide(r.report.Rows); err != nil {
		return err
	}
	var rec record
	return r.backlog.log.Each(func(b []byte) error {
		line := int64(binary.BigEndian.Uint64(b))
		rec.layout = layout(b[8])
		sheet, b := cutText(b[9:])
		reason, b := cutText(b)
		for f := range rec.text {
			rec.text[f], b = cutText(b)
		}
		if reason != "" {
			return r.reject(line, strings.Clone(reason+sheet))
		}
		if err := r.convert(&rec, line); err != nil {
			return r.reject(line, err.Error()+sheet)
		}
		return r.flushIfFull()
	})
}
