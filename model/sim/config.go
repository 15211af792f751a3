package sim

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/theory"
)

// The values that a zero in a Config stands for.
const (
	DefaultStart   = model.Day(737425) // 2020-01-01
	DefaultTenure  = 900               // days
	DefaultSearch  = 60                // days
	DefaultOpening = 0.8
	DefaultDelay   = 30 // days
	DefaultTerm    = 91 // days
)

// Config describes an economy. Only Workers, and Firms or Graph, are needed: the
// rest defaults to the paper's closed economy, with a clean feed.
type Config struct {
	Seed    uint64
	Firms   int       // the size of a connected, heavy-tailed random graph; unused with a Graph
	Workers int       // employed and unemployed together
	Start   model.Day // the day of the roster

	Graph *theory.Graph // optional: the network, in place of a random one
	IDs   []string      // optional: the firms' ids, in place of F0001 and so on

	// Each firm's λ and h are drawn log-normally around 1/Tenure and 1/Search.
	Tenure  float64 // days that a job lasts at the median firm
	Search  float64 // days that a search lasts, roughly
	Opening float64 // v, common to all firms. Below 1, hires cluster on open days

	// Optional: λ, h and v for every firm, in place of the three above.
	SeparationRates, AcceptanceRates, OpeningRates []float64

	// GlobalSearch is 1 − q: see [theory.Parameters].
	GlobalSearch float64

	// PrivateOpenings lets each searcher find firms open or shut independently.
	// By default a firm is open to all or to none on a day. Means are the same
	// either way; the paper's binomial variances are exact only with this set.
	PrivateOpenings bool

	// Season, from 0 to 1, is the amplitude of a yearly wave in separations. Each
	// sector peaks on a day of its own.
	Season float64

	// Retirement is the share of ordinary separations in which the worker retires.
	// A newcomer takes up the search, so the workforce keeps its size.
	Retirement float64

	// FirmTurnover is the share of firms that close in a year. Each gives its
	// place in the graph to a new firm, with a new id and no staff.
	FirmTurnover float64

	Shocks []Shock // more can be added on the way, with [Economy.Plant]

	Contracts Contracts
	Delays    Delays
	Dirt      Dirt
}

func (c Config) withDefaults() Config {
	c.Start = cmp.Or(c.Start, DefaultStart)
	c.Tenure = cmp.Or(c.Tenure, DefaultTenure)
	c.Search = cmp.Or(c.Search, DefaultSearch)
	c.Opening = cmp.Or(c.Opening, DefaultOpening)
	c.Dirt.MaxDelay = cmp.Or(c.Dirt.MaxDelay, DefaultDelay)
	c.Contracts.TermDays = cmp.Or(c.Contracts.TermDays, DefaultTerm)
	if c.Graph != nil {
		c.Firms = c.Graph.Firms()
	}
	return c
}

func (c *Config) validate() error {
	const century = 36500
	if !c.Start.InRange() {
		return fmt.Errorf("the start is %s: give a day from %s to %s", c.Start, model.MinDay, model.MaxDay)
	}
	if c.IDs != nil && len(c.IDs) != c.Firms {
		return fmt.Errorf("%d ids for %d firms: give one for each", len(c.IDs), c.Firms)
	}
	return errors.Join(
		within("the number of firms", float64(c.Firms), 2, math.MaxInt32),
		within("the number of workers", float64(c.Workers), 1, math.MaxInt32),
		within("the tenure", c.Tenure, 1, century),
		within("the length of a search", c.Search, 1, century),
		within("the opening rate", c.Opening, 0, 1),
		within("the seasonal amplitude", c.Season, 0, 1),
		within("the share who retire", c.Retirement, 0, 1),
		within("the firm turnover", c.FirmTurnover, 0, 1),
		within("the share of jobs on fixed terms", c.Contracts.FixedTerm, 0, 1),
		within("the share of jobs with a second contract", c.Contracts.Second, 0, 1),
		within("the length of a term", float64(c.Contracts.TermDays), 1, century),
		c.Delays.validate(),
		within("the share of late events", c.Dirt.Late, 0, 1),
		within("the share of repeated events", c.Dirt.Repeated, 0, 1),
		within("the share of cancelled events", c.Dirt.Cancelled, 0, 1),
		within("the share of corrected events", c.Dirt.Corrected, 0, 1),
		within("the longest delay", float64(c.Dirt.MaxDelay), 1, century))
}

func within(what string, value, low, high float64) error {
	if value >= low && value <= high {
		return nil
	}
	return fmt.Errorf("%s is %.10g: give from %.10g to %.10g", what, value, low, high)
}
