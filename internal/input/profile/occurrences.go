package profile

import (
	"fmt"

	"github.com/laborflow/laborflow/internal/input/text"
)

// Occurrences counts rows, and remembers the first.
type Occurrences struct{ Count, FirstLine int64 }

// Note counts a row.
func (o *Occurrences) Note(line int64) {
	o.Count++
	if o.Count == 1 {
		o.FirstLine = line
	}
}

func (o Occurrences) String() string {
	if o.Count == 1 {
		return fmt.Sprintf("1 row, on line %d", o.FirstLine)
	}
	return fmt.Sprintf("%s, the first on line %d", text.Counted(o.Count, "row"), o.FirstLine)
}
