// Package quality counts how cleanly and how promptly a register reports.
package quality

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/model"
)

// Counts describes deliveries, not facts: an event that is delivered twice, or
// read again after a crash, is counted twice.
type Counts struct {
	Events        int64 `json:"events"`        // valid events received
	Corrections   int64 `json:"corrections"`   // of those, with a revision above zero
	Cancellations int64 `json:"cancellations"` // of those, cancelled
	// Repeats is the events that named no new identity: copies, and further
	// versions of a known event.
	Repeats int64 `json:"repeats"`
	// WithheldWorkers is the worker ids with too many events to be one person.
	// None of their events counts.
	WithheldWorkers int64            `json:"withheld_workers"`
	Rejected        int64            `json:"rejected"`
	RejectedBy      map[string]int64 `json:"rejected_by,omitempty"` // by the field at fault; see Cause
	Lateness        Lateness         `json:"lateness"`
}

// Lateness counts events by the days from their date to their reporting day, or else
// to their receipt.
type Lateness struct {
	Early   int64 `json:"early"`
	Day     int64 `json:"within_1_day"`
	Week    int64 `json:"within_7_days"`
	Month   int64 `json:"within_30_days"`
	Quarter int64 `json:"within_90_days"`
	Year    int64 `json:"within_365_days"`
	Longer  int64 `json:"longer"`
}

// Day is the counts of what was received on one day.
type Day struct {
	Received model.Day `json:"received"`
	Counts
}

// Accept counts a valid event that was received on the given day. A spell with both its
// dates counts as two events.
func (c *Counts) Accept(event *model.Event, received model.Day) {
	received = cmp.Or(event.Reported, received)
	c.accept(event, cmp.Or(event.Period, event.Date), received)
	if event.Spell && event.End != 0 && event.Period == 0 {
		c.accept(event, event.End, received)
	}
}

func (c *Counts) accept(event *model.Event, date, received model.Day) {
	c.Events++
	if event.FullRevision() > 0 {
		c.Corrections++
	}
	if event.Cancelled {
		c.Cancellations++
	}
	switch late := received - date; {
	case date == 0: // a cancellation by id
	case late > 365:
		c.Lateness.Longer++
	case late > 90:
		c.Lateness.Year++
	case late > 30:
		c.Lateness.Quarter++
	case late > 7:
		c.Lateness.Month++
	case late > 1:
		c.Lateness.Week++
	case late >= 0:
		c.Lateness.Day++
	default:
		c.Lateness.Early++
	}
}

// Reject counts a row or message that was refused for the given reason.
func (c *Counts) Reject(reason string) {
	if c.RejectedBy == nil {
		c.RejectedBy = map[string]int64{}
	}
	c.Rejected++
	c.RejectedBy[Cause(reason)]++
}

const otherCause = "format"

var causes = []string{
	otherCause, "worker", "firm", "type", "date", "start", "end", "id", "revision", "cancelled", "reason",
	"contract", "reported",
}

// Causes returns all that Cause can return.
func Causes() []string { return slices.Clone(causes) }

// Cause returns the event field with which a reason begins, or else "format".
func Cause(reason string) string {
	word, _, _ := strings.Cut(reason, " ")
	if i := slices.Index(causes, strings.Trim(word, `:"`)); i >= 0 {
		return causes[i] // not the word, which would keep the whole reason in memory
	}
	return otherCause
}

// Plus returns the sum of c and other, and modifies neither.
func (c Counts) Plus(other Counts) Counts {
	mine, theirs := c.numbers(), other.numbers()
	for i := range mine {
		*mine[i] += *theirs[i]
	}
	if len(other.RejectedBy) > 0 {
		sum := maps.Clone(other.RejectedBy)
		for cause, n := range c.RejectedBy {
			sum[cause] += n
		}
		c.RejectedBy = sum
	}
	return c
}

func (c *Counts) numbers() []*int64 {
	late := &c.Lateness
	return []*int64{
		&c.Events, &c.Corrections, &c.Cancellations, &c.Repeats, &c.WithheldWorkers, &c.Rejected,
		&late.Early, &late.Day, &late.Week, &late.Month, &late.Quarter, &late.Year, &late.Longer,
	}
}
