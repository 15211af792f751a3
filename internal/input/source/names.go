package source

import (
	"slices"
	"strings"
	"sync"

	"github.com/laborflow/laborflow/internal/input/text"
)

// field is something that a column can hold.
type field uint8

const (
	workerField field = iota
	firmField
	typeField
	dateField
	startField
	endField
	idField
	revisionField
	cancelledField
	reasonField
	periodField
	quarterField
	monthField
	fieldCount
)

var fieldNames = [fieldCount]string{
	"worker", "firm", "type", "date", "start", "end", "id", "revision", "cancelled", "reason", "period",
	"quarter", "month",
}

func (f field) String() string { return fieldNames[f] }

func parseField(name string) (field, bool) {
	at := slices.Index(fieldNames[:], name)
	return field(at), at >= 0
}

// rank says how surely a name means a field. Of several columns the lowest wins.
type rank uint8

const (
	mapped     rank = iota + 1 // named by --column
	canonical                  // the field's own name
	specific                   // employer_id, hire_date
	general                    // employer, hired
	loose                      // employer_name, to
	lastResort                 // an object where a value belongs, an envelope's type
)

type guess struct {
	field field
	rank  rank
}

// knownNames maps folded column names to the field that they usually hold.
//
//nolint:misspell // several languages
var knownNames = sync.OnceValue(func() map[string]guess {
	names := map[string]guess{}
	add := func(f field, r rank, words string) {
		for word := range strings.FieldsSeq(words) {
			if old, ok := names[word]; !ok || r < old.rank {
				names[word] = guess{f, r}
			}
		}
	}
	// combine adds each word with each qualifier before it and after it.
	combine := func(f field, r rank, words, qualifiers string) {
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
		events = "event movement transaction action evento movimiento movimento movimentacao mouvement"
	)
	for f, name := range fieldNames {
		add(field(f), canonical, name)
	}
	combine(workerField, specific, workers, ids)
	add(workerField, specific, "ssn nss cpf curp cuil dni nir nino bsn hetu shnro personnummer personalnummer "+
		"socialsecuritynumber numeroseguridadsocial nationalid")
	add(workerField, general, workers+" pis nis pid matricula matricule")
	combine(workerField, loose, workers, labels)
	combine(firmField, specific, firms, ids)
	add(firmField, specific, "cnpj ein fein siren cif cuit registropatronal ytunnus syrtun orgnr betriebsnummer")
	add(firmField, general, firms+" siret")
	combine(firmField, general, sites, ids)
	add(firmField, loose, sites+" razonsocial razaosocial")
	combine(firmField, loose, firms, labels)
	combine(typeField, specific, events, "type kind tipo")
	add(typeField, general, events+" tipo typ ereignis")
	add(typeField, loose, "kind recordtype changetype")
	combine(dateField, specific, events+" effective", days)
	add(dateField, general, "fecha data datum day dia paiva pvm occurredat occurredon")
	add(dateField, loose, "timestamp datetime time ts dt when")
	combine(startField, specific, starts, days)
	add(startField, general, starts+" validfrom datefrom fromdate firstday")
	add(startField, loose, "from since desde von")
	combine(endField, specific, ends, days)
	add(endField, general, strings.Replace(ends, " term leave ", " ", 1)+" validto validuntil dateto todate lastday")
	add(endField, loose, "to until hasta ate bis")
	add(idField, specific, "eventid idevento spellid")
	add(revisionField, general, "revisionnumber revisionno revisao")
	add(cancelledField, general, "canceled iscancelled iscanceled cancel cancellation void voided annulled deleted "+
		"isdeleted cancelado anulado annule storniert storno")
	combine(reasonField, specific, ends, "reason motivo causa motif grund")
	add(reasonField, general, "reasoncode reasonforleaving motivo causa motif grund")
	add(periodField, general,
		"year yr ano anio annee jahr anno vuosi periodo periode competencia yearquarter yearmonth")
	add(quarterField, general, "qtr trimestre quartal")
	add(monthField, general, "mes mois monat")
	return names
})

// guessField ignores a note in brackets, as in "Start (dd/mm/yyyy)", and one
// usual wrapper, as in "payload.worker".
func guessField(name string) (guess, bool) {
	if name == envelopePrefix+"type" {
		return guess{typeField, lastResort}, true
	}
	if open := strings.IndexAny(name, "(["); open > 0 {
		name = name[:open]
	}
	g, ok := knownNames()[text.Fold(name)]
	if wrapper, inner, _ := strings.Cut(name, "."); !ok && (wrapper == "data" || wrapper == "payload" ||
		wrapper == "event") {
		g, ok = knownNames()[text.Fold(inner)]
		g.rank = min(g.rank+1, loose)
	}
	return g, ok
}
