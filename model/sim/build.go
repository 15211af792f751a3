package sim

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/theory"
)

// Each purpose has a random stream of its own, so that dirtying the feed or
// naming the firms leaves the economy as it was.
const (
	graphStream = iota + 1
	rateStream
	agentStream
	feedStream
	labelStream
	openingStream
	contractStream
)

func newRand(seed, stream uint64) *rand.Rand { return rand.New(rand.NewPCG(mix(seed), mix(stream))) }

// mix is a bijection on 64 bits whose outputs look independent (SplitMix64).
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// New builds the economy and places every worker independently by the steady
// state. The first [Economy.Step] reports the roster.
func New(config Config) (*Economy, error) {
	e, err := build(config.withDefaults())
	if err != nil {
		return nil, fmt.Errorf("build economy: %w", err)
	}
	for _, shock := range config.Shocks {
		if err := e.Plant(shock); err != nil {
			return nil, err
		}
	}
	return e, nil
}

func build(c Config) (_ *Economy, err error) {
	if err := c.validate(); err != nil {
		return nil, err
	}
	if c.Graph == nil {
		if c.Graph, err = randomGraph(c.Firms, newRand(c.Seed, graphStream)); err != nil {
			return nil, err
		}
	}
	e := &Economy{config: c, today: c.Start - 1, rng: newRand(c.Seed, agentStream), params: c.parameters()}
	if e.model, err = theory.New(e.params); err != nil {
		return nil, err
	}
	if e.steady, err = e.model.Solve(float64(c.Workers)); err != nil {
		return nil, err
	}
	if err := e.foundFirms(); err != nil {
		return nil, err
	}
	e.feed = newFeed(&c)
	e.contractor = newContractor(c.Contracts, newRand(c.Seed, contractStream), e.feed.send)
	e.bestAcceptance = floats.Max(e.params.Acceptance)
	e.placeWorkers()
	return e, nil
}

// randomGraph grows a connected graph by preferential attachment: each firm
// links to a few earlier ones, mostly in proportion to their degree. The mean
// degree is about 7 and the tail is a power law. Low numbers tend to be hubs.
func randomGraph(firms int, rng *rand.Rand) (*theory.Graph, error) {
	const mostLinks, copied = 6, 0.65
	edges := append(make([][2]int, 0, firms*(mostLinks+2)/2), [2]int{1, 0})
	for i := 2; i < firms; i++ {
		earlier := edges
		for range 1 + rng.IntN(mostLinks) {
			j := rng.IntN(i)
			if rng.Float64() < copied {
				j = earlier[rng.IntN(len(earlier))][1]
			}
			edges = append(edges, [2]int{i, j})
		}
	}
	return theory.NewGraph(firms, edges)
}

func (c *Config) parameters() theory.Parameters {
	rng := newRand(c.Seed, rateStream)
	orDrawn := func(given []float64, median, spread float64) []float64 {
		if given != nil {
			return slices.Clone(given)
		}
		rates := make([]float64, c.Firms)
		for i := range rates {
			rates[i] = min(1, median*math.Exp(spread*max(-2.5, min(2.5, rng.NormFloat64()))))
		}
		return rates
	}
	return theory.Parameters{
		Graph:        c.Graph,
		Separation:   orDrawn(c.SeparationRates, 1/c.Tenure, 0.6),
		Acceptance:   orDrawn(c.AcceptanceRates, 1/c.Search, 0.4),
		Opening:      orDrawn(c.OpeningRates, c.Opening, 0),
		GlobalSearch: c.GlobalSearch,
	}
}

func (e *Economy) foundFirms() error {
	c := &e.config
	e.sites, e.siteOf = make([]site, c.Firms), make(map[string]int32, c.Firms)
	e.staff, e.hazard = make([][]uint64, c.Firms), make([]float64, c.Firms)
	e.sector, e.region = labels(c.Graph, newRand(c.Seed, labelStream))
	width := max(4, len(strconv.Itoa(c.Firms)))
	for i := range e.sites {
		id := fmt.Sprintf("F%0*d", width, i+1)
		if c.IDs != nil {
			id = c.IDs[i]
		}
		probe := model.Event{Worker: "w", Firm: id, Type: model.Roster, Date: c.Start}
		if err := probe.Validate(); err != nil {
			return fmt.Errorf("the id of firm %d: %w", i, err)
		}
		if _, taken := e.siteOf[id]; taken {
			return errors.New("two firms have the id " + strconv.Quote(id) + ": give each its own")
		}
		e.register(int32(i), id, len(e.firms))
		e.hazard[i] = hazard(e.params.Separation[i])
	}
	return nil
}

// placeWorkers draws a multinomial sample by walking sorted uniform numbers along
// the cumulated steady state.
func (e *Economy) placeWorkers() {
	left := e.config.Workers
	above := 1.0 // the share of the workforce beyond the latest draw
	draw := func() { above *= math.Exp(-e.rng.ExpFloat64() / float64(left)) }
	draw()
	rest := 1.0
	take := func(mean float64, all bool) (count int) {
		rest -= mean / float64(e.config.Workers)
		for left > 0 && (all || above > rest) {
			count++
			left--
			draw()
		}
		return count
	}
	last := len(e.sites) - 1
	for e.steady.Employed[last] == 0 {
		last--
	}
	for i := range last + 1 {
		for range take(e.steady.Unemployed[i], false) {
			e.searchers = append(e.searchers, searcher{worker: e.newWorker(), site: int32(i)})
		}
		e.staff[i] = make([]uint64, take(e.steady.Employed[i], i == last))
		for n := range e.staff[i] {
			e.staff[i][n] = e.newWorker()
		}
	}
}
