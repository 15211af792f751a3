package cycle

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/quality"
)

// Contracts says how the register records its contracts, over all its days. Under counting
// rules 1 it has only the settings.
type Contracts struct {
	Rules     int    `json:"rules"`
	Bridge    int    `json:"bridge"`
	EndDate   string `json:"end_date"`
	Contracts int64  `json:"contracts"`
	Jobs      int64  `json:"jobs"`
	Merged    int64  `json:"merged"` // contracts that continue a job
	Gaps      []Gap  `json:"gaps"`   // the commonest first
	// SuggestedEndDate is empty unless the dates speak clearly for one reading.
	SuggestedEndDate string   `json:"suggested_end_date"`
	Warnings         []string `json:"-"` // of what the rules cannot settle
}

// Gap counts the contracts that start so many days after the end, as it was written, of
// the worker's last one at that firm.
type Gap struct {
	Days      int   `json:"days"`
	Contracts int64 `json:"contracts"`
}

const (
	shownGaps  = 5
	leastSigns = 10 // fewer cases of anything are no pattern
)

func describeContracts(shape *quality.Shape, rules history.Rules) Contracts {
	c := Contracts{
		Rules: max(rules.Version, history.RulesVersion), Bridge: rules.Bridge, EndDate: count.EndDate(rules),
		Contracts: shape[quality.Contracts], Jobs: shape[quality.Jobs], Gaps: []Gap{},
		SuggestedEndDate: suggestEndDate(shape),
	}
	c.Merged = c.Contracts - c.Jobs
	for days := range quality.LongestGap + 1 {
		if n := shape[quality.Gap(days)]; n > 0 {
			c.Gaps = append(c.Gaps, Gap{days, n})
		}
	}
	slices.SortStableFunc(c.Gaps, func(a, b Gap) int { return cmp.Compare(b.Contracts, a.Contracts) })
	c.Gaps = c.Gaps[:min(len(c.Gaps), shownGaps)]
	c.warn(shape)
	return c
}

// suggestEndDate weighs two signs. Where an end is the last day worked, it tends to fall on
// a month's last day, and a renewal starts the day after. Where it is the first day out, it
// tends to fall on a month's first day, and a renewal starts on it.
func suggestEndDate(shape *quality.Shape) string {
	lastDay := shape[quality.MonthEnds] + shape[quality.Gap(1)]
	firstDayOut := shape[quality.MonthStarts] + shape[quality.Gap(0)]
	switch {
	case 10*max(lastDay, firstDayOut) < shape[quality.Ends]: // as one layoff at the turn of a month could give
	case outweighs(lastDay, firstDayOut):
		return count.LastDay
	case outweighs(firstDayOut, lastDay):
		return count.FirstDayOut
	}
	return ""
}

// outweighs reports whether a count is over twice another, and three standard errors above it.
func outweighs(a, b int64) bool { return a > 2*b && float64(a-b) > 3*math.Sqrt(float64(a+b)) }

func (c *Contracts) warn(shape *quality.Shape) {
	add := func(format string, args ...any) { c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...)) }
	// common asks for one job in a thousand, as a large register has a few cases of everything.
	common := func(n int64) bool { return n > 0 && 1000*n >= c.Jobs }
	if c.SuggestedEndDate != "" && c.SuggestedEndDate != c.EndDate {
		add("The ends of contracts look like --end-date %s, judging by renewals and by the turn of the month, but are "+
			"read as %s. If so, each job's end is a day out: give --end-date %[1]s.", c.SuggestedEndDate, c.EndDate)
	}
	if n := shape[quality.Weekends]; n >= leastSigns && common(n) && outweighs(n, shape[quality.Gap(4)]) {
		add("%d contracts end on a Friday and are followed at the same firm on the Monday. Each counts as a "+
			"separation and a recall: if the job goes on over the weekend, give --bridge 3.", n)
	}
	if n := shape[quality.ReusedIDs]; n > 0 {
		add("Rows were replaced by others with the same worker and id, but another firm and another date (%d). If the "+
			"id is unique only within a firm, those jobs are lost: read that column as the contract, with "+
			"--column contract=NAME --column id=, and load the rows afresh.", n)
	}
	if n := shape[quality.UnrankedEnds]; n > 0 {
		add("Versions of a contract differ in their end but in neither revision nor reported (%d), so the latest "+
			"stated end holds. For a later export to move or remove an end, give each row's reported day in a "+
			"column, or the file's with --reported.", n)
	}
	if n := shape[quality.SharedStarts]; n >= leastSigns && common(n) {
		add("%d times a worker starts at two firms on one day, and one job outlasts the other. If these are transfers "+
			"that keep the original start, both firms count the worker until then, and no move is seen: give the day "+
			"of the transfer as the start at the new firm.", n)
	}
	if n := shape[quality.IdleNames]; common(n) {
		add("Separations name a contract and end none, though the worker has had one at that firm (%d). Check that "+
			"hires and separations write the contract alike, or leave the column out with --column contract=.", n)
	}
}
