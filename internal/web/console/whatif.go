package console

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/whatif"
)

const (
	whatIfTime   = 30 * time.Second
	mostShocks   = 20
	mostAffected = 1000
)

type scenario struct {
	Shocks []shock `json:"shocks"`
	Days   int     `json:"days"`
	Top    int     `json:"top"`
}

// shock strikes the firms named, or else those in both the sector and the region.
type shock struct {
	Kind   whatif.Kind `json:"kind"`
	Firms  []string    `json:"firms"`
	Sector string      `json:"sector"`
	Region string      `json:"region"`
	Size   *float64    `json:"size"`
	Days   int         `json:"days"`
}

type whatIfAnswer struct {
	LaidOff     float64        `json:"laid_off"`
	Peak        float64        `json:"peak"`
	PeakDay     int            `json:"peak_day"`
	HalfDay     int            `json:"half_day,omitzero"`
	AbsorbedDay int            `json:"absorbed_day,omitzero"`
	Path        []whatif.Point `json:"path"`
	Affected    []impactRow    `json:"affected"`
}

type impactRow struct {
	identity
	Employed   int32         `json:"employed"`
	Struck     bool          `json:"struck"`
	Largest    whatif.Stocks `json:"largest"`
	LargestDay int           `json:"largest_day"`
	Final      whatif.Stocks `json:"final"`
	Hired      float64       `json:"hired"`
}

func (c *Console) whatIf(q *request) (any, error) {
	download := q.choice("table", "path", "affected")
	question, err := q.scenario()
	if err != nil || q.err != nil {
		return nil, err
	}
	leave, err := enter(c.whatIfs, "what-ifs")
	if err != nil {
		return nil, err
	}
	defer leave()
	ctx, cancel := context.WithTimeout(q.http.Context(), whatIfTime)
	defer cancel()
	outcome, err := q.WhatIf(ctx, question)
	switch {
	case err != nil && ctx.Err() != nil:
		return nil, failf(http.StatusServiceUnavailable,
			"the what-if took over %s: look fewer days ahead, or use laborflow whatif", whatIfTime)
	case err != nil:
		return nil, failf(http.StatusBadRequest, "%v", err)
	}
	answer := whatIfAnswer{
		outcome.LaidOff, outcome.Peak, outcome.PeakDay, outcome.HalfDay, outcome.AbsorbedDay, outcome.Path,
		[]impactRow{},
	}
	for _, i := range outcome.Affected {
		answer.Affected = append(answer.Affected,
			impactRow{
				q.identity(i.Firm), q.Window.Totals[i.Firm].Employed, i.Struck, i.Largest, i.LargestDay,
				i.Final, i.Hired,
			})
	}
	switch {
	case !q.csv:
		return answer, nil
	case download == "affected":
		return tableOf("what-if-affected", answer.Affected), nil
	}
	return tableOf("what-if-path", answer.Path), nil
}

func (q *request) scenario() (whatif.Scenario, error) {
	var asked scenario
	err := q.readBody(&asked)
	switch {
	case errors.As(err, new(*http.MaxBytesError)):
		q.fail(http.StatusRequestEntityTooLarge,
			"the scenario is too large: name a sector or a region in place of its firms")
	case err != nil:
		q.fail(http.StatusBadRequest,
			`read the scenario: %v: send one JSON object, such as {"shocks":[{"kind":"close","firms":["F1"]}]}`, err)
	case len(asked.Shocks) > mostShocks || asked.Top > mostAffected:
		q.fail(http.StatusBadRequest, "give at most %d shocks, and a top of at most %d", mostShocks, mostAffected)
	}
	if q.err != nil {
		return whatif.Scenario{}, q.err
	}
	question := whatif.Scenario{Days: asked.Days, Top: asked.Top}
	for _, s := range asked.Shocks {
		played := whatif.Shock{Kind: s.Kind, Days: s.Days}
		if s.Size != nil {
			played.Size = *s.Size
		} else if s.Kind == whatif.Layoff || s.Kind == whatif.Scale {
			return question, failf(http.StatusBadRequest,
				"size is missing: give the share to lay off, or the multiple of the separation rate")
		}
		if played.Firms, err = q.struck(s); err != nil {
			return question, err
		}
		question.Shocks = append(question.Shocks, played)
	}
	return question, nil
}

func (r *run) struck(s shock) (firms []ledger.Firm, err error) {
	if (len(s.Firms) > 0) == (s.Sector != "" || s.Region != "") {
		return nil, failf(http.StatusBadRequest, "give each shock either firms, or a sector, a region or both")
	}
	for _, id := range s.Firms {
		firm, err := r.findFirm(id)
		if err != nil {
			return nil, err
		}
		firms = append(firms, firm)
	}
	if len(firms) > 0 {
		return firms, nil
	}
	inSector, sectorErr := r.within(directory.Sector, s.Sector)
	inRegion, regionErr := r.within(directory.Region, s.Region)
	if err := errors.Join(sectorErr, regionErr); err != nil {
		return nil, err
	}
	for firm := range ledger.Firm(len(r.Window.Totals)) {
		if inSector(firm) && inRegion(firm) && r.Window.Totals[firm].TakesPart() {
			firms = append(firms, firm)
		}
	}
	if len(firms) == 0 {
		return nil, failf(http.StatusBadRequest, "no firm is in that sector or region: choose another")
	}
	return firms, nil
}
