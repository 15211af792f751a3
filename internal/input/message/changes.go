package message

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/layout"
)

// A change to a database's row becomes a version of it, whose revision is the change's position in the database's log
// times steps, plus its step. The steps order the changes that share a position, as they can where that is a time.
const (
	createStep  = iota
	earlierStep // the withdrawal of the row as it was before an update
	updateStep
	deleteStep
	steps
)

// IsChangeFeed reports whether a table with these columns holds Debezium's change events, for [Objects.ReadCells].
func (o *Objects) IsChangeFeed(names []string) bool {
	return isFlattened(names) || o.envelopeOf(names) == changeEnvelope
}

// isFlattened recognises the fields that Debezium's ExtractNewRecordState adds to a row.
func isFlattened(names []string) bool {
	return slices.Contains(names, "__op") || slices.Contains(names, "__deleted")
}

// readChange reads one of Debezium's change events.
func (o *Objects) readChange(event *flat.Record, in scope) error {
	first := len(o.rows)
	var err error
	switch op, _ := event.Find("op"); strings.ToLower(op) {
	case "c", "r", "i", "create", "insert", "read":
		err = o.readImage(event, "after", 0, in)
	case "u", "update":
		if err = o.readImage(event, "before", layout.Withdrawn|layout.Earlier, in); err == nil {
			err = o.readImage(event, "after", layout.Updated, in)
		}
	case "d", "delete":
		err = o.readImage(event, "before", layout.Withdrawn, in)
	case "m": // a message in the log, which changes no row
	case "t":
		err = errors.New("the table was truncated, which withdraws no row here: undo the deliveries that it held")
	default:
		err = errors.New("op is not c, r, u or d: check that the record is a change event of Debezium")
	}
	if err != nil {
		return err
	}
	rows := o.rows[first:]
	hasEarlier := len(rows) > 0 && rows[0].Marks&layout.Earlier != 0 && rows[0].Text[column.Worker] != ""
	for i := range rows {
		rows[i].HasEarlier = hasEarlier
	}
	if len(rows) == 2 && hasEarlier && replaces(&rows[1], &rows[0]) {
		o.rows = slices.Delete(o.rows, first, first+1)
	}
	o.rank(first, position(event, "source.", ""), true, in)
	return nil
}

// readImage reads the row as it was before a change or after it, with any member of the event that --column names.
func (o *Objects) readImage(event *flat.Record, image string, marks layout.Marks, in scope) error {
	m, first := o.record(), len(o.rows)
	for _, at := range o.shape(event, in.within).claimed {
		m.Add(event.Names[at], event.Values[at], event.Kinds[at])
	}
	for at, name := range event.Names {
		switch {
		case !isUnder(name, image):
		case name != image:
			m.Add(name[len(image)+1:], event.Values[at], event.Kinds[at])
		case event.Kinds[at] == flat.String && event.Values[at] != "": // as from MongoDB
			if err := m.AddJSON(event.Values[at]); err != nil {
				return err
			}
		}
	}
	in.enveloped, in.path = true, in.path+image+"."
	if err := o.read(m, in); err != nil {
		return err
	}
	for i := first; i < len(o.rows); i++ {
		o.rows[i].Marks |= marks
	}
	return nil
}

// replaces reports whether the later row is a version of the earlier, which then needs no withdrawal.
func replaces(later, earlier *Row) bool {
	same := func(fields ...column.Field) bool {
		return !slices.ContainsFunc(fields, func(f column.Field) bool { return later.Text[f] != earlier.Text[f] })
	}
	return later.Marks&layout.Withdrawn == 0 && same(column.Worker, column.ID, column.Type) &&
		(later.Text[column.ID] != "" || same(column.Firm, column.Contract, column.Date, column.Start, column.End))
}

// markFlattened makes changes of the rows from first on, which came from m.
func (o *Objects) markFlattened(m *flat.Record, first int, in scope) {
	op, _ := m.Find("__op")
	deleted, _ := m.Find("__deleted")
	for i := first; i < len(o.rows); i++ {
		if op == "d" || strings.EqualFold(deleted, "true") {
			o.rows[i].Marks |= layout.Withdrawn
		} else if op == "u" {
			o.rows[i].Marks |= layout.Updated
		}
	}
	o.rank(first, position(m, "__source_", "__"), false, in)
}

// rank gives the rows of one change, from first on, their revisions. A revision that --column names beats the
// position in the log, which beats the row's own revision, which beats the message's offset.
func (o *Objects) rank(first int, at place, enveloped bool, in scope) {
	if first == len(o.rows) {
		return
	}
	last := &o.rows[len(o.rows)-1]
	own := last.Text[column.Revision]
	keepOwn := own != "" && (!at.known || last.Shape.Rank[column.Revision] == column.Mapped)
	if n, err := layout.ReadRevision(own); keepOwn && enveloped && err == nil && n < math.MaxUint64/steps {
		at, keepOwn = place{n, true}, false
	}
	if !at.known && !o.rules.InFile {
		at = place{uint64(o.message.Offset), true}
	}
	for i, end := first, len(o.rows); i < end; i++ {
		row := &o.rows[i]
		row.Marks |= layout.Changed
		switch {
		case keepOwn:
		case at.known:
			row.Text[column.Revision] = strconv.FormatUint(at.position*steps+stepOf(row.Marks), 10)
		default:
			row.Marks |= layout.Unordered
		}
		if in.types == nil && !o.rules.Dates.HasUnit() {
			readEpochDays(row)
		}
		if row.Marks&layout.Withdrawn != 0 {
			o.withdraw(i, !keepOwn)
		}
	}
}

func stepOf(marks layout.Marks) uint64 {
	switch {
	case marks&layout.Earlier != 0:
		return earlierStep
	case marks&layout.Withdrawn != 0:
		return deleteStep
	case marks&layout.Updated != 0:
		return updateStep
	}
	return createStep
}

// withdraw lets a row be withdrawn by as little as its key.
func (o *Objects) withdraw(at int, ranked bool) {
	row := &o.rows[at]
	if ranked { // that day is when the row was learnt, not its withdrawal
		row.Text[column.Reported] = ""
	}
	if errors.Is(row.Err, errNoDates) || errors.Is(row.Err, errNoFields) {
		row.Err = nil
	}
	if s := row.Shape; !s.Has(column.Type) && !slices.ContainsFunc(s.Fields, column.Field.DatesRow) {
		// A key does not say whether the row was an event or a spell, and their ids never match.
		twin := *row
		row.Layout, twin.Layout, twin.Marks = column.Events, column.Spells, twin.Marks|layout.Earlier
		o.rows = append(o.rows, twin)
	}
}

// readEpochDays takes small numbers for Debezium's dates, which count days from 1970, unless they could be years.
func readEpochDays(row *Row) {
	const lastDay = 2932896 // 9999-12-31
	for _, f := range [...]column.Field{column.Date, column.Start, column.End, column.Reported} {
		if n, err := strconv.ParseInt(row.Text[f], 10, 32); err == nil && n != 0 && (n < 1800 || n > 2199) &&
			(n < 100000 || n == lastDay) {
			row.Text[f] = dates.EpochDay(n)
		}
	}
}
