package source

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

// objects is the state of reading records that name their own members.
type objects struct {
	message.Objects
	// head holds the first records until they have been examined, as a table's first rows are.
	head     []heldObject
	size     int
	examined bool
	// dated names a member of the first spells that holds dates and no field.
	dated string
	// versioned says that some spell has a member that lets it replace another.
	versioned bool
}

type heldObject struct {
	text, place string
	line        int64
}

// Object implements [scan.Consumer].
func (r *reading) Object(object string, line int64) error {
	o := &r.objects
	r.place = r.scanner.Place
	if o.examined {
		return r.addRows(o.Read(object), line)
	}
	o.head, o.size = append(o.head, heldObject{strings.Clone(object), r.place, line}), o.size+len(object)
	if len(o.head) < table.HeadRows && o.size < table.HeadBytes {
		return nil
	}
	return r.releaseObjects()
}

// releaseObjects examines the records that were held, and then reads them.
func (r *reading) releaseObjects() error {
	o := &r.objects
	head := o.head
	o.head, o.examined = nil, true
	if len(head) == 0 {
		return nil
	}
	for _, f := range r.misleading(o.tabulate(head)) {
		o.Ignore(f)
	}
	o.findDated(head)
	for _, held := range head {
		r.place = held.place
		if err := r.addRows(o.Read(held.text), held.line); err != nil {
			return err
		}
	}
	return nil
}

// eachRow visits the rows of the records that have a shape.
func (o *objects) eachRow(records []heldObject, visit func(row *message.Row)) {
	for _, held := range records {
		rows := o.Read(held.text)
		for i := range rows[:min(len(rows), table.HeadRows)] {
			if rows[i].Shape != nil {
				visit(&rows[i])
			}
		}
	}
}

// tabulate makes a table of the records, with a column for each field.
func (o *objects) tabulate(records []heldObject) *grid {
	t := &grid{Grid: new(table.Grid), Binding: &column.Binding{Names: make([]string, column.Count)}}
	for f := range column.Count {
		t.Drop(f)
	}
	o.eachRow(records, func(row *message.Row) {
		cells := make([]string, column.Count)
		for _, f := range row.Shape.Fields {
			t.Column[f], t.Rank[f], t.Names[f] = int(f), row.Shape.Rank[f], memberName(row.Shape.Name(f))
			cells[f] = strings.Clone(row.Text[f])
		}
		t.Head = append(t.Head, table.Row{Cells: cells})
	})
	return t
}

func (o *objects) findDated(records []heldObject) {
	lead := map[string]int{} // of dates over other values
	o.eachRow(records, func(row *message.Row) {
		for _, at := range row.Shape.Unused() {
			name, value := memberName(row.Shape.Names[at]), row.Values[at]
			switch {
			case row.Layout != column.Spells || text.IsNull(value) || column.IsData(name) ||
				!row.Shape.Has(column.Worker) || !mayDateJob(name):
			case dates.LooksLikeDate(value):
				lead[name]++
			default:
				lead[name]--
			}
		}
	})
	for _, name := range slices.Sorted(maps.Keys(lead)) {
		if lead[name] > lead[o.dated] {
			o.dated = name
		}
	}
}

// checkObjectDates is checkSpellDates for records. It waits for the end of the file, as any may leave out a member.
func (r *reading) checkObjectDates() error {
	for _, f := range []column.Field{column.Start, column.End} {
		if _, found := r.report.Columns[f.String()]; !found && r.objects.dated != "" && r.rules.Columns[f] == nil {
			return errUnusedDates(f, fmt.Sprintf("%.60q", r.objects.dated))
		}
	}
	return nil
}

// addRows takes the rows of one record.
func (r *reading) addRows(rows []message.Row, line int64) error {
	if len(rows) == 0 {
		r.report.Skipped++
	}
	for i := range rows {
		if row := &rows[i]; row.Marks&layout.Updated != 0 && row.Text[column.ID] == "" && !row.HasEarlier {
			r.blindUpdates.Note(line)
		}
		if err := r.addRow(&rows[i], line); err != nil {
			return err
		}
	}
	return nil
}

func (r *reading) addRow(row *message.Row, line int64) error {
	s := row.Shape
	switch {
	case row.Err != nil && row.Marks&layout.Earlier != 0:
		return nil
	case row.Err != nil:
		r.kinds.reject(r.rules, &row.Record, line, row.Err)
		return r.refuse(line, row.Err)
	case !s.Reported && row.Marks&layout.Withdrawn == 0:
		s.Reported = true
		r.describe(s.Binding, s.Nested)
		r.objects.versioned = r.objects.versioned || r.rules.Versions(s.Binding)
		if s.Unread != "" {
			r.report.warn("the list %q may hold more rows, which were not read: to read each of its elements, "+
				"name their dates, as in --column start=%[1]s.0.start", s.Unread)
		}
	}
	// Whether a spell's id counts depends on the whole file, as it does on a whole table.
	if row.Layout == column.Spells && row.Text[column.ID] != "" && row.Marks&layout.Changed == 0 &&
		!r.objects.versioned && !r.opts.FirstRules {
		row.Marks, r.backlog.open = row.Marks|layout.Unversioned, true
	}
	return r.add(&row.Record, line)
}
