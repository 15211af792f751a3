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

// The parser of dates keeps the signs of each field apart.
const _ = uint(dates.MaxColumns - column.Count)

// Rules turns records into events. Its errors are reasons to reject a record.
// They quote no value, for a shifted column can put a worker id in any field.
type Rules struct {
	column.Matcher
	Dates *dates.Parser
	// InFile reads an unknown reason as "other", for a file's report can warn of it.
	InFile bool
	// UnknownReasons counts those reasons, and NoStart the spells that had neither a start nor a roster date.
	UnknownReasons, NoStart int64
	// ContractTypes and BadReported count the values that were passed over in columns chosen by their names.
	ContractTypes, BadReported int64
	// Undated counts the rows of returns that had only their period for a date.
	Undated int64

	types, reasons, flags, contractTypes codebook
	reported                             model.Day
	firstRules                           bool
	ongoing                              []string
	rosterDate                           model.Day
	eventType                            model.Type
}

var (
	errType = errors.New("type is not a known word: give hire, separation or roster, " +
		"or say what it means with --code hire=VALUE, separation=VALUE or skip=VALUE")
	errReason = errors.New("reason is not a known word: give quit, layoff, end_of_contract, retirement, " +
		"death or other, or say what it means with --code, where other=* takes all the rest")
	errRevision = fmt.Errorf("revision is not a whole number from 0 to %d: correct it, or leave it empty",
		uint64(math.MaxUint64))
	errFormula = errors.New("a formula was saved without its result: " +
		"open the workbook in a spreadsheet, have it recalculate all formulas, and save it")
	errDeleteWithoutWorker = errors.New("the delete names no worker, so the row cannot be withdrawn: have the " +
		"database log whole rows, in PostgreSQL with ALTER TABLE ... REPLICA IDENTITY FULL, and withdraw this " +
		"one with \"cancelled\": true and a higher revision")
	errCancelled = errors.New("cancelled is neither true nor false: correct it, " +
		"or say what it means with --code cancelled=VALUE or not_cancelled=VALUE")
)

// Read fills e from a record. It reports false if the record rightly gives nothing.
func (r *Rules) Read(e *model.Event, rec *Record) (ok bool, err error) {
	*e = model.Event{}
	if err = r.readIdentity(e, rec); err == nil {
		err = r.readContract(e, rec)
	}
	switch {
	case err != nil:
	case rec.Marks&Withdrawn != 0:
		err = r.readWithdrawal(e, rec)
	default:
		err = r.readContent(e, rec)
	}
	switch {
	case err == nil:
		return true, nil
	case errors.Is(err, errSkip), rec.Marks&Earlier != 0 && !r.Dates.Pending(err): // it was never counted
		return false, nil
	case slices.Contains(rec.Text[:], table.Uncalculated):
		return false, errFormula
	}
	return false, err
}

func (r *Rules) readContent(e *model.Event, rec *Record) error {
	switch rec.Layout {
	case column.Spells:
		return r.readSpell(e, rec)
	case column.Panel:
		return r.readReturn(e, rec)
	}
	return r.readEvent(e, rec)
}

// readWithdrawal needs no more of a row than its identity. A database that keeps only the key of a deleted row gives
// nothing, or zeros, for the rest.
func (r *Rules) readWithdrawal(e *model.Event, rec *Record) error {
	e.Cancelled = true
	switch {
	case e.Worker == "" || e.Worker == "0" && (e.Firm == "" || e.Firm == "0"):
		return errDeleteWithoutWorker
	case e.ID == "" || rec.Layout == column.Panel:
		return r.readContent(e, rec)
	case rec.Layout == column.Spells:
		e.Type, e.Spell = model.Roster, true
	}
	return e.Validate()
}

// errSkip marks a row that holds nothing, or whose type --code says to pass over.
var errSkip = errors.New("skipped")

func (r *Rules) readIdentity(e *model.Event, rec *Record) (err error) {
	if e.Worker, err = ReadID(column.Worker, rec.Text[column.Worker]); err != nil {
		return err
	}
	if e.Firm, err = ReadID(column.Firm, rec.Text[column.Firm]); err != nil {
		return err
	}
	// NULL as an id would make all of a worker's events versions of one.
	if id := rec.Text[column.ID]; id != "" && !text.IsNull(id) {
		if e.ID, err = ReadID(column.ID, id); err != nil {
			return err
		}
	}
	if revision := rec.Text[column.Revision]; revision != "" && !text.IsNull(revision) {
		n, err := ReadRevision(revision)
		if err != nil {
			return err
		}
		if n > math.MaxUint32 {
			e.LongRevision = n
		} else {
			e.Revision = uint32(n)
		}
	}
	if flag := rec.Text[column.Cancelled]; flag != "" {
		m, ok := r.flags.find(flag)
		e.Cancelled = m.cancelled
		if !ok && !text.IsNull(flag) {
			return errCancelled
		}
	}
	return nil
}

// ReadRevision keeps every digit of a whole number. It takes a float only if that is exact.
func ReadRevision(s string) (uint64, error) {
	if n, err := strconv.ParseUint(strings.TrimSuffix(s, ".0"), 10, 64); err == nil {
		return n, nil
	}
	n, err := strconv.ParseFloat(norm.NFKC.String(s), 64)
	if err != nil || n != math.Trunc(n) || n < 0 || n > math.MaxUint32 && (n > 1<<53 || strings.ContainsAny(s, "eE")) {
		return 0, errRevision
	}
	return uint64(n), nil
}

// IsType reports whether word is a type of event, or one that the mapping skips.
func (r *Rules) IsType(word string) bool {
	m, err := r.readType(word)
	return m.kind != 0 && err == nil || m.skip
}

// IsSeparation reports whether word is a type of separation or, being unknown, may be one.
func (r *Rules) IsSeparation(word string) bool {
	m, err := r.readType(word)
	return m.kind == model.Separation || errors.Is(err, errType)
}

// IsCancellation reports whether word, as the field cancelled, says yes or, being unknown, may do.
func (r *Rules) IsCancellation(word string) bool {
	m, ok := r.flags.find(word)
	return m.cancelled || !ok && !text.IsNull(word)
}

// IsFlag reports whether word means yes or no.
func (r *Rules) IsFlag(word string) bool {
	_, ok := r.flags.find(word)
	return ok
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
	m, ok = r.reasons.own[foldCode(word)]
	if ok {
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
	if err == nil && rec.Marks&WholeSpell != 0 {
		err = r.markSpell(e, rec)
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
	case !r.InFile, word == table.Uncalculated:
		return 0, errReason
	}
	r.UnknownReasons++
	return max(model.OtherReason, implied), nil
}

func (r *Rules) readDate(f column.Field, rec *Record) (model.Day, error) {
	r.Dates.Column = uint8(f)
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
	r.Dates.Column = uint8(column.End)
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
		period = month
		if month == "" {
			period = quarter
		}
	case isYear && month != "":
		period += "-" + month
	case isYear && quarter != "":
		period += "Q" + strings.Trim(quarter, "QqTt")
	}
	r.Dates.Column = uint8(column.Period)
	day, err := r.Dates.Period(period)
	if err != nil {
		return 0, fmt.Errorf("period %w", err)
	}
	return day, nil
}
