package scan

import (
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

// FolderPrefix begins the name of a partition's column that has been set aside. --column can still name it so.
const FolderPrefix = "folder."

// isCalendar reports whether a partition's column is of the kind that files rows by some date, often that of their
// export. It must not pass for the date of an event, or for the period of a list of staff.
func isCalendar(name string) bool {
	return slices.Contains([]string{"year", "quarter", "month", "day", "date", "dt", "time", "ts"}, text.Fold(name))
}

// partitionedHeader sets aside the partition's columns that the file has too, and those of the calendar unless the
// table cannot do without them.
func (s *Scanner) partitionedHeader(rows *table.Grid) Header {
	fresh, names := *rows, rows.Head[0].Cells
	try := func(calendar bool) Header {
		for i, name := range s.partition.Names {
			isOwn := func(own string) bool { return text.Fold(own) == text.Fold(name) }
			names[i] = name
			if slices.ContainsFunc(names[len(s.partition.Names):], isOwn) || isCalendar(name) && !calendar {
				names[i] = FolderPrefix + name
			}
		}
		*rows = fresh
		return s.Consumer.Header(rows)
	}
	if header := try(false); header.Err == nil {
		return header
	}
	return try(true)
}

// object passes on a record with the partition's columns among its members.
func (s *Scanner) object(object string, line int64) error {
	rest, isObject := strings.CutPrefix(object, "{")
	if len(s.partition.Names) == 0 || !isObject {
		return s.Consumer.Object(object, line)
	}
	joined := []byte("{")
	for i, name := range s.partition.Names {
		if isCalendar(name) || strings.Contains(object, `"`+name+`"`) {
			name = FolderPrefix + name
		}
		joined = append(flat.AppendString(append(flat.AppendString(joined, name), ':'), s.partition.Values[i]), ',')
	}
	return s.Consumer.Object(text.View(append(joined, rest...)), line)
}
