package console

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

type listedFirm struct {
	identity
	SizeBand                     string `json:"size_band"`
	Employed, Hires, Separations int
	Imbalance                    string
}

func TestFirmsAreFilteredAndSorted(t *testing.T) {
	s, c := newSample(t)
	all := fetchAll[listedFirm](t, c, "/v1/firms?sort=firm")
	if len(all) != s.second.Market.Firms {
		t.Fatalf("%d firms, want %d", len(all), s.second.Market.Firms)
	}
	slices.SortFunc(all, func(a, b listedFirm) int { return strings.Compare(a.Firm, b.Firm) })
	every := func(listedFirm) bool { return true }
	largest := func(a, b listedFirm) int { return b.Employed - a.Employed }
	label := func(f listedFirm) string { return strings.ToLower(cmp.Or(f.Name, f.Firm)) }
	for query, want := range map[string]struct {
		keep  func(listedFirm) bool
		order func(a, b listedFirm) int
	}{
		"": {every, largest},
		"sort=net": {every, func(a, b listedFirm) int {
			return a.Hires - a.Separations - b.Hires + b.Separations
		}},
		"sort=-firm": {every, func(a, b listedFirm) int {
			return strings.Compare(b.Firm, a.Firm)
		}},
		"sort=name": {every, func(a, b listedFirm) int {
			return strings.Compare(label(a), label(b))
		}},
		"sector=Retail":    {func(f listedFirm) bool { return f.Sector == "Retail" }, largest},
		"region=(unknown)": {func(f listedFirm) bool { return f.Region == "" }, largest},
		"size_band=10+to+49": {func(f listedFirm) bool {
			return f.Employed >= 10 && f.Employed < 50
		}, largest},
		"q=LTD+f00": {func(f listedFirm) bool {
			return strings.Contains(f.Name, "Ltd")
		}, largest},
		"q=muller":                          {func(f listedFirm) bool { return f.Firm == scriptID }, largest},
		"imbalance=shrinking&q=" + s.closed: {func(f listedFirm) bool { return f.Firm == s.closed }, largest},
	} {
		expected := slices.DeleteFunc(slices.Clone(all), func(f listedFirm) bool { return !want.keep(f) })
		slices.SortStableFunc(expected, want.order)
		if got := fetchAll[listedFirm](t, c, "/v1/firms?limit=7&"+query); len(got) == 0 ||
			!slices.Equal(got, expected) {
			t.Errorf("%s:\ngot  %v\nwant %v", query, got, expected)
		}
	}
}

func TestSearchFollowsNewFirms(t *testing.T) {
	s, _ := newSample(t)
	c := New(Options{})
	c.Publish(s.first, "1")
	before := fetch[any](t, c, "/v1/firms?q=muller", "").Page.Total
	c.Publish(s.second, "2")
	after := fetch[any](t, c, "/v1/firms?q=muller", "").Page.Total
	pinned := fetch[any](t, c, "/v1/firms?q=muller&run=1", "").Page.Total
	if before != 0 || after != 1 || pinned != 0 {
		t.Errorf("found %d before the firm's first hire, %d after, and %d in the earlier run again",
			before, after, pinned)
	}
}

func TestCatalogueGrowsShelfByShelf(t *testing.T) {
	s, _ := newSample(t)
	var cache catalogueCache
	book, result := new(ledger.Ledger), *s.second
	for _, more := range []int{shelfFirms - 1, 1, shelfFirms + 5} {
		var ids []string
		for n := range more {
			ids = append(ids, fmt.Sprintf("x%dx", book.Names().Len()+n))
		}
		book = book.Apply(ledger.Change{Firms: ids})
		result.Ledger = book
		catalogue := cache.of(&run{Result: &result})
		for _, firm := range []int{0, book.Names().Len() - more, book.Names().Len() - 1} {
			if got := slices.Collect(catalogue.search([]string{fmt.Sprintf("x%dx", firm)})); !slices.Equal(got,
				[]ledger.Firm{ledger.Firm(firm)}) {
				t.Errorf("among %d firms, the search for %d found %v", book.Names().Len(), firm, got)
			}
		}
	}
}

func TestRankingAgreesWithASort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for range 500 {
		q := request{offset: random.IntN(40), limit: 1 + random.IntN(20)}
		r := q.newRanking(cmp.Compare[ledger.Firm])
		var all []ranked
		for _, firm := range random.Perm(random.IntN(300)) {
			all = append(all, ranked{float64(random.IntN(20)), ledger.Firm(firm)})
			r.add(all[len(all)-1].key, ledger.Firm(firm))
		}
		slices.SortFunc(all, r.compare)
		at := r.finish()
		for i := q.offset; i < min(len(all), q.offset+q.limit); i++ {
			if at(i) != all[i].firm || r.total != len(all) {
				t.Fatalf("%d items from %d: position %d has %d, want %d", len(all), q.offset, i, at(i), all[i].firm)
			}
		}
	}
}

// The simulator's feed is clean, so the events themselves give each period's truth.
func TestHistoryAgreesWithTheEvents(t *testing.T) {
	s, c := newSample(t)
	c.Publish(s.first, "1")
	fetchAll[period](t, c, "/v1/history?sector=Retail") // so that the late report must displace a cached day
	c.Publish(s.second, "2")
	for query, about := range map[string]func(firm string) bool{
		"days=2000":                  func(string) bool { return true },
		"step=week&firm=" + s.closed: func(firm string) bool { return firm == s.closed },
		"step=day&days=120&sector=Retail": func(firm string) bool {
			return s.second.Index.Directory.Lookup(firm).Sector == "Retail"
		},
		"step=month&days=400&region=North": func(firm string) bool {
			return s.second.Index.Directory.Lookup(firm).Region == "North"
		},
	} {
		periods := fetchAll[period](t, c, "/v1/history?"+query)
		events := slices.DeleteFunc(slices.Clone(s.events), func(e model.Event) bool { return !about(e.Firm) })
		if len(periods) < 12 || len(events) == 0 || periods[len(periods)-1].To != s.second.AsOf {
			t.Fatalf("%s: %d periods, %d events", query, len(periods), len(events))
		}
		for i, p := range periods {
			var employed, separations int64
			for _, e := range events {
				switch {
				case e.Date > p.To:
				case e.Type != model.Separation:
					employed++
				case e.Date >= p.From:
					separations++
					fallthrough
				default:
					employed--
				}
			}
			whole := !p.Partial || i == 0 || i == len(periods)-1
			if p.Employed != employed || p.Separations != separations || !whole ||
				i > 0 && p.From != periods[i-1].To+1 {
				t.Fatalf("%s: got %+v, want %d employed and %d separations", query, p, employed, separations)
			}
		}
	}
}

func TestRatesAreTheBlendThatTheyClaim(t *testing.T) {
	_, c := newSample(t)
	for _, r := range fetchAll[rateRow](t, c, "/v1/rates?firm=F0007") {
		blend := r.OwnWeight*float64(r.Events)/float64(r.Exposure) + (1-r.OwnWeight)*r.Market
		if !(math.Abs(blend/r.Value-1) < 1e-9) {
			t.Errorf("%+v: the blend is %g", r, blend)
		}
	}
}

func TestMovesAddUp(t *testing.T) {
	s, c := newSample(t)
	firm := fetch[moveRow](t, c, "/v1/firms/"+s.closed, "").Data
	moves := fetchAll[moveRow](t, c, "/v1/moves?limit=2&sort=-moves_out&firm="+s.closed)
	var in, out int32
	for _, move := range moves {
		in, out = in+move.In, out+move.Out
	}
	if in == 0 || in != firm.In || out != firm.Out ||
		!slices.IsSortedFunc(moves, func(a, b moveRow) int { return int(b.Out - a.Out) }) {
		t.Errorf("the firm has %d in and %d out, and its moves are %v", firm.In, firm.Out, moves)
	}
}

func TestWhatIfStrikesAGroup(t *testing.T) {
	_, c := newSample(t)
	staff := 0
	for _, firm := range fetchAll[listedFirm](t, c, "/v1/firms?sector=Retail") {
		staff += firm.Employed
	}
	got := fetch[whatIfAnswer](t, c, "/v1/what-if", `{"shocks":[{"kind":"layoff","sector":"Retail","size":0.5}]}`).Data
	if want := float64(staff) / 2; !(math.Abs(got.LaidOff-want) < 0.01*want) || got.Affected[0].Sector != "Retail" {
		t.Errorf("%g laid off, want %g; most affected: %+v", got.LaidOff, want, got.Affected[0])
	}
}

func TestTextStaysText(t *testing.T) {
	s, c := newSample(t)
	for target, id := range map[string]string{
		"/v1/firms/" + url.PathEscape(scriptID): scriptID, "/v1/firms/-?id=.": ".",
	} {
		if got := fetch[identity](t, c, target, "").Data.Firm; got != id {
			t.Errorf("%s is the firm %q", target, got)
		}
	}
	text, marked := strings.CutPrefix(call(c, "/v1/firms?format=csv&sort=name", "").Body.String(), "\ufeff")
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || !marked || len(rows) != 1+s.second.Market.Firms {
		t.Fatalf("%d rows, byte order mark %t: %v", len(rows), marked, err)
	}
	const header = "firm,name,sector,region,size_band,employed,unemployed,hires,separations,steady_employed," +
		"steady_unemployed,imbalance,alerts_firing,basis," +
		"forecast_horizon_days,forecast_date,forecast_calibrated,forecast_employed_mean,forecast_employed_lo," +
		"forecast_employed_hi,forecast_unemployed_mean,forecast_unemployed_lo,forecast_unemployed_hi"
	if got := strings.Join(rows[0], ","); got != header {
		t.Errorf("header: %s", got)
	}
	if got, want := rows[2][:6], []string{
		scriptID, "'" + formulaName, "Retail", "", "1 to 9", "1",
	}; !slices.Equal(got, want) || rows[2][15] != (s.second.AsOf+365).String() {
		t.Errorf("row %q, want it to begin %q", rows[2], want)
	}
}
