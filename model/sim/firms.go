package sim

import (
	"math/rand/v2"

	"github.com/laborflow/laborflow/model/theory"
)

// Firm is the truth about one firm id. Names, sectors and regions are invented.
type Firm struct {
	ID, Name, Sector, Region string

	// Node is its place in the graph, which successive ids share.
	Node int
	// Current is false once another id has taken that place. Its stocks are then zero.
	Current bool

	// The parameters, before seasons and shocks.
	Degree     int     // k
	Separation float64 // λ
	Acceptance float64 // h
	Opening    float64 // v
	Finding    float64 // ξ

	// The steady state of those parameters, and the stocks at the end of today.
	// The unemployed include those whom no register can see: newcomers, and anyone
	// who has been searching since before the start.
	SteadyEmployed, SteadyUnemployed float64
	Employed, Unemployed             int
}

// identity is a firm id, its node, and the number from which its name is made.
type identity struct {
	id   string
	site int32
	name int
}

// register puts a new id in charge of a node.
func (e *Economy) register(at int32, id string, name int) {
	e.sites[at].id, e.sites[at].firm = id, len(e.firms)
	e.siteOf[id] = at
	e.firms = append(e.firms, identity{id: id, site: at, name: name})
}

// Parameters returns the graph and rates in use. The caller must not change them.
func (e *Economy) Parameters() theory.Parameters { return e.params }

// Firms describes every id used so far: first the original firm of each node, in
// the graph's order, and then those that came later.
func (e *Economy) Firms() []Firm {
	firms := make([]Firm, len(e.firms))
	for n, f := range e.firms {
		i := int(f.site)
		firms[n] = Firm{
			ID: f.id, Name: e.name(f), Sector: sectors[e.sector[i]].name, Region: regions[e.region[i]],
			Node: i, Degree: e.params.Graph.Degree(i),
			Separation: e.params.Separation[i], Acceptance: e.params.Acceptance[i],
			Opening: e.params.Opening[i], Finding: e.model.Finding(i),
		}
	}
	for i, site := range e.sites {
		f := &firms[site.firm]
		f.Current, f.Employed = true, len(e.staff[i])
		f.SteadyEmployed, f.SteadyUnemployed = e.steady.Employed[i], e.steady.Unemployed[i]
	}
	for _, s := range e.searchers {
		firms[e.sites[s.site].firm].Unemployed++
	}
	return firms
}

// labels gives each firm a sector and a region, often those of a neighbour, so
// that workers tend to stay within both.
func labels(g *theory.Graph, rng *rand.Rand) (sector, region []uint8) {
	assign := func(kinds int, inherited float64) []uint8 {
		label := make([]uint8, g.Firms())
		for i := range label {
			label[i] = uint8(rng.IntN(kinds))
			if near := g.Neighbours(i); len(near) > 0 && rng.Float64() < inherited {
				if j := near[rng.IntN(len(near))]; int(j) < i {
					label[i] = label[j]
				}
			}
		}
		return label
	}
	return assign(len(sectors), 0.5), assign(len(regions), 0.6)
}

// name steps through every pairing of a head and a tail before repeating one.
func (e *Economy) name(f identity) string {
	const stride = 467 // shares no factor with the number of pairings
	pairings := uint64(len(heads) * len(tails))
	stem := (mix(e.config.Seed)%pairings + uint64(f.name)*stride) % pairings
	choice := mix(e.config.Seed ^ mix(uint64(f.name)))
	trades := sectors[e.sector[f.site]].trades
	return heads[stem/uint64(len(tails))] + tails[stem%uint64(len(tails))] + " " +
		trades[choice%uint64(len(trades))] + forms[choice>>32%uint64(len(forms))]
}

var sectors = [...]struct {
	name   string
	peak   float64 // the day of the year with most separations
	trades [4]string
}{
	{"Agriculture", 295, [4]string{"Farms", "Orchards", "Dairies", "Growers"}},
	{"Construction", 345, [4]string{"Builders", "Roofing", "Civil Works", "Joinery"}},
	{"Education", 190, [4]string{"Academy", "College", "Training", "Tutors"}},
	{"Finance", 20, [4]string{"Mutual", "Insurance", "Capital", "Savings"}},
	{"Health and care", 230, [4]string{"Clinics", "Care Homes", "Medical", "Pharmacies"}},
	{"Hospitality", 270, [4]string{"Hotels", "Catering", "Inns", "Kitchens"}},
	{"Manufacturing", 355, [4]string{"Steel", "Textiles", "Motors", "Plastics"}},
	{"Retail", 10, [4]string{"Stores", "Grocers", "Outfitters", "Markets"}},
	{"Technology", 40, [4]string{"Software", "Systems", "Networks", "Robotics"}},
	{"Transport", 15, [4]string{"Freight", "Logistics", "Coaches", "Shipping"}},
}

var (
	regions = [...]string{"Capital", "Coast", "East", "Highlands", "Lakes", "North", "South", "West"}
	forms   = [...]string{"", "", " Ltd", " Group", " & Co", " Co-operative"}
	heads   = [...]string{
		"Alder", "Amber", "Ash", "Birch", "Bram", "Briar", "Calder", "Cedar", "Clay", "Copper",
		"Crane", "Dun", "Elder", "Elm", "Fair", "Fern", "Flint", "Glen", "Gorse", "Harrow",
		"Hazel", "Heron", "Holly", "Iron", "Kestrel", "Lark", "Linden", "Maple", "Marl", "Nettle",
		"Oak", "Otter", "Pine", "Quill", "Raven", "Rowan", "Silver", "Thorn", "Willow", "Wren",
	}
	tails = [...]string{
		"bank", "beck", "bourne", "bridge", "brook", "bury", "cliff", "combe", "cote", "crest",
		"croft", "dale", "den", "field", "ford", "gate", "grove", "haven", "holm", "hurst",
		"mead", "mere", "moor", "ridge", "shaw", "stead", "stone", "vale", "wick", "worth",
	}
)
