package message

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/text"
)

// maxLists bounds the lists of a record that are looked into.
const maxLists = 32

var laterElement = regexp.MustCompile(`\.[1-9](\.|$)`)

// findList looks for a list whose elements are the rows, as where each worker has a list of jobs. That is one that
// has the dates or the worker, if the record has none of its own.
func (s *Shape) findList(matcher column.Matcher) {
	looked := 0
	for at, name := range s.Names {
		list, isFirst := strings.CutSuffix(name, ".0")
		if !isFirst || !s.Nested[at] || laterElement.MatchString(list) {
			continue
		}
		looked++
		if looked > maxLists {
			break
		}
		// Of lists within one another, the outermost that is not yet open is opened first.
		rest, isInside := strings.CutPrefix(name, s.within)
		outer := s.within + strings.TrimSuffix(rest[:strings.Index(rest+".", ".0.")+1], ".")
		matcher.Within = name + "."
		switch inner := matcher.Bind(s.Names, s.isNested); {
		case !isInside || !s.needs(list, inner):
			if s.leaves(list, inner) && !column.IsData(list) {
				s.Unread = list
			}
		case s.list != "" && s.list != outer:
			s.list, s.Err = "", errors.New("the record has several lists of rows: name the fields of one, "+
				"as in --column start=jobs.0.start, or give each list in a record of its own")
			return
		default:
			s.list = outer
		}
	}
	isRow := s.Has(column.Cancelled) || s.Err == nil && s.Has(column.Worker) && s.Has(column.Firm)
	if s.list == "" && !isRow && !slices.ContainsFunc(s.Fields, s.isOwnDate) {
		s.list = s.emptyList(&matcher)
	}
}

// isOwnDate reports whether f dates the row by a name that leaves little doubt.
func (s *Shape) isOwnDate(f column.Field) bool { return f.DatesRow() && s.Rank[f] < column.Loose }

// fieldsUnder lists the fields whose columns lie within path.
func fieldsUnder(b *column.Binding, path string) []column.Field {
	return slices.DeleteFunc(slices.Clone(b.Fields), func(f column.Field) bool {
		return !strings.HasPrefix(b.Name(f), path+".")
	})
}

// needs reports whether the rows are the elements of list. inner is the binding if they are.
func (s *Shape) needs(list string, inner *column.Binding) bool {
	if len(fieldsUnder(s.Binding, list)) > len(fieldsUnder(s.Binding, list+".0")) {
		return false // --column names a later element, so they differ in kind
	}
	return slices.ContainsFunc(fieldsUnder(inner, list), func(f column.Field) bool {
		return f == column.Worker && (!s.Has(f) || s.Nested[s.Column[f]]) ||
			f.DatesRow() && (inner.Rank[f] == column.Mapped || !slices.ContainsFunc(s.Fields, s.isOwnDate))
	})
}

// leaves reports whether a list that is not opened has elements that look like rows, and go unread.
func (s *Shape) leaves(list string, inner *column.Binding) bool {
	fields := fieldsUnder(inner, list)
	if used := len(fieldsUnder(s.Binding, list)); used > 0 {
		return used == len(fieldsUnder(s.Binding, list+".0")) && slices.Contains(s.Names, list+".1")
	}
	return len(fields) > 1 && slices.ContainsFunc(fields, column.Field.DatesRow)
}

// emptyList returns the member that would hold the rows if it had any, by its name or by the mapping.
func (s *Shape) emptyList(matcher *column.Matcher) string {
	usual := strings.Fields("jobs spells contracts employments events movements history employees workers staff")
	for _, name := range s.Names {
		isMapped := func(path string) bool { return strings.Contains("."+path, "."+name+".0.") }
		if (slices.Contains(usual, text.Fold(name[strings.LastIndexByte(name, '.')+1:])) ||
			slices.ContainsFunc(slices.Concat(matcher.Columns[:]...), isMapped)) &&
			!slices.ContainsFunc(s.Names, func(other string) bool { return other != name && isUnder(other, name) }) {
			return name
		}
	}
	return ""
}

// readList reads each element of a list as if it were the first and only one.
func (o *Objects) readList(m *flat.Record, list string, in scope) error {
	array, found := m.Find(list)
	if found && array == "" {
		return nil
	}
	if !strings.HasPrefix(array, "[") {
		return errNoDates
	}
	first := list + ".0"
	in.within = first + "."
	for element := range flat.Elements(array) {
		if element == "null" {
			continue
		}
		row := o.record()
		for at, name := range m.Names {
			if !isUnder(name, list) {
				row.Add(name, m.Values[at], m.Kinds[at])
			}
		}
		outer := len(row.Names)
		if err := row.AddJSONAt(first, element); err != nil {
			return err
		}
		if err := in.types.apply(row, outer, in.path); err != nil {
			return err
		}
		if err := o.read(row, in); err != nil {
			return err
		}
	}
	return nil
}
