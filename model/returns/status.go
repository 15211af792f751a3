package returns

import (
	"cmp"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/model"
)

// Status says how complete a register's returns are.
type Status struct {
	Settled model.Day `json:"settled"`        // the last period that most firms have filed
	Next    model.Day `json:"next,omitempty"` // the period after it, if some firms have filed that
	// Absent is the returns that the count does without: the latest and then the largest
	// first, and at most [MostAbsent].
	Absent  []Absence `json:"absent"`
	Unfiled int       `json:"unfiled"` // firms that filed the period before Settled, and none since
	Tied    int       `json:"tied"`    // lists that came again in the same version, with other staff
}

// Absence is one or more periods in which a firm lists nobody, and keeps its staff.
type Absence struct {
	Firm   string    `json:"firm"`
	Period model.Day `json:"period"`          // the first of them
	Until  model.Day `json:"until,omitempty"` // the next period that the firm has filed, if any
}

// MostAbsent bounds the absences in a status.
const MostAbsent = 2000

// Status returns the state of the returns.
func (c *Calendar) Status() Status {
	c.settle()
	status := Status{Settled: c.settled, Next: c.Following(c.settled)}
	staff := map[Absence]int{}
	for firm, lists := range c.firms {
		for i := range lists {
			list := &lists[i]
			if len(list.Again) > 0 && !slices.Equal(list.First, list.Again) {
				status.Tied++
			}
			following, next := c.Following(list.Period), c.Next(firm, list.Period)
			if next == following || following > c.settled {
				continue
			}
			if next == 0 {
				status.Unfiled++
			}
			absence := Absence{firm, following, next}
			status.Absent, staff[absence] = append(status.Absent, absence), len(list.staff())
		}
	}
	slices.SortFunc(status.Absent, func(a, b Absence) int {
		return cmp.Or(cmp.Compare(b.Period, a.Period), cmp.Compare(staff[b], staff[a]), strings.Compare(a.Firm, b.Firm))
	})
	status.Absent = status.Absent[:min(len(status.Absent), MostAbsent)]
	return status
}
