package forecast

import (
	"math"
	"testing"
)

func TestOneFirmThatIsNotFiniteShows(t *testing.T) {
	nan, infinite := float32(math.NaN()), float32(math.Inf(1))
	sound := draft{now: 5, share: 5, gone: 0.5, restless: 1}
	for name, spoil := range map[string]func(*draft){
		"":                    func(*draft) {},
		"no mean":             func(d *draft) { d.change = nan },
		"an infinite mean":    func(d *draft) { d.change = infinite },
		"no variance":         func(d *draft) { d.gone = nan },
		"a negative variance": func(d *draft) { d.restless = -1 },
	} {
		d := dated{class: make([]int8, 2), drafts: [][stocks]draft{{sound, sound}, {sound, sound}}, arriving: make([]float64, 2), horizons: 1}
		spoil(&d.drafts[1][unemployed])
		d.reconcile()
		if got := (&Outlook{dates: []dated{d}}).Finite(); got != (name == "") {
			t.Errorf("with %q, Finite is %v", name, got)
		}
	}
}
