package history

import (
	"slices"
	"time"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/quality"
)

// written returns an end as the register wrote it.
func (r Rules) written(end model.Day) model.Day {
	if r.LastDay {
		return end - 1
	}
	return end
}

// note counts one sign in the shape of the history being counted.
func (f *jobFinder) note(sign quality.Sign) { f.signs = append(f.signs, sign) }

// noteGap takes the latest end of a firm's contracts, and the start of the next.
func (f *jobFinder) noteGap(end, start model.Day) {
	if end == never {
		return
	}
	gap := int(start - f.rules.written(end))
	if gap >= 0 && gap <= quality.LongestGap {
		f.note(quality.Gap(gap))
	}
	if gap == 3 && int(start-end) > f.rules.Bridge && start.Time().Weekday() == time.Monday {
		f.note(quality.Weekends)
	}
}

func (f *jobFinder) noteJobs() {
	for i := range f.marks {
		switch m := &f.marks[i]; m.kind {
		case opens:
			f.note(quality.Jobs)
		case closes:
			f.noteEnd(m.day)
		}
	}
}

func (f *jobFinder) noteEnd(end model.Day) {
	f.note(quality.Ends)
	switch (f.rules.written(end) + 1).Time().Day() {
	case 1:
		f.note(quality.MonthEnds)
	case 2:
		f.note(quality.MonthStarts)
	}
}

func (f *jobFinder) noteContracts(c *contracts) {
	for range c.all {
		f.note(quality.Contracts)
	}
	for _, fact := range c.idle {
		if fact.Contract != 0 && len(c.all) > 0 {
			f.note(quality.IdleNames)
		}
	}
}

// addShape adds or takes back the shape of the history whose effects were just found.
func (c *Counter) addShape(shape *quality.Shape, h *History, sign int64) {
	if !c.Rules.joinsContracts() {
		return
	}
	c.jobs.noteJobs()
	c.jobs.noteTransfers()
	c.jobs.noteRivals(h)
	for _, noted := range c.jobs.signs {
		shape[noted] += sign
	}
}

// leastTenure tells a transfer from two short jobs that were taken on one day.
const leastTenure = 30

// noteTransfers looks for hires on one day at two firms, of which one job outlasts the other.
func (f *jobFinder) noteTransfers() {
	for i := 1; i < len(f.marks); i++ {
		a, b := &f.marks[i-1], &f.marks[i]
		if a.day == b.day && a.kind == opens && b.kind == opens && a.hired && b.hired && a.end != b.end &&
			min(a.end, b.end)-a.day >= leastTenure {
			f.note(quality.SharedStarts)
		}
	}
}

// noteRivals looks for superseded versions that are probably not corrections.
func (f *jobFinder) noteRivals(h *History) {
	if len(h.older) == 0 {
		return
	}
	f.holding = f.holding[:0]
	for i := range h.facts {
		f.holding = append(f.holding, &h.facts[i])
	}
	slices.SortFunc(f.holding, h.compareIdentities)
	for i := range h.older {
		rival := &h.older[i]
		at, found := slices.BinarySearchFunc(f.holding, rival, h.compareIdentities)
		if !found || rival.listed() || rival.Cancelled || f.holding[at].Cancelled {
			continue
		}
		switch holder := f.holding[at]; {
		case rival.firm != holder.firm && rival.Date != holder.Date:
			f.note(quality.ReusedIDs)
		case rival.End != holder.End && rival.FullRevision() == holder.FullRevision() &&
			rival.Reported == holder.Reported:
			f.note(quality.UnrankedEnds)
		}
	}
}
