package reorganisation

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/laborflow/laborflow/model/ledger"
)

// Exclude returns the totals and links from which to estimate rates and the steady
// state, given a window on l and the transfers that [Find] found in it.
//
// The transfers' own separations, searches, hires and moves are taken out. A new
// firm would then seem to attract nobody, and the old one as many as ever. So each
// successor also inherits its share of the old firm's window: the hires, exits and
// moves pass to it, and the evidence for rates counts for both. Stocks stay as they are.
//
// With no transfers, it returns the window's own totals and links.
func Exclude(l *ledger.Ledger, w *ledger.Window, transfers []Transfer) ([]ledger.Totals, *ledger.Links, error) {
	if len(transfers) == 0 {
		return w.Totals, w.Links, nil
	}
	counts := map[datedEffect]int32{}
	for _, t := range transfers {
		for _, day := range t.Correction {
			for _, entry := range day.Entries {
				counts[datedEffect{day.Day, entry.Firm, entry.Effect}] += entry.Count
			}
		}
	}
	// A window that stays on its day reads only the changes, so l need not have them.
	corrected, err := w.Update(l, asDays(counts), w.AsOf)
	if err != nil {
		return nil, nil, err
	}
	e := estate{names: l.Names(), links: corrected.Links, totals: slices.Clone(corrected.Totals)}
	e.added = map[ledger.Firm]map[ledger.Firm]link{}
	for _, t := range transfers { // firms that merge can each have claimed the same hire
		e.totals[t.To].Hires = max(0, e.totals[t.To].Hires)
	}
	given := map[ledger.Firm]float64{}
	for _, t := range transfers {
		e.inherit(t, min(1, t.share/max(1-given[t.From], math.SmallestNonzeroFloat64)))
		given[t.From] += t.share
	}
	clear(counts)
	for from, row := range e.added {
		for to, added := range row {
			counts[datedEffect{w.AsOf, from, ledger.NewEffect(ledger.DirectMove, uint32(to))}] = added.out
		}
	}
	if corrected, err = corrected.Update(l, asDays(counts), w.AsOf); err != nil {
		return nil, nil, err
	}
	return e.totals, corrected.Links, nil
}

// estate is a window while its flows pass from firms to their successors.
type estate struct {
	names  ledger.Names
	totals []ledger.Totals
	links  *ledger.Links
	added  map[ledger.Firm]map[ledger.Firm]link // to links, by firm and peer
}

// link is the moves from and to a peer. Recalls count as out.
type link struct{ in, out int32 }

// inherit gives a successor a part of the flows that the old firm still has.
func (e *estate) inherit(t Transfer, part float64) {
	old, heir := &e.totals[t.From], &e.totals[t.To]
	heir.Separations += scaled(old.Separations, t.share)
	heir.Unmatched += scaled(old.Unmatched, t.share)
	heir.SearchStarts += scaled(old.SearchStarts, t.share)
	heir.SearchStarts = min(heir.SearchStarts, heir.Separations+heir.Unmatched)
	heir.SearchEnds += scaled(old.SearchEnds, t.share)
	heir.JobDays += scaled(old.JobDays, t.share)
	heir.SearchDays += scaled(old.SearchDays, t.share)
	heir.EndedJobDays += scaled(old.EndedJobDays, t.share)
	heir.EndedSearchDays += scaled(old.EndedSearchDays, t.share)

	hires, exits := scaled(old.Hires, part), scaled(old.Exits, part)
	old.Hires, heir.Hires = old.Hires-hires, heir.Hires+hires
	old.Exits, heir.Exits = old.Exits-exits, heir.Exits+exits

	// Moves are whole, so their running sums are rounded, in an order that does not
	// depend on how the firms are numbered.
	row := e.row(t.From)
	peers := slices.SortedFunc(maps.Keys(row), func(a, b ledger.Firm) int {
		return cmp.Compare(e.names.ID(a), e.names.ID(b))
	})
	var sum link
	for _, peer := range peers {
		before := sum
		sum = link{sum.in + row[peer].in, sum.out + row[peer].out}
		in, out := scaled(sum.in, part)-scaled(before.in, part), scaled(sum.out, part)-scaled(before.out, part)
		e.add(peer, t.From, -in)
		e.add(peer, t.To, in)
		e.add(t.From, peer, -out)
		if peer == t.From {
			peer = t.To
		}
		e.add(t.To, peer, out)
	}
}

func scaled[N int32 | int64](n N, share float64) N { return N(math.Round(float64(n) * share)) }

// row returns a firm's links as they now stand.
func (e *estate) row(firm ledger.Firm) map[ledger.Firm]link {
	sums, _ := e.links.Sums(firm)
	row, stored := map[ledger.Firm]link{firm: {out: sums.Recalls}}, e.links.Row(firm)
	for k, peer := range stored.Peers {
		row[peer] = link{stored.In[k], stored.Out[k]}
	}
	for peer, added := range e.added[firm] {
		row[peer] = link{row[peer].in + added.in, row[peer].out + added.out}
	}
	return row
}

func (e *estate) add(from, to ledger.Firm, moves int32) {
	if moves == 0 {
		return
	}
	note := func(firm, peer ledger.Firm, added link) {
		if e.added[firm] == nil {
			e.added[firm] = map[ledger.Firm]link{}
		}
		had := e.added[firm][peer]
		e.added[firm][peer] = link{had.in + added.in, had.out + added.out}
	}
	note(from, to, link{out: moves})
	if from != to {
		note(to, from, link{in: moves})
	}
}
