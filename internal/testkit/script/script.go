// Package script holds what the scripted scenarios of the stages and the services
// share. A scenario is a file in a package's testdata, in which each command is
// followed by "----" and by what it must print. After a change that is meant,
//
//	go test ./internal/stage/count -run Scenarios -rewrite
//
// writes the new output into the files. Read the difference as you would code.
package script

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/stream/wire"
)

// Must ends a scenario at an error that is not a part of it.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Event reads a line such as "hire ann mill 2024-01-10 id=h1 revision=2 cancelled".
func Event(t testing.TB, line string) model.Event {
	t.Helper()
	words := strings.Fields(line)
	if len(words) < 4 {
		t.Fatalf("%q is not a type, a worker, a firm and a date", line)
	}
	event := model.Event{Worker: words[1], Firm: words[2]}
	event.Type, _ = model.ParseType(words[0])
	event.Date, _ = model.ParseDay(words[3])
	for _, word := range words[4:] {
		switch name, value, _ := strings.Cut(word, "="); name {
		case "id":
			event.ID = value
		case "revision":
			revision, err := strconv.ParseUint(value, 10, 32)
			Must(t, err)
			event.Revision = uint32(revision)
		case "cancelled":
			event.Cancelled = true
		default:
			t.Fatalf("%q is not a field of an event", name)
		}
	}
	Must(t, event.Validate())
	return event
}

// Describe returns the sum of tallies, with a line for each day, firm and effect.
func Describe(tallies ...*wire.Tally) string {
	sums := map[string]int32{}
	for _, tally := range tallies {
		for _, day := range tally.Days {
			for _, entry := range day.Entries {
				effect := describeEffect(entry.Effect, tally.Firms)
				sums[fmt.Sprintf("%s %s %s", day.Day, tally.Firms[entry.Firm], effect)] += entry.Count
			}
		}
	}
	var text strings.Builder
	for _, line := range slices.Sorted(maps.Keys(sums)) {
		if sums[line] != 0 {
			fmt.Fprintf(&text, "%+d %s\n", sums[line], line)
		}
	}
	return cmp.Or(text.String(), "no change\n")
}

func describeEffect(effect ledger.Effect, firms []string) string {
	switch effect.Kind() {
	case ledger.Hire:
		return "hire"
	case ledger.Listed:
		return "listed"
	case ledger.Separation:
		return fmt.Sprintf("separation after %d days", effect.Closing().Length) + outcomes[effect.Closing().Outcome]
	case ledger.Unmatched:
		return "unmatched separation" + outcomes[effect.Closing().Outcome]
	case ledger.SearchEnd:
		return fmt.Sprintf("search ends after %d days", effect.SearchLength())
	case ledger.Expiry:
		return "search expires"
	case ledger.SearchMove:
		return "move to " + firms[effect.Target()]
	case ledger.DirectMove:
		return "direct move to " + firms[effect.Target()]
	}
	return fmt.Sprintf("effect of kind %d", effect.Kind())
}

var outcomes = map[ledger.Outcome]string{ledger.Searches: ", searches", ledger.Exits: ", exits"}
