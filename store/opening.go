package store

import (
	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/internal/format"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// The opening stands for the ledger's forgotten days, so that a start need not read them. Every
// commit deletes it, so one that exists is true. It can always be done without.
const (
	openingDocument = "opening"
	openingVersion  = 1
)

// KeepOpening lets the next OpenLedger skip the days that contents has forgotten, unless a Commit
// comes first. contents must be the stored ledger, no more and no less.
func (l *Ledger) KeepOpening(contents *ledger.Ledger) error {
	if l.opened || contents.Floor() == 0 {
		return nil
	}
	return l.db.PutDocument(openingDocument, format.AppendOpening([]byte{openingVersion}, contents.Opening()))
}

// opening returns the stored one if it is no later than floor, and otherwise zero.
func (l *Ledger) opening(floor model.Day) (ledger.Opening, error) {
	stored, err := l.db.Document(openingDocument)
	if err != nil || stored == nil || stored[0] != openingVersion {
		return ledger.Opening{}, err
	}
	r := codec.NewReader(stored[1:])
	opening := format.ReadOpening(&r, l.firms)
	if err := r.Finish(); err != nil {
		return ledger.Opening{}, l.db.Damaged("the ledger's opening", err)
	}
	if opening.Day > floor {
		return ledger.Opening{}, nil
	}
	return opening, nil
}
