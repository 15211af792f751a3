// Package indicator gives the standard measures of job and worker flows, for a
// firm, a group of firms or the market. They reconcile exactly:
//
//	Employed   = StartEmployed + Hires + Listed − Separations
//	Unemployed = StartUnemployed + SearchStarts − SearchEnds
//	JobsCreated − JobsDestroyed = Hires − Separations
//
// and the counts of the groups in a grouping add up to the market's.
package indicator

import (
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

// Counts sums the stocks and flows of some firms over one period.
type Counts struct {
	Firms           int64 `json:"firms"` // those that take part
	StartEmployed   int64 `json:"start_employed"`
	Employed        int64 `json:"employed"`
	StartUnemployed int64 `json:"start_unemployed"`
	Unemployed      int64 `json:"unemployed"`
	Hires           int64 `json:"hires"`
	Listed          int64 `json:"listed"` // jobs opened by a roster entry alone
	Separations     int64 `json:"separations"`
	Unmatched       int64 `json:"unmatched"`
	SearchStarts    int64 `json:"search_starts"`
	SearchEnds      int64 `json:"search_ends"`
	Exits           int64 `json:"exits"`
	JobToJob        int64 `json:"job_to_job"` // leavers who moved with no search between
	Recalls         int64 `json:"recalls"`    // leavers whom the same firm took back
	// JobsCreated sums hires less separations over the firms where that is
	// positive, and JobsDestroyed the opposite over the rest.
	JobsCreated   int64 `json:"jobs_created"`
	JobsDestroyed int64 `json:"jobs_destroyed"`
	JobDays       int64 `json:"job_days"`
	SearchDays    int64 `json:"search_days"`
}

// Of returns the counts of all the given firms together.
func Of(totals ...ledger.Totals) Counts {
	var c Counts
	for firm := range totals {
		c.add(&totals[firm])
	}
	return c
}

// By returns the counts of each group, in the order of its names. totals is by
// ledger.Firm.
func By(g *directory.Grouping, totals []ledger.Totals) []Counts {
	counts := make([]Counts, len(g.Names))
	addBy(counts, g.Of, totals)
	return counts
}

func addBy(counts []Counts, groups []int32, totals []ledger.Totals) {
	for firm := range totals {
		counts[groups[firm]].add(&totals[firm])
	}
}

func (c *Counts) add(t *ledger.Totals) {
	if !t.TakesPart() {
		return
	}
	net := t.Net()
	c.Firms++
	c.StartEmployed += int64(t.Employed - net.Employed)
	c.Employed += int64(t.Employed)
	c.StartUnemployed += int64(t.Unemployed - net.Unemployed)
	c.Unemployed += int64(t.Unemployed)
	c.Hires += int64(t.Hires)
	c.Listed += int64(t.Listed)
	c.Separations += int64(t.Separations)
	c.Unmatched += int64(t.Unmatched)
	c.SearchStarts += int64(t.SearchStarts)
	c.SearchEnds += int64(t.SearchEnds)
	c.Exits += int64(t.Exits)
	c.JobToJob += int64(t.DirectMoves)
	c.Recalls += int64(t.Recalls)
	c.JobsCreated += int64(max(0, t.Hires-t.Separations))
	c.JobsDestroyed += int64(max(0, t.Separations-t.Hires))
	c.JobDays += t.JobDays
	c.SearchDays += t.SearchDays
}

// Rates are ratios of Counts. One whose denominator is zero is nil.
type Rates struct {
	// These three are events a year for each job: the count over JobDays/365.25.
	Hire       *float64 `json:"hire_rate"`
	Separation *float64 `json:"separation_rate"`
	JobToJob   *float64 `json:"job_to_job_rate"`
	// These two are for the whole period, not for a year: the count over the
	// mean of the opening stock, with jobs opened by roster, and the closing one.
	JobCreation    *float64 `json:"job_creation_rate"`
	JobDestruction *float64 `json:"job_destruction_rate"`
	// Recall is the share of hires who came back to their last employer.
	Recall *float64 `json:"recall_share"`
	// Unemployment is Unemployed over Employed plus Unemployed. It counts those
	// out of registered work, which is not the ILO measure.
	Unemployment *float64 `json:"unemployment_rate"`
}

// Rates returns the rates of c.
func (c Counts) Rates() Rates {
	const daysPerYear = 365.25
	jobYears := float64(c.JobDays) / daysPerYear
	meanStock := float64(c.StartEmployed+c.Listed+c.Employed) / 2
	return Rates{
		Hire:           ratio(c.Hires, jobYears),
		Separation:     ratio(c.Separations, jobYears),
		JobToJob:       ratio(c.JobToJob, jobYears),
		JobCreation:    ratio(c.JobsCreated, meanStock),
		JobDestruction: ratio(c.JobsDestroyed, meanStock),
		Recall:         ratio(c.Recalls, float64(c.Hires)),
		Unemployment:   ratio(c.Unemployed, float64(c.Employed+c.Unemployed)),
	}
}

func ratio(count int64, base float64) *float64 {
	if base <= 0 {
		return nil
	}
	return new(float64(count) / base)
}
