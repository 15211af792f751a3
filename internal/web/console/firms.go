package console

import (
	"iter"
	"maps"
	"math"
	"net/http"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/ledger"
)

// identity is how every list names a firm.
type identity struct {
	Firm   string `json:"firm"`
	Name   string `json:"name"`
	Sector string `json:"sector"`
	Region string `json:"region"`
}

func (r *run) identity(firm ledger.Firm) identity {
	return identity(r.Index.Directory.Lookup(r.Ledger.Names().ID(firm)))
}

type firmRow struct {
	identity
	SizeBand         string         `json:"size_band"`
	Employed         int32          `json:"employed"`
	Unemployed       int32          `json:"unemployed"`
	Hires            int32          `json:"hires"`
	Separations      int32          `json:"separations"`
	SteadyEmployed   float64        `json:"steady_employed"`
	SteadyUnemployed float64        `json:"steady_unemployed"`
	Imbalance        string         `json:"imbalance"`
	AlertsFiring     int            `json:"alerts_firing"`
	Basis            forecast.Basis `json:"basis"`
	Forecast         *outlook       `json:"forecast"`
}

func (r *run) firmRow(firm ledger.Firm, horizon int) firmRow {
	t, flag := &r.Window.Totals[firm], r.flags()[firm]
	return firmRow{
		r.identity(firm), directory.Band(t.Employed), t.Employed, t.Unemployed, t.Hires, t.Separations,
		r.Steady.Employed[firm], r.Steady.Unemployed[firm], flag.imbalance, flag.alerts,
		r.Forecast.Basis(firm), r.outlook(horizon, r.firmForecast(firm)),
	}
}

// firmFlags has the firms with a firing alert.
type firmFlags map[ledger.Firm]firmFlag

type firmFlag struct {
	alerts    int
	imbalance string // growing or shrinking, if one of the alerts says so
}

func flagFirms(result *cycle.Result) firmFlags {
	flags := firmFlags{}
	for _, a := range result.Firing() {
		firm, known := result.Ledger.Names().Find(a.Firm())
		if !known {
			continue
		}
		flag := flags[firm]
		flag.alerts++
		switch {
		case a.Kind == alert.Imbalance && a.Evidence.Hires > a.Evidence.Separations:
			flag.imbalance = "growing"
		case a.Kind == alert.Imbalance, a.Kind == alert.MassSeparation && flag.imbalance == "":
			flag.imbalance = "shrinking"
		}
		flags[firm] = flag
	}
	return flags
}

func (c *Console) firms(q *request) (_ any, err error) {
	horizon, words := q.horizon(), q.words()
	by, sign := q.order("-employed", "employed", "unemployed", "hires", "separations", "net", "steady_employed",
		"steady_gap", "name", "firm")
	keep, err := q.firmFilter()
	if err != nil || q.err != nil {
		return nil, err
	}
	if q.limit > largestLimit {
		if q.done, err = enter(c.downloads, "downloads of firms"); err != nil {
			return nil, err
		}
	}
	names, key := q.Ledger.Names(), q.firmKey(by)
	tie := func(a, b ledger.Firm) int { return strings.Compare(names.ID(a), names.ID(b)) }
	ranking := q.newRanking(tie)
	switch by {
	case "firm":
		ranking.tie = func(a, b ledger.Firm) int { return int(sign) * tie(a, b) }
	case "name":
		catalogue := c.catalogue.of(q.run)
		ranking.tie = func(a, b ledger.Firm) int {
			if order := strings.Compare(catalogue.line(a), catalogue.line(b)); order != 0 {
				return int(sign) * order
			}
			return tie(a, b)
		}
	}
	// A firm whose very id was typed comes first, even if it left the window long ago.
	typed, exact := names.Find(strings.TrimSpace(q.query.Get("q")))
	for firm := range c.candidates(q, words) {
		switch {
		case int(firm) >= names.Len() || !keep(firm):
		case exact && firm == typed:
			ranking.add(math.Inf(-1), firm)
		case q.Window.Totals[firm].TakesPart():
			ranking.add(sign*key(firm), firm)
		}
	}
	at := ranking.finish()
	return newTable("firms", ranking.total, func(i int) firmRow { return q.firmRow(at(i), horizon) }), nil
}

const mostWords = 12

func (q *request) words() []string {
	words := strings.Fields(fold(q.query.Get("q")))
	if len(words) > mostWords {
		q.fail(http.StatusBadRequest, "q has %d words: search for at most %d", len(words), mostWords)
	}
	return words
}

// candidates yields the firms that hold the words, and with none as few as the filters allow.
func (c *Console) candidates(q *request, words []string) iter.Seq[ledger.Firm] {
	switch {
	case len(words) > 0:
		return c.catalogue.of(q.run).search(words)
	case q.query.Get("imbalance") != "" || q.query.Get("alerting") == "true":
		return maps.Keys(q.flags())
	}
	return func(yield func(ledger.Firm) bool) {
		for firm := range ledger.Firm(len(q.Window.Totals)) {
			if !yield(firm) {
				return
			}
		}
	}
}

func (q *request) firmFilter() (func(ledger.Firm) bool, error) {
	var tests []func(ledger.Firm) bool
	for _, dimension := range []directory.Dimension{directory.Sector, directory.Region, directory.SizeBand} {
		if name := q.query.Get(string(dimension)); name != "" {
			test, err := q.within(dimension, name)
			if err != nil {
				return nil, err
			}
			tests = append(tests, test)
		}
	}
	flags := q.flags()
	if want := q.choice("imbalance", "", "any", "growing", "shrinking"); want != "" {
		tests = append(tests, func(firm ledger.Firm) bool {
			has := flags[firm].imbalance
			return has == want || has != "" && want == "any"
		})
	}
	if want := q.choice("alerting", "", "true", "false"); want != "" {
		tests = append(tests, func(firm ledger.Firm) bool { return (flags[firm].alerts > 0) == (want == "true") })
	}
	return func(firm ledger.Firm) bool {
		return !slices.ContainsFunc(tests, func(test func(ledger.Firm) bool) bool { return !test(firm) })
	}, nil
}

// within returns the test for a firm of the named group, which all pass if name is empty.
func (r *run) within(dimension directory.Dimension, name string) (func(ledger.Firm) bool, error) {
	if name == "" {
		return func(ledger.Firm) bool { return true }, nil
	}
	group, err := r.findGroup(dimension, name)
	if dimension == directory.SizeBand {
		return func(firm ledger.Firm) bool { return directory.Band(r.Window.Totals[firm].Employed) == name }, err
	}
	of := r.grouping(dimension).Of
	return func(firm ledger.Firm) bool { return of[firm] == group }, err
}

// firmKey returns the figure to sort by, which is zero for an order by text.
func (r *run) firmKey(by string) func(ledger.Firm) float64 {
	t, steady := r.Window.Totals, r.Steady.Employed
	switch by {
	case "employed":
		return func(f ledger.Firm) float64 { return float64(t[f].Employed) }
	case "unemployed":
		return func(f ledger.Firm) float64 { return float64(t[f].Unemployed) }
	case "hires":
		return func(f ledger.Firm) float64 { return float64(t[f].Hires) }
	case "separations":
		return func(f ledger.Firm) float64 { return float64(t[f].Separations) }
	case "net":
		return func(f ledger.Firm) float64 { return float64(t[f].Hires - t[f].Separations) }
	case "steady_employed":
		return func(f ledger.Firm) float64 { return steady[f] }
	case "steady_gap":
		return func(f ledger.Firm) float64 { return steady[f] - float64(t[f].Employed) }
	}
	return func(ledger.Firm) float64 { return 0 }
}
