package counttest

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
)

// Holding returns the version of each identity that holds, as the rules read it. Those
// that hold nothing are left out.
func Holding(events []model.Event, rules history.Rules) []model.Event {
	identities := map[string][]model.Event{}
	for _, row := range events {
		for _, e := range read(row, rules) {
			identities[identity(e)] = append(identities[identity(e)], e)
		}
	}
	var holding []model.Event
	for _, identity := range slices.Sorted(maps.Keys(identities)) {
		best := slices.MaxFunc(identities[identity], func(a, b model.Event) int {
			return cmp.Or(cmp.Compare(a.FullRevision(), b.FullRevision()), cmp.Compare(a.Reported, b.Reported),
				cmp.Compare(fmt.Sprint(a.Cancelled), fmt.Sprint(b.Cancelled)),
				cmp.Compare(a.Reason, b.Reason), cmp.Compare(a.End, b.End), cmp.Compare(a.Date, b.Date),
				cmp.Compare(a.Firm, b.Firm), cmp.Compare(a.Type, b.Type), cmp.Compare(a.Contract, b.Contract))
		})
		if !best.Cancelled && best.Date != 0 {
			holding = append(holding, best)
		}
	}
	return holding
}

func identity(e model.Event) string {
	switch {
	case e.ID != "":
		return fmt.Sprintln(e.Worker, "id", e.Spell, e.ID)
	case e.Spell && e.Type == model.Roster:
		return fmt.Sprintln(e.Worker, "no start", e.Firm, e.Contract)
	}
	return fmt.Sprintln(e.Worker, e.Spell && e.Type != model.Separation, e.Firm, e.Contract, e.Type, e.Date)
}

// read returns what the rules take a row for.
func read(e model.Event, rules history.Rules) []model.Event {
	if e.Type != model.Separation && (!e.Spell || e.End == 0) {
		e.Reason = model.NoReason
	}
	if rules.Version < 2 {
		return split(e)
	}
	if e.Unversioned {
		e.ID = ""
	}
	if rules.LastDay && e.End != 0 {
		e.End++
	}
	if rules.LastDay && e.Type == model.Separation {
		e.Date++
	}
	return []model.Event{e}
}

// split returns the events of a row under rules 1.
func split(e model.Event) (events []model.Event) {
	e.Contract, e.Reported = "", 0
	if !e.Spell {
		return []model.Event{e}
	}
	e.Spell = false
	start, end := e, e
	start.End, start.Reason = 0, 0
	end.Type, end.Date, end.End = model.Separation, e.End, 0
	if e.Type == model.Separation {
		start.Date, end.Date = 0, e.Date
	}
	for suffix, half := range map[string]model.Event{"/start": start, "/end": end} {
		if half.ID != "" {
			half.ID += suffix
		}
		withdraws := half.Date == 0 && half.ID != "" && (half.FullRevision() > 0 || half.Cancelled)
		half.Cancelled = half.Cancelled || withdraws
		if half.Date != 0 || withdraws {
			events = append(events, half)
		}
	}
	return events
}
