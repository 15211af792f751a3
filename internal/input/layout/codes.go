package layout

import (
	"fmt"
	"strings"
	"sync"
	"unicode"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

// meaning is what a word in the type, reason or cancelled column says.
type meaning struct {
	kind      model.Type
	reason    model.Reason
	skip      bool // a type that is no change of employer
	cancelled bool
}

// codebook finds the meaning of a column's values.
type codebook struct {
	own    map[string]meaning // from --code
	usual  map[string]meaning
	recent map[string]lookup
}

type lookup struct {
	meaning
	known bool
}

const anyCode = "*"

func newCodebook(usual map[string]meaning) codebook {
	return codebook{map[string]meaning{}, usual, map[string]lookup{}}
}

// foldCode leaves codes without letters alone: 1, 01 and -1 all differ.
func foldCode(code string) string {
	if !strings.ContainsFunc(code, unicode.IsLetter) {
		return strings.TrimSuffix(code, ".0")
	}
	return text.Fold(code)
}

func (b *codebook) find(code string) (meaning, bool) {
	found, ok := b.recent[code]
	if !ok && len(code) <= model.MaxIDBytes {
		if len(b.recent) >= 1024 {
			clear(b.recent)
		}
		found.meaning, found.known = b.search(code)
		b.recent[strings.Clone(code)] = found
	}
	return found.meaning, found.known
}

func (b *codebook) search(code string) (meaning, bool) {
	words := []string{foldCode(code)}
	if strings.Count(code, ".") > 1 { // a type such as org.example.job.hired
		words = append(words, foldCode(code[strings.LastIndexByte(code, '.')+1:]))
	}
	for _, word := range words {
		if m, ok := b.own[word]; ok {
			return m, true
		}
		if m, ok := b.usual[word]; ok {
			return m, true
		}
	}
	m, ok := b.own[anyCode]
	return m, ok
}

// addCode applies one --code.
func (r *Rules) addCode(name, code string) error {
	kind, isType := model.ParseType(name)
	reason, isReason := model.ParseReason(name)
	switch {
	case code == "":
		return fmt.Errorf("--code %s=: give the register's code after the equals sign", name)
	case isType:
		return r.types.add(code, meaning{kind: kind})
	case name == "skip":
		return r.types.add(code, meaning{skip: true})
	case isReason && name != "":
		return r.reasons.add(code, meaning{reason: reason})
	case name == "cancelled" || name == "not_cancelled":
		return r.flags.add(code, meaning{cancelled: name == "cancelled"})
	case name == "ongoing":
		r.ongoing = append(r.ongoing, code)
		return nil
	}
	return fmt.Errorf("--code %s=%s: the meaning comes first, and is one of hire, separation, roster, skip, quit, "+
		"layoff, end_of_contract, retirement, death, other, cancelled, not_cancelled and ongoing", name, code)
}

func (b *codebook) add(code string, m meaning) error {
	if old, ok := b.own[foldCode(code)]; ok && old != m {
		return fmt.Errorf("--code gives %q two meanings: keep one", code)
	}
	b.own[foldCode(code)] = m
	return nil
}

func wordsMeaning(lists map[meaning]string) map[string]meaning {
	words := map[string]meaning{}
	for m, list := range lists {
		for word := range strings.FieldsSeq(list) {
			words[word] = m
		}
	}
	return words
}

//nolint:misspell // several languages
var usualTypes = sync.OnceValue(func() map[string]meaning {
	words := wordsMeaning(map[meaning]string{
		{kind: model.Hire}: "hire hired hiring newhire rehire rehired recall start started jobstart begin join " +
			"joined joiner starter entry in accession admission " +
			"alta reingreso ingreso contratacion inicio entrada admissao readmissao contratacao embauche entree " +
			"eintritt anmeldung einstellung assunzione",
		{kind: model.Separation}: "separation separated separate sep termination terminated terminate term end " +
			"ended jobend stop left leaver exit out " +
			"baja cese egreso salida fin terminacion desligamento demissao rescisao saida sortie depart austritt " +
			"abmeldung cessazione",
		{kind: model.Roster}: "roster stock openingstock incumbent plantilla estoque bestand",
	})
	for word, m := range usualReasons() {
		if m.reason != model.OtherReason {
			words[word] = meaning{kind: model.Separation, reason: m.reason}
		}
	}
	return words
})

var usualReasons = sync.OnceValue(func() map[string]meaning {
	return wordsMeaning(map[meaning]string{
		{reason: model.Quit}: "quit resigned resignation renuncia dimision bajavoluntaria " +
			"pedidodemissao demission dimissioni",
		{reason: model.Layoff}: "layoff laidoff redundancy redundant dismissal dismissed fired despido " +
			"dispensa licenciement entlassung licenziamento",
		{reason: model.EndOfContract}: "endcontract contractend contractended fincontrato " +
			"terminocontrato fimcontrato fincontrat",
		{reason: model.Retirement}: "retirement retired retire jubilacion aposentadoria " +
			"retraite ruhestand pensionamento",
		{reason: model.Death}: "death died deceased defuncion fallecimiento " +
			"muerte falecimento obito morte deces tod decesso",
		{reason: model.OtherReason}: "other unknown otro otra otros outro outros autre sonstige altro",
	})
})

var usualFlags = sync.OnceValue(func() map[string]meaning {
	return wordsMeaning(map[meaning]string{
		{cancelled: true}: "true t yes y 1 x si sim s oui ja verdadero verdadeiro vrai wahr cancelled canceled",
		{}:                "false f no n 0 nao non nein falso faux falsch",
	})
})

// PrefersNumber reports whether a labelled value of the type, the reason or cancelled is better read by its number:
// if the mapping gives that a meaning, or if only that has one.
func (r *Rules) PrefersNumber(f column.Field, number, label string) bool {
	book := map[column.Field]*codebook{column.Type: &r.types, column.Reason: &r.reasons, column.Cancelled: &r.flags}[f]
	_, mapped := book.own[number]
	_, usual := book.usual[number]
	_, labelKnown := book.find(label)
	return mapped || usual && !labelKnown
}
