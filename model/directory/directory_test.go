package directory

import (
	"slices"
	"testing"

	"github.com/laborflow/laborflow/model/ledger"
)

func TestWithLeavesTheOriginalAlone(t *testing.T) {
	first := New([]Entry{{Firm: "a", Name: "Old"}, {Firm: "b", Sector: "Retail"}, {Firm: "a", Name: "Mill"}})
	second := first.With([]Entry{{Firm: "b"}, {Firm: "c", Region: "North"}})
	if want := []Entry{{Firm: "a", Name: "Mill"}, {Firm: "b", Sector: "Retail"}}; !slices.Equal(first.Entries(), want) {
		t.Errorf("first has %v, want %v", first.Entries(), want)
	}
	if want := []Entry{{Firm: "a", Name: "Mill"}, {Firm: "c", Region: "North"}}; !slices.Equal(second.Entries(), want) {
		t.Errorf("second has %v, want %v", second.Entries(), want)
	}
	if second.With([]Entry{{Firm: "b"}, {Firm: "a", Name: "Mill"}}) != second {
		t.Error("entries that change nothing made a new directory")
	}
	var none *Directory
	if got := []string{
		second.Label("a"), second.Label("c"), none.Label("a"),
	}; !slices.Equal(got, []string{"Mill (a)", "c", "a"}) {
		t.Errorf("labels are %q", got)
	}
}

func withFirms(t *testing.T, l *ledger.Ledger, ids ...string) *ledger.Ledger {
	t.Helper()
	batch := ledger.NewBatch(l.Names())
	if err := batch.Add(ids, nil); err != nil {
		t.Fatal(err)
	}
	return l.Apply(batch.Take())
}

func TestIndexFollowsTheLedgerAndTheDirectory(t *testing.T) {
	d := New([]Entry{{Firm: "a", Sector: "Retail"}, {Firm: "c", Sector: "Farms"}, {Firm: "z", Sector: Unknown}})
	small := withFirms(t, new(ledger.Ledger), "a", "b")
	large := withFirms(t, small, "c")
	first := d.Index(small.Names(), nil)
	second := d.Index(large.Names(), first)
	if g := second.Sectors; !slices.Equal(g.Names, []string{"Farms", "Retail", Unknown}) ||
		!slices.Equal(g.Of, []int32{1, 2, 0}) || second.Listed != 2 {
		t.Errorf("got %+v with %d listed", g, second.Listed)
	}
	if len(first.Sectors.Of) != 2 || d.Index(large.Names(), second) != second || len(second.Groupings()) != 1 {
		t.Errorf("first is %+v and second %+v", first, second)
	}
	third := d.With([]Entry{{Firm: "b", Sector: "Farms"}}).Index(large.Names(), second)
	if members, ok := third.Sectors.Members("Farms"); !ok || !slices.Equal(members, []ledger.Firm{1, 2}) {
		t.Errorf("Farms has %v", members)
	}
	if members, ok := third.Sectors.Members("Mines"); ok || members != nil {
		t.Errorf("Mines has %v", members)
	}
}

func TestBands(t *testing.T) {
	for employed, want := range map[int32]string{
		0: "0", 1: "1 to 9", 9: "1 to 9", 10: "10 to 49", 249: "50 to 249", 250: "250 to 999", 1000: "1000 or more",
	} {
		if got := BySize([]ledger.Totals{{Stock: ledger.Stock{Employed: employed}}}).Name(0); got != want ||
			Band(employed) != want {
			t.Errorf("%d is in %q, want %q", employed, got, want)
		}
	}
}
