package layout

import (
	"cmp"
	"sync"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

// Versions reports whether rows with these columns can be versions of one another, so that a spell's id counts.
func (r *Rules) Versions(b *column.Binding) bool {
	return b.Has(column.Revision) || b.Has(column.Cancelled) || b.Has(column.Reported) && !r.firstRules
}

// readContract reads the two fields that rules 1 ignore.
func (r *Rules) readContract(e *model.Event, rec *Record) (err error) {
	if r.firstRules {
		return nil
	}
	if name := rec.Text[column.Contract]; name != "" && !text.IsNull(name) {
		if rec.Marks&GuessedContract != 0 && r.isContractType(name) {
			r.ContractTypes++
		} else if e.Contract, err = ReadID(column.Contract, name); err != nil {
			return err
		}
	}
	if rec.Text[column.Reported] != "" {
		e.Reported, err = r.readDate(column.Reported, rec)
		if err != nil && rec.Marks&GuessedReported != 0 && !r.Dates.Pending(err) {
			r.BadReported, err = r.BadReported+1, nil
		}
	}
	e.Reported = cmp.Or(e.Reported, r.reported)
	return err
}

func (r *Rules) isContractType(word string) bool {
	if text.HasDigit(word) {
		return false
	}
	_, known := r.contractTypes.find(word)
	return known
}

//nolint:misspell // several languages
var usualContractTypes = sync.OnceValue(func() map[string]meaning {
	return wordsMeaning(map[meaning]string{
		{}: "permanent perm temporary temp fixed fixedterm openended indefinite fulltime parttime casual seasonal " +
			"agency apprentice apprenticeship intern internship trainee contractor freelance zerohours regular " +
			"indefinido indefinida temporal eventual fijo fijodiscontinuo permanente practicas obra interino " +
			"determinado indeterminado prazodeterminado prazoindeterminado temporario intermitente aprendiz clt " +
			"cdi cdd interim apprentissage befristet unbefristet vollzeit teilzeit minijob ausbildung " +
			"determinato indeterminato tempodeterminato tempoindeterminato apprendistato vast tijdelijk " +
			"vakituinen maaraaikainen",
	})
})

// readSpell makes one event of a spell. Without a start it begins on the roster date, unless it had ended by then.
func (r *Rules) readSpell(e *model.Event, rec *Record) (err error) {
	e.Type, e.Spell, e.Unversioned = model.Hire, true, e.ID != "" && rec.Marks&Unversioned != 0
	if e.Date, err = r.readDate(column.Start, rec); err != nil {
		return err
	}
	if e.End, err = r.readEnd(rec, e.Date); err != nil {
		return err
	}
	if e.End != 0 {
		if e.Reason, err = r.readReason(rec, model.NoReason); err != nil {
			return err
		}
	}
	switch {
	case e.Date == 0 && e.Period != 0:
		e.Type, e.Date = model.Roster, min(e.Period, cmp.Or(e.End, e.Period))
	case e.Date == 0:
		return r.supplyStart(e, rec)
	case e.End != 0 && e.End <= e.Date && !r.firstRules:
		if int(e.Date-e.End) == e.Date.Time().Day()-1 && r.Dates.IsMonth(rec.Text[column.End]) {
			e.End, e.EndsWithMonth = e.Date, true
		}
	}
	return e.Validate()
}

func (r *Rules) supplyStart(e *model.Event, rec *Record) error {
	e.Type, e.Date = model.Roster, r.rosterDate
	if e.End != 0 && (r.rosterDate == 0 || e.End < r.rosterDate) {
		e.Type, e.Date, e.End = model.Separation, e.End, 0
	}
	if err := e.Validate(); err != nil {
		return err
	}
	if r.rosterDate == 0 && !e.Cancelled {
		r.NoStart++
	}
	replaces := e.FullRevision() > 0 || e.Cancelled || e.Reported != 0 && rec.Text[column.Reported] != ""
	if e.Date == 0 && (!replaces || r.firstRules && e.ID == "") {
		return errSkip
	}
	return nil
}

// markSpell restores what makes a spell of an event in the standard message.
func (r *Rules) markSpell(e *model.Event, rec *Record) (err error) {
	e.Spell, e.Unversioned = true, e.ID != "" && rec.Marks&Unversioned != 0
	if e.End != 0 && e.Type != model.Separation {
		e.EndsWithMonth = rec.Marks&EndsWithMonth != 0
		e.Reason, err = r.readReason(rec, model.NoReason)
	}
	return err
}
