package history

import (
	"fmt"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

func TestNoticesSayWhatWasToldAndWhen(t *testing.T) {
	const zero = model.MinDay + 1000
	on := func(day model.Day) model.Day {
		if day == 0 {
			return 0
		}
		return zero + day
	}
	hire := func(day, end, reported model.Day) Fact {
		return Fact{Type: model.Hire, Date: on(day), End: on(end), Reported: on(reported)}
	}
	spell := func(day, end, reported model.Day) Fact {
		fact := hire(day, end, reported)
		fact.Spell = true
		return fact
	}
	leave := func(day, reported model.Day) Fact {
		return Fact{Type: model.Separation, Date: on(day), Reported: on(reported)}
	}
	for name, c := range map[string]struct {
		facts []Fact
		want  string
	}{
		"no term":                {[]Fact{hire(10, 0, 0), leave(50, 0)}, ""},
		"a term that is kept":    {[]Fact{hire(10, 50, 0)}, "10 end 50"},
		"a term reported late":   {[]Fact{hire(10, 50, 20)}, "20 end 50"},
		"reported after its end": {[]Fact{hire(10, 50, 60)}, ""},
		"an extension":           {[]Fact{hire(10, 50, 0), hire(40, 90, 0)}, "10 end 50, 40 no end 50, 40 end 90"},
		"made permanent":         {[]Fact{hire(10, 50, 0), hire(51, 0, 0)}, "10 end 50, 50 no end 50"},
		"an early leaver":        {[]Fact{hire(10, 50, 0), leave(30, 0)}, "10 end 50, 30 early 50"},
		"an overrun":             {[]Fact{hire(10, 50, 0), leave(70, 0)}, "10 end 50, 50 no end 50"},
		"a second contract":      {[]Fact{hire(10, 0, 0), hire(20, 50, 0)}, ""},
		"notice given":           {[]Fact{hire(10, 0, 0), leave(50, 30)}, "30 end 50"},
		"a hire told early":      {[]Fact{hire(10, 0, 5)}, "5 start 10"},
		"a spell's end":          {[]Fact{spell(10, 50, 0)}, ""},
		"yearly rows":            {[]Fact{spell(10, 50, 0), spell(51, 90, 0)}, "50 renewed"},
		"exported twice":         {[]Fact{spell(10, 50, 20), spell(10, 50, 30)}, "20 end 50"},
		"an end that is moved":   {[]Fact{spell(10, 50, 20), spell(10, 90, 30)}, "20 end 50, 30 end 90, 30 no end 50"},
		"an end that is removed": {[]Fact{spell(10, 50, 20), spell(10, 0, 30)}, "20 end 50, 30 no end 50"},
		"an end brought forward": {[]Fact{spell(10, 50, 20), spell(10, 25, 30)}, "20 end 50, 30 early 50"},
	} {
		for _, rules := range []Rules{DefaultRules(), ContractRules()} {
			var h History
			for _, fact := range c.facts {
				rules.Admit(&h, &Report{Firm: "firm", Fact: fact})
			}
			var told []string
			for _, e := range (&Counter{Rules: rules}).Effects(&h, nil) {
				n, day := e.Effect.Notice(), int32(e.Day-zero)
				what := map[bool]string{false: "end", true: "start"}[n.Hire]
				switch kind := e.Effect.Kind(); {
				case kind == ledger.Renewed:
					told = append(told, fmt.Sprint(day, " renewed"))
				case kind == ledger.Announced:
					told = append(told, fmt.Sprintf("%d %s %d", day, what, day+n.Days))
				case kind == ledger.Withdrawn && n.Early:
					told = append(told, fmt.Sprintf("%d early %d", day, day+n.Days))
				case kind == ledger.Withdrawn:
					told = append(told, fmt.Sprintf("%d no %s %d", day, what, day+n.Days))
				}
			}
			want := map[bool]string{true: c.want}[rules.joinsContracts()]
			if got := strings.Join(told, ", "); got != want {
				t.Errorf("%s under rules %d: got %q, want %q", name, rules.Version, got, want)
			}
		}
	}
}
