package forecast

import (
	"cmp"
	"maps"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Notice is the starts or the ends of jobs that a firm has announced for one day.
type Notice struct {
	Firm ledger.Firm
	Day  model.Day
	Hire bool // they are starts
	Jobs int32
	Kept float64 // the chance that each comes about, by the register's past

	cases float64 // of the firm, on which that rests
}

// Notices come from three sources, each with its own record of being kept.
const (
	toldEnds   = iota // terms, and ends reported beforehand
	toldStarts        // hires reported beforehand
	datedEnds         // ends that are known only because they lie beyond the register's last day
	sources
)

const (
	// keptDays is how far back the record goes.
	keptDays = 2 * yearDays
	// statedKept is the share kept until there is a record, and weighs as two cases. The
	// count takes a term at its word, and most are indeed kept.
	statedKept, statedCases = 0.75, 2
)

// keeping is the notices that came due, and those of them that were kept.
type keeping struct{ due, kept float64 }

func (k *keeping) add(due, kept int32) { k.due, k.kept = k.due+float64(due), k.kept+float64(kept) }

// share returns the share kept, with so many cases at a prior share added.
func (k *keeping) share(prior, cases float64) float64 {
	return min(1, (max(0, k.kept)+cases*prior)/(max(0, k.due)+cases))
}

// noticeKey names the notices of one firm, day and source.
type noticeKey struct {
	firm   ledger.Firm
	day    model.Day
	source int
}

// noticeBoard is what stands announced at an origin, and how earlier notices were kept.
type noticeBoard struct {
	*origin
	standing map[noticeKey]int32
	byFirm   [][sources]keeping
	byDay    [][sources]keeping // by the days before the origin
	hires    []int32            // by firm, in the days of the record
}

// notices returns what stands announced for the days up to the longest horizon, in the
// order of firms and days. If the origin is the register's present, that includes all
// that the ledger has for those days. The board is nil if there is nothing.
func (o *origin) notices(l *ledger.Ledger, present bool) ([]Notice, *noticeBoard) {
	last := o.day + model.Day(o.leads[len(o.leads)-1].days)
	dated := map[noticeKey]int32{}
	if present {
		dated = o.dated(l.Days(o.day, last))
	}
	if !o.noticed && len(dated) == 0 {
		return nil, nil
	}
	firms := l.Names().Len()
	b := &noticeBoard{
		o, map[noticeKey]int32{}, make([][sources]keeping, firms), make([][sources]keeping, keptDays),
		make([]int32, firms),
	}
	for _, day := range l.Days(o.first, o.day) {
		for _, e := range day.Entries {
			b.read(day.Day, e, last)
		}
	}
	for key, jobs := range dated {
		told := noticeKey{key.firm, key.day, toldEnds}
		if key.source == toldStarts {
			b.standing[key] = max(jobs, b.standing[key])
		} else {
			b.standing[key] = jobs - max(0, b.standing[told])
		}
	}
	return b.list(), b
}

// dated returns the hires and separations of some days. A day on which most jobs end, and
// not by their terms, is the edge of an extract and announces nothing.
func (o *origin) dated(days []ledger.DayEntries) map[noticeKey]int32 {
	dated := map[noticeKey]int32{}
	for _, day := range days {
		var all ledger.Flows
		for _, e := range day.Entries {
			all.Add(e)
		}
		edge := float64(2*(all.Separations-all.TermEnds)) > o.stock[employed]
		for _, e := range day.Entries {
			if kind := e.Effect.Kind(); kind == ledger.Hire {
				dated[noticeKey{e.Firm, day.Day, toldStarts}] += e.Count
			} else if kind == ledger.Separation && !edge {
				dated[noticeKey{e.Firm, day.Day, datedEnds}] += e.Count
			}
		}
	}
	return dated
}

// read takes in one entry. Notices for days after last are of no use.
func (b *noticeBoard) read(day model.Day, e ledger.Entry, last model.Day) {
	source, stands, due, kept := datedEnds, int32(0), e.Count, e.Count
	switch kind := e.Effect.Kind(); kind {
	case ledger.Hire:
		if b.day-day < keptDays {
			b.hires[e.Firm] += e.Count
		}
		return
	case ledger.Separation:
	case ledger.Renewed:
		kept = 0
	case ledger.Announced, ledger.Withdrawn:
		n := e.Effect.Notice()
		day, source, stands = day+model.Day(n.Days), toldEnds, e.Count
		if n.Hire {
			source = toldStarts
		}
		if kind == ledger.Withdrawn { // one who left early is gone all the same
			stands, due, kept = -e.Count, 0, -e.Count
			if n.Early {
				kept = 0
			}
		}
	default:
		return
	}
	if ago := b.day - day; ago < 0 && day <= last {
		b.standing[noticeKey{e.Firm, day, source}] += stands
	} else if ago >= 0 && ago < keptDays {
		b.byFirm[e.Firm][source].add(due, kept)
		b.byDay[ago][source].add(due, kept)
	}
}

// list returns the standing notices. The chance that one is kept is that of all notices
// for the same date in earlier years, as yearly rows all end on one, times a factor for
// the firm.
func (b *noticeBoard) list() (notices []Notice) {
	var all [sources]keeping
	for _, day := range b.byDay {
		for source, k := range day {
			all[source].due, all[source].kept = all[source].due+k.due, all[source].kept+k.kept
		}
	}
	keys := slices.SortedFunc(maps.Keys(b.standing), func(a, b noticeKey) int {
		return cmp.Or(cmp.Compare(a.firm, b.firm), cmp.Compare(a.day, b.day), cmp.Compare(a.source, b.source))
	})
	onDate := map[noticeKey]float64{}
	for _, key := range keys {
		source, jobs := key.source, b.standing[key]
		if jobs <= 0 {
			continue
		}
		overall, date := all[source].share(statedKept, statedCases), noticeKey{0, key.day, source}
		if _, known := onDate[date]; !known {
			onDate[date] = b.sameDate(key.day, source).share(overall, priorEvents)
		}
		own := &b.byFirm[key.firm][source]
		kept := min(1, onDate[date]*relative(own.kept, overall*own.due))
		notices = append(notices, Notice{key.firm, key.day, source == toldStarts, jobs, kept, max(0, own.due)})
	}
	return notices
}

// sameDate returns the record of a day's date in earlier years.
func (b *noticeBoard) sameDate(day model.Day, source int) *keeping {
	var sum keeping
	for years := 1; ; years++ {
		ago := b.day - model.DayOf(day.Time().AddDate(-years, 0, 0))
		if ago >= keptDays {
			return &sum
		}
		if ago >= 0 {
			sum.due, sum.kept = sum.due+b.byDay[ago][source].due, sum.kept+b.byDay[ago][source].kept
		}
	}
}
