package message

import (
	"strconv"
	"time"

	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/model"
)

// contractID is the name under which a contract is taken as it is, even if it reads like a type of contract.
const contractID = "contract_id"

// spellFlags are the members of the standard message that make a spell of an event.
var spellFlags = [...]struct {
	name string
	mark layout.Marks
}{{"spell", layout.WholeSpell}, {"unversioned", layout.Unversioned}, {"ends_with_month", layout.EndsWithMonth}}

// markOf returns the mark that a member of this name sets if it is true, or zero.
func markOf(name string) layout.Marks {
	for _, flag := range spellFlags {
		if flag.name == name {
			return flag.mark
		}
	}
	return 0
}

// AppendJSON appends a valid event in the form that Kafka messages have by
// default: one JSON object, without the fields that are empty.
func AppendJSON(dst []byte, e *model.Event) []byte {
	dst = append(dst, '{')
	if e.Period != 0 {
		dst = append(appendDay(append(dst, `"period":`...), e.Period), ',')
	} else if e.Type != 0 {
		dst = append(flat.AppendString(append(dst, `"type":`...), e.Type.String()), ',')
	}
	dst = flat.AppendString(append(dst, `"worker":`...), e.Worker)
	if e.Firm != "" {
		dst = flat.AppendString(append(dst, `,"firm":`...), e.Firm)
	}
	dst = appendDates(dst, e)
	if e.Reason != model.NoReason {
		dst = flat.AppendString(append(dst, `,"reason":`...), e.Reason.String())
	}
	if e.ID != "" {
		dst = flat.AppendString(append(dst, `,"id":`...), e.ID)
	}
	if revision := e.FullRevision(); revision != 0 {
		dst = strconv.AppendUint(append(dst, `,"revision":`...), revision, 10)
	}
	if e.Contract != "" {
		dst = flat.AppendString(append(dst, `,"`+contractID+`":`...), e.Contract)
	}
	if e.Reported != 0 {
		dst = appendDay(append(dst, `,"reported":`...), e.Reported)
	}
	if e.Cancelled {
		dst = append(dst, `,"cancelled":true`...)
	}
	return append(dst, '}')
}

// appendDates writes a row of a return as its table had it, and anything else as an event.
func appendDates(dst []byte, e *model.Event) []byte {
	switch {
	case e.Period == 0 && e.Date != 0:
		dst = appendDay(append(dst, `,"date":`...), e.Date)
	case e.Period != 0 && e.Type == model.Hire:
		dst = appendDay(append(dst, `,"start":`...), e.Date)
	}
	switch {
	case e.Period != 0 && e.EndsWithMonth:
		dst = append(e.End.Time().AppendFormat(append(dst, `,"end":"`...), "2006-01"), '"')
	case e.End != 0:
		dst = appendDay(append(dst, `,"end":`...), e.End)
	}
	for i, set := range [len(spellFlags)]bool{e.Spell, e.Unversioned, e.EndsWithMonth} {
		if set && e.Period == 0 {
			dst = append(append(append(dst, `,"`...), spellFlags[i].name...), `":true`...)
		}
	}
	return dst
}

func appendDay(dst []byte, day model.Day) []byte {
	return append(day.Time().AppendFormat(append(dst, '"'), time.DateOnly), '"')
}
