// Package column finds the fields of a register's row among named columns, and tells from them what a row stands for.
package column

import (
	"slices"
	"strings"
	"sync"

	"github.com/laborflow/laborflow/internal/input/text"
)

// Field is something that a column can hold.
type Field uint8

// The fields. Count is their number.
const (
	Worker Field = iota
	Firm
	Type
	Date
	Start
	End
	ID
	Revision
	Cancelled
	Reason
	Contract
	Reported
	Period
	Quarter
	Month
	Count
)

// FieldNames are the fields' own names.
var FieldNames = [Count]string{
	"worker", "firm", "type", "date", "start", "end", "id", "revision", "cancelled", "reason",
	"contract", "reported", "period", "quarter", "month",
}

// IsDate reports whether f holds a day or a part of one.
func (f Field) IsDate() bool { return f >= Date && f <= End || f >= Reported }

// DatesRow reports whether f says when the row's event or job took place.
func (f Field) DatesRow() bool { return f.IsDate() && f != Reported }

// IsAid reports whether f only refines a row that can be counted without it. A doubtful guess at such a field is
// dropped, and is no error.
func (f Field) IsAid() bool { return f == Contract || f == Reported }

func (f Field) String() string { return FieldNames[f] }

// ParseField is the inverse of [Field.String].
func ParseField(name string) (Field, bool) {
	at := slices.Index(FieldNames[:], name)
	return Field(at), at >= 0
}

// Rank says how surely a name means a field. Of several columns the lowest wins.
type Rank uint8

// The ranks, from the surest.
const (
	Mapped     Rank = iota + 1 // named by --column
	Canonical                  // the field's own name
	Specific                   // employer_id, hire_date
	general                    // employer, hired
	Loose                      // employer_name, to
	lastResort                 // an object where a value belongs, an envelope's type
)

type guess struct {
	holds Field
	rank  Rank
}

// knownNames maps folded column names to the field that they usually hold.
//
//nolint:misspell // several languages
var knownNames = sync.OnceValue(func() map[string]guess {
	names := map[string]guess{}
	add := func(f Field, r Rank, words string) {
		for word := range strings.FieldsSeq(words) {
			if old, ok := names[word]; !ok || r < old.rank {
				names[word] = guess{f, r}
			}
		}
	}
	// combine adds each word with each qualifier before it and after it.
	combine := func(f Field, r Rank, words, qualifiers string) {
		for word := range strings.FieldsSeq(words) {
			for qualifier := range strings.FieldsSeq(qualifiers) {
				add(f, r, word+qualifier+" "+qualifier+word)
			}
		}
	}
	const (
		workers = "worker employee person staff individual emp personnel trabajador empleado asegurado persona " +
			"trabalhador empregado funcionario salarie employe arbeitnehmer mitarbeiter lavoratore werknemer " +
			"tyontekija henkilo"
		firms = "firm employer company business enterprise organisation organization org empresa empleador patron " +
			"empregador employeur entreprise arbeitgeber firma unternehmen azienda werkgever tyonantaja yritys"
		sites = "establishment workplace estabelecimento establecimiento etablissement betrieb"
		ids   = "id identifier no nr num number code key ref uuid codigo cod numero nummer clave rut nif cuit " +
			"cuil cpf cnpj ssn ein"
		labels = "name nombre nome nom"
		days   = "date day dt on at time timestamp fecha fec data datum pvm"
		starts = "start started begin hire hired hiring join joined joining entry admission employmentstart " +
			"jobstart contractstart spellstart alta inicio ingreso contratacion admissao debut embauche entree " +
			"eintritt eintritts beginn inizio assunzione alku"
		ends = "end ended finish stop separation separated termination terminated term leave leaving left exit " +
			"employmentend jobend contractend spellend baja fin termino cese egreso salida terminacion desligamento " +
			"demissao rescisao fim saida sortie austritt austritts ende fine cessazione loppu"
		events    = "event movement transaction action evento movimiento movimento movimentacao mouvement"
		contracts = "contract contrato contrat contratto vertrag vertrags arbeitsvertrag arbeitsvertrags vinculo " +
			"overeenkomst arbeidsovereenkomst sopimus tyosopimus umowa umowy avtal kontrakt"
		reports = "report reported reporting notified notification received receipt recorded declared declaration " +
			"filed filing submitted submission comunicacion notificacion recepcion presentacion declaracion " +
			"reporte comunicacao notificacao declaracao recebimento envio reception melde meldung eingang eingangs " +
			"comunicazione invio melding meldings ilmoitus"
	)
	for f, name := range FieldNames {
		add(Field(f), Canonical, name)
	}
	combine(Worker, Specific, workers, ids)
	add(Worker, Specific, "ssn nss cpf curp cuil dni nir nino bsn hetu shnro personnummer personalnummer "+
		"socialsecuritynumber numeroseguridadsocial nationalid")
	add(Worker, general, workers+" pis nis pid matricula matricule")
	combine(Worker, Loose, workers, labels)
	combine(Firm, Specific, firms, ids)
	add(Firm, Specific, "cnpj ein fein siren cif cuit registropatronal ytunnus syrtun orgnr betriebsnummer")
	add(Firm, general, firms+" siret")
	combine(Firm, general, sites, ids)
	add(Firm, Loose, sites+" razonsocial razaosocial")
	combine(Firm, Loose, firms, labels)
	combine(Type, Specific, events, "type kind tipo")
	add(Type, general, events+" tipo typ ereignis")
	add(Type, Loose, "kind recordtype changetype")
	combine(Date, Specific, events+" effective", days)
	add(Date, general, "fecha data datum day dia paiva pvm occurredat occurredon")
	add(Date, Loose, "timestamp datetime time ts dt when")
	combine(Start, Specific, starts, days)
	add(Start, general, starts+" validfrom datefrom fromdate firstday")
	add(Start, Loose, "from since desde von")
	combine(End, Specific, ends, days)
	add(End, general, strings.Replace(ends, " term leave ", " ", 1)+" validto validuntil dateto todate lastday")
	add(End, Loose, "to until hasta ate bis")
	add(ID, Specific, "eventid idevento spellid")
	add(Revision, general, "revisionnumber revisionno revisao")
	add(Cancelled, general, "canceled iscancelled iscanceled cancel cancellation void voided annulled deleted "+
		"isdeleted cancelado anulado annule storniert storno")
	combine(Reason, Specific, ends, "reason motivo causa motif grund")
	add(Reason, general, "reasoncode reasonforleaving motivo causa motif grund")
	// A contract's code is as often that of its type as its own.
	combine(Contract, Specific, contracts+" employment", "id identifier no nr num number ref uuid numero nummer seq")
	add(Contract, general, contracts)
	combine(Reported, Specific, reports, days)
	add(Reported, general, "notified received recorded declared filed gemeldet gemeldetam comunicado notificado "+
		"declarado declarele ilmoitettu fecharegistro dataregistro")
	add(Period, general,
		"year yr ano anio annee jahr anno vuosi periodo periode competencia yearquarter yearmonth")
	add(Quarter, general, "qtr trimestre quartal")
	add(Month, general, "mes mois monat")
	return names
})

// guessField ignores a note in brackets, as in "Start (dd/mm/yyyy)", and one
// usual wrapper, as in "payload.worker".
func guessField(name string) (guess, bool) {
	if name == EnvelopePrefix+"type" {
		return guess{Type, lastResort}, true
	}
	if open := strings.IndexAny(name, "(["); open > 0 {
		name = name[:open]
	}
	g, ok := knownNames()[text.Fold(name)]
	wrapper, inner, _ := strings.Cut(name, ".")
	if !ok && (wrapper == "data" || wrapper == "payload" || wrapper == "event") {
		g, ok = knownNames()[text.Fold(inner)]
		g.rank = min(g.rank+1, Loose)
	}
	return g, ok
}

// EnvelopePrefix begins the name of a CloudEvents attribute, in a Kafka header and in --column.
const EnvelopePrefix = "ce_"

// IsData reports whether a cell is too like an id or a date to be a name.
func IsData(cell string) bool {
	digits := 0
	for _, c := range cell {
		if c >= '0' && c <= '9' {
			digits++
		}
	}
	return digits > 2 || text.IsNumber(cell)
}
