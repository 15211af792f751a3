package source

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

// record is the text of a row or a message, field by field.
type record struct {
	text   [fieldCount]string
	layout layout
}

// rules turns records into events. Its errors are reasons to reject a record.
// They quote no value, for a shifted column can put a worker id in any field.
type rules struct {
	columns               [fieldCount][]string // from --column
	types, reasons, flags codebook
	ongoing               []string
	dates                 *dates.Parser
	rosterDate            model.Day
	eventType             model.Type
	// inFile reads an unknown reason as "other", for a file's report can warn of it.
	inFile bool

	unknownReasons, noStart int64
}

func newRules(o *Options) (*rules, error) {
	zone, err := o.location()
	if err != nil {
		return nil, err
	}
	r := &rules{
		types: newCodebook(usualTypes()), reasons: newCodebook(usualReasons()), flags: newCodebook(usualFlags()),
		dates: dates.NewParser(o.dateFormat, zone), rosterDate: o.RosterDate,
	}
	for _, column := range o.columns {
		f, ok := parseField(column.key)
		if !ok {
			return nil, cli.Usagef("--column %s=%s: the field comes first, and is one of %s",
				column.key, column.value, strings.Join(fieldNames[:], ", "))
		}
		r.columns[f] = append(r.columns[f], column.value)
	}
	for _, code := range o.codes {
		if err := r.addCode(code.key, code.value); err != nil {
			return nil, err
		}
	}
	if r.eventType, _ = model.ParseType(o.eventType); r.eventType == 0 && o.eventType != "" {
		return nil, cli.Usagef("--event-type %q: give hire, separation or roster", o.eventType)
	}
	return r, nil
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
	errNoDates = errors.New(
		"no field holds a date: give type and date, or start and end, or name the fields with --column")
)

// appendEvents appends all the events of an event or spell record, or none.
func (r *rules) appendEvents(dst []model.Event, rec *record) ([]model.Event, error) {
	dst = append(dst, model.Event{})
	last := len(dst) - 1
	err := r.readIdentity(&dst[last], rec)
	if err == nil && rec.layout == spellLayout {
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

func (r *rules) readIdentity(e *model.Event, rec *record) (err error) {
	if e.Worker, err = readID(workerField, rec.text[workerField]); err != nil {
		return err
	}
	if e.Firm, err = readID(firmField, rec.text[firmField]); err != nil {
		return err
	}
	// NULL as an id would make all of a worker's events versions of one.
	if id := rec.text[idField]; id != "" && !text.IsNull(id) {
		if e.ID, err = readID(idField, id); err != nil {
			return err
		}
	}
	if revision := rec.text[revisionField]; revision != "" && !text.IsNull(revision) {
		if e.Revision, err = readRevision(revision); err != nil {
			return err
		}
	}
	if flag := rec.text[cancelledField]; flag != "" {
		m, ok := r.flags.find(flag)
		if e.Cancelled = m.cancelled; !ok && !text.IsNull(flag) {
			return errCancelled
		}
	}
	return nil
}

func readID(f field, id string) (string, error) {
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

func (r *rules) readType(word string) (meaning, error) {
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

func (r *rules) readEvent(e *model.Event, rec *record) error {
	m, err := r.readType(rec.text[typeField])
	if err != nil {
		return err
	}
	e.Type = m.kind
	switch t := &rec.text; {
	case t[dateField] != "":
		e.Date, err = r.readDate(dateField, rec)
	case t[startField] != "":
		e.Date, err = r.readDate(startField, rec)
	default:
		e.Date, err = r.readPeriod(rec)
	}
	if err == nil {
		e.End, err = r.readEnd(rec, e.Date)
	}
	if err == nil && e.Type == model.Separation {
		if e.End == e.Date || e.End != 0 && rec.text[dateField] == "" {
			e.Date, e.End = e.End, 0
		}
		e.Reason, err = r.readReason(rec, m.reason)
	}
	if err != nil {
		return err
	}
	return e.Validate()
}

func (r *rules) readReason(rec *record, implied model.Reason) (model.Reason, error) {
	word := rec.text[reasonField]
	if word == "" {
		return implied, nil
	}
	m, ok := r.reasons.find(word)
	switch {
	case text.IsNull(word):
		return implied, nil
	case ok:
		return max(m.reason, implied), nil
	case !r.inFile:
		return 0, errReason
	}
	r.unknownReasons++
	return max(model.OtherReason, implied), nil
}

func (r *rules) readDate(f field, rec *record) (model.Day, error) {
	day, err := r.dates.Parse(rec.text[f])
	if err != nil {
		return 0, fmt.Errorf("%s %w", f, err)
	}
	return day, nil
}

func (r *rules) readEnd(rec *record, start model.Day) (model.Day, error) {
	end := rec.text[endField]
	if end == "" || slices.Contains(r.ongoing, end) {
		return 0, nil
	}
	day, err := r.dates.ParseEnd(end, start)
	if err != nil {
		return 0, fmt.Errorf("end %w", err)
	}
	return day, nil
}

// readPeriod joins a year to its month or quarter, if they are given apart.
func (r *rules) readPeriod(rec *record) (model.Day, error) {
	period, quarter, month := rec.text[periodField], rec.text[quarterField], rec.text[monthField]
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
	day, err := r.dates.Period(period)
	if err != nil {
		return 0, fmt.Errorf("period %w", err)
	}
	return day, nil
}

// appendSpell appends a hire or roster entry and a separation. Their ids are
// the spell's with a suffix, so that a revision replaces both.
func (r *rules) appendSpell(dst []model.Event, e model.Event, rec *record) ([]model.Event, error) {
	start, err := r.readDate(startField, rec)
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
		r.noStart++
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
