package console

import (
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/nowcast"
)

type nowcastAnswer struct {
	Basis           nowcast.Basis   `json:"basis"`
	Note            string          `json:"note"`
	Known           model.Day       `json:"known,omitzero"`
	CompleteThrough model.Day       `json:"complete_through"`
	RecentDays      int             `json:"recent_days"`
	Figures         nowcast.Figures `json:"figures"`

	// Only the market has these.
	Days    []nowcast.Day    `json:"days,omitempty"`
	Replays []nowcast.Replay `json:"replays,omitempty"`
}

func nowcastOf(q *request) (any, error) {
	s, err := q.subject()
	if err != nil {
		return nil, err
	}
	n := q.Nowcast
	answer := nowcastAnswer{
		Basis: n.Basis, Note: n.Note, Known: n.Known, CompleteThrough: n.CompleteThrough, RecentDays: n.RecentDays,
	}
	switch s.dimension {
	case directory.Market:
		answer.Figures, answer.Days, answer.Replays = n.Market, n.Days, n.Replays
	case firmDimension:
		answer.Figures = n.Firm(s.firm)
	default:
		answer.Figures = n.Groups(q.placed(s.dimension))[s.group]
	}
	return answer, nil
}

func revisions(q *request) (any, error) { return tableOf("revisions", q.Revisions()), nil }
