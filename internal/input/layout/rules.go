// Package layout turns the fields of a row into events, as its layout says: events, spells or a panel. Files and
// messages share it, so that one mapping serves both.
package layout

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

// Record is the text of a row or a message, field by field.
type Record struct {
	Text   [column.Count]string
	Layout column.Layout
}

// Row is an event and the line of the file on which it began.
type Row struct {
	model.Event
	Line int64
}

// Rules turns records into events. Its errors are reasons to reject a record.
// They quote no value, for a shifted column can put a worker id in any field.
type Rules struct {
	column.Matcher
	Dates *dates.Parser
	// InFile reads an unknown reason as "other", for a file's report can warn of it.
	InFile bool
	// UnknownReasons counts those reasons, and NoStart the spells that had neither a start nor a roster date.
	UnknownReasons, NoStart int64

	types, reasons, flags codebook
	ongoing               []string
	rosterDate            model.Day
	eventType             model.Type
}

var (
	errType = errors.New("type is not a known word: give hire, separation or roster, " +
		"or say what it means with --code hire=VALUE, separation=VALUE or skip=VALUE")
	errReason = errors.New("reason is not a known word: give quit, layoff, end_of_contract, retirement, " +
		"death or other, or say what it means with --code, where other=* takes all the rest")
	errRevision = fmt.Errorf("revision is not a whole number from 0 to %d: correct it, or leave it empty",
		uint32(math.MaxUint32))
	errCancelled = errors.New("cancelled is neither true nor false: correct it, " +
		"or say what it means with --code cancelled=VALUE or not_cancelled=VALUE")
)

// AppendEvents appends all the events of an event or spell record, or none.
func (r *Rules) AppendEvents(dst []model.Event, rec *Record) ([]model.Event, error) {
	dst = append(dst, model.Event{})
	last := len(dst) - 1
	err := r.readIdentity(&dst[last], rec)
	if err == nil && rec.Layout == column.Spells {
		return r.appendSpell(dst[:last], dst[last], rec)
	}
	if err == nil {
		err = r.readEvent(&dst[last], rec)
	}
	switch {
	case err == nil:
		return dst, nil
	case errors.Is(err, errSkip):
		return dst[:last], nil
	}
	return dst[:last], err
}

// errSkip marks a row whose type --code says to pass over.
var errSkip = errors.New("skipped")

func (r *Rules) readIdentity(e *model.Event, rec *Record) (err error) {
	if e.Worker, err = readID(column.Worker, rec.Text[column.Worker]); err != nil {
		return err
	}
	if e.Firm, err = readID(column.Firm, rec.Text[column.Firm]); err != nil {
		return err
	}
	// NULL as an id would make all of a worker's events versions of one.
	if id := rec.Text[column.ID]; id != "" && !text.IsNull(id) {
		if e.ID, err = readID(column.ID, id); err != nil {
			return err
		}
	}
	if revision := rec.Text[column.Revision]; revision != "" && !text.IsNull(revision) {
		if e.Revision, err = readRevision(revision); err != nil {
			return err
		}
	}
	if flag := rec.Text[column.Cancelled]; flag != "" {
		m, ok := r.flags.find(flag)
		if e.Cancelled = m.cancelled; !ok && !text.IsNull(flag) {
			return errCancelled
		}
	}
	return nil
}

func readID(f column.Field, id string) (string, error) {
	if len(id) > 2 && (id[0] == '=' || id[0] == '#' || id[1] == '.' || id[1] == ',' || id[1]|0x20 == 'e') {
		switch {
		case strings.HasPrefix(id, `="`) && strings.HasSuffix(id, `"`): // how exports keep a spreadsheet off the zeros
			return readID(f, text.Trim(id[2:len(id)-1]))
		case isScientific(id):
			return "", fmt.Errorf("%s is a number in scientific notation, as a spreadsheet writes a long id once it "+
				"has dropped its last digits: export the column again as text", f)
		case slices.Contains(
			[]string{"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", table.Uncalculated}, id):
			return "", fmt.Errorf("%s is a spreadsheet error, or a formula without its result: correct the cell", f)
		}
	}
	return text.Compose(id), nil
}

// isScientific matches 1.23457E+11, 1,2e11 and 1E+11, but not the code 1E234.
func isScientific(id string) bool {
	at := strings.IndexAny(id, "Ee")
	if at < 1 || text.Digits(id) != 1 {
		return false
	}
	exponent, signed := strings.CutPrefix(id[at+1:], "+")
	return text.IsNumber(exponent) && (at == 1 && signed || at > 2 && text.IsNumber(id[2:at]))
}

func readRevision(s string) (uint32, error) {
	n, err := strconv.ParseFloat(norm.NFKC.String(s), 64)
	if err != nil || n != math.Trunc(n) || n < 0 || n > math.MaxUint32 {
		return 0, errRevision
	}
	return uint32(n), nil
}

// IsType reports whether word is a type of event, or one that the mapping skips.
func (r *Rules) IsType(word string) bool {
	m, err := r.readType(word)
	return m.kind != 0 && err == nil || m.skip
}

func (r *Rules) readType(word string) (meaning, error) {
	if len(r.types.own) == 0 {
		switch word {
		case "hire":
			return meaning{kind: model.Hire}, nil
		case "separation":
			return meaning{kind: model.Separation}, nil
		}
	}
	if word == "" {
		return meaning{kind: r.eventType}, nil
	}
	m, ok := r.types.find(word)
	switch {
	case m.skip:
		return m, errSkip
	case ok, text.IsNull(word):
		return m, nil
	}
	// The code of a reason, as a type, is a separation for that reason.
	if m, ok = r.reasons.own[foldCode(word)]; ok {
		return meaning{kind: model.Separation, reason: m.reason}, nil
	}
	return m, errType
}

func (r *Rules) readEvent(e *model.Event, rec *Record) error {
	m, err := r.readType(rec.Text[column.Type])
	if err != nil {
		return err
	}
	e.Type = m.kind
	switch t := &rec.Text; {
	case t[column.Date] != "":
		e.Date, err = r.readDate(column.Date, rec)
	case t[column.Start] != "":
		e.Date, err = r.readDate(column.Start, rec)
	default:
		e.Date, err = r.readPeriod(rec)
	}
	if err == nil {
		e.End, err = r.readEnd(rec, e.Date)
	}
	if err == nil && e.Type == model.Separation {
		if e.End == e.Date || e.End != 0 && rec.Text[column.Date] == "" {
			e.Date, e.End = e.End, 0
		}
		e.Reason, err = r.readReason(rec, m.reason)
	}
	if err != nil {
		return err
	}
	return e.Validate()
}

func (r *Rules) readReason(rec *Record, implied model.Reason) (model.Reason, error) {
	word := rec.Text[column.Reason]
	if word == "" {
		return implied, nil
	}
	m, ok := r.reasons.find(word)
	switch {
	case text.IsNull(word):
		return implied, nil
	case ok:
		return max(m.reason, implied), nil
	case !r.InFile:
		return 0, errReason
	}
	r.UnknownReasons++
	return max(model.OtherReason, implied), nil
}

func (r *Rules) readDate(f column.Field, rec *Record) (model.Day, error) {
	day, err := r.Dates.Parse(rec.Text[f])
	if err != nil {
		return 0, fmt.Errorf("%s %w", f, err)
	}
	return day, nil
}

func (r *Rules) readEnd(rec *Record, start model.Day) (model.Day, error) {
	end := rec.Text[column.End]
	if end == "" || slices.Contains(r.ongoing, end) {
		return 0, nil
	}
	day, err := r.Dates.ParseEnd(end, start)
	if err != nil {
		return 0, fmt.Errorf("end %w", err)
	}
	return day, nil
}

// readPeriod joins a year to its month or quarter, if they are given apart.
func (r *Rules) readPeriod(rec *Record) (model.Day, error) {
	period, quarter, month := rec.Text[column.Period], rec.Text[column.Quarter], rec.Text[column.Month]
	switch isYear := len(period) == 4; {
	case period == "" || isYear && text.Digits(month) == 4 || isYear && len(quarter) > 4:
		if period = month; month == "" {
			period = quarter
		}
	case isYear && month != "":
		period += "-" + month
	case isYear && quarter != "":
		period += "Q" + strings.Trim(quarter, "QqTt")
	}
	day, err := r.Dates.Period(period)
	if err != nil {
		return 0, fmt.Errorf("period %w", err)
	}
	return day, nil
}

// appendSpell appends a hire or roster entry and a separation. Their ids are
// the spell's with a suffix, so that a revision replaces both.
func (r *Rules) appendSpell(dst []model.Event, e model.Event, rec *Record) ([]model.Event, error) {
	start, err := r.readDate(column.Start, rec)
	if err != nil {
		return dst, err
	}
	end, err := r.readEnd(rec, start)
	if err != nil {
		return dst, err
	}
	// As a hire with a fixed term, the whole spell can be checked at once.
	whole := e
	whole.Type, whole.Date, whole.End = model.Hire, start, end
	if start == 0 {
		whole.Date = model.MinDay
	}
	if e.ID != "" {
		whole.ID += "/start"
	}
	if err := whole.Validate(); err != nil {
		return dst, err
	}
	opening, closing := whole, e
	opening.Date, opening.End = start, 0
	if start == 0 && (end == 0 || r.rosterDate <= end) {
		opening.Type, opening.Date = model.Roster, r.rosterDate
	}
	if closing.Type, closing.Date = model.Separation, end; end != 0 {
		if closing.Reason, err = r.readReason(rec, 0); err != nil {
			return dst, err
		}
	}
	if e.ID != "" {
		closing.ID += "/end"
	}
	if start == 0 && r.rosterDate == 0 && !e.Cancelled {
		r.NoStart++
	}
	return appendHalf(appendHalf(dst, &opening), &closing), nil
}

// appendHalf appends one end of a spell. If it has no date, it withdraws what
// an earlier revision may have said.
func appendHalf(dst []model.Event, e *model.Event) []model.Event {
	switch {
	case e.Date != 0:
		return append(dst, *e)
	case e.ID != "" && (e.Revision > 0 || e.Cancelled):
		return append(dst, model.Event{Worker: e.Worker, ID: e.ID, Revision: e.Revision, Cancelled: true})
	}
	return dst
}
