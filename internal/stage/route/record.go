package route

import (
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream/wire"
)

// oldHistory is the days after which a fact that arrives with no reporting day is taken
// for part of a backfill, and not for a late report.
const oldHistory = 365

// fill makes an empty record an event as the journal keeps it: the row as it was given, whatever
// the counting rules, with every id but the firm's hashed.
func (k *Key) fill(record *wire.Record, event *model.Event, received model.Day) {
	record.Worker = k.pseudonym(event.Worker)
	fact := &record.Fact
	fact.Revision, fact.RevisionHigh = uint32(event.FullRevision()), uint32(event.FullRevision()>>32)
	fact.Reported, fact.Cancelled, fact.Spell, fact.Period = event.Reported, event.Cancelled, event.Spell, event.Period
	switch {
	case event.ID != "" && event.Spell:
		fact.ID, record.EndID = k.eventID(event.ID+"/start"), k.eventID(event.ID+"/end")
		fact.Unversioned = event.Unversioned
	case event.ID != "":
		fact.ID = k.eventID(event.ID)
	}
	latest := event.Date
	if event.Spell {
		latest = max(latest, event.End)
	}
	if event.Reported == 0 && received.InRange() && (latest == 0 || received-latest <= oldHistory) {
		fact.Received = received
	}
	if event.Cancelled && event.ID != "" && !event.Unversioned { // the id says it all
		return
	}
	record.Firm, fact.Type, fact.Date, fact.End = event.Firm, event.Type, event.Date, event.End
	fact.EndsWithMonth = event.EndsWithMonth && event.Spell && event.End != 0
	if event.Contract != "" {
		fact.Contract = k.contractID(event.Contract)
	}
	if event.Type == model.Separation || event.Spell && event.End != 0 {
		fact.Reason = event.Reason
	}
}
