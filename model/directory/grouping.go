package directory

import (
	"maps"
	"slices"

	"github.com/laborflow/laborflow/model/ledger"
)

// Dimension is a way to group firms.
type Dimension string

// The dimensions.
const (
	Market   Dimension = "market" // one group of all firms
	Sector   Dimension = "sector"
	Region   Dimension = "region"
	SizeBand Dimension = "size_band"
)

// Unknown names the group of firms that have no sector, or no region.
const Unknown = "(unknown)"

// Grouping puts every firm of a ledger in exactly one group.
type Grouping struct {
	Dimension Dimension
	// Names lists the groups: size bands from the smallest, and others in byte
	// order with Unknown last. A group may have no firms.
	Names []string
	// Of gives, by ledger.Firm, a position in Names.
	Of []int32
}

// Name returns the name of a firm's group.
func (g *Grouping) Name(firm ledger.Firm) string { return g.Names[g.Of[firm]] }

// Members returns a new slice of the firms in the named group, and whether
// there is such a group.
func (g *Grouping) Members(name string) ([]ledger.Firm, bool) {
	group := slices.Index(g.Names, name)
	var firms []ledger.Firm
	for firm, of := range g.Of {
		if int(of) == group {
			firms = append(firms, ledger.Firm(firm))
		}
	}
	return firms, group >= 0
}

// Whole puts so many firms in one group, named all.
func Whole(firms int) *Grouping {
	return &Grouping{Dimension: Market, Names: []string{"all"}, Of: make([]int32, firms)}
}

// Index is a directory laid over the firms of a ledger.
type Index struct {
	Directory        *Directory
	Sectors, Regions *Grouping
	Listed           int // of the ledger's firms, those in the directory
}

// Index groups the firms of a ledger. previous may be nil, or an index of an
// earlier state of the same ledger: if it was made from d, only the firms added
// since are looked up.
func (d *Directory) Index(names ledger.Names, previous *Index) *Index {
	if previous == nil || previous.Directory != d {
		previous = &Index{
			Directory: d,
			Sectors:   d.grouping(Sector, func(e Entry) string { return e.Sector }),
			Regions:   d.grouping(Region, func(e Entry) string { return e.Region }),
		}
	}
	known := len(previous.Sectors.Of)
	if known == names.Len() {
		return previous
	}
	next := &Index{
		Directory: d, Sectors: previous.Sectors.grown(names.Len()), Regions: previous.Regions.grown(names.Len()),
		Listed: previous.Listed,
	}
	for firm := known; firm < names.Len(); firm++ {
		entry := d.Lookup(names.ID(ledger.Firm(firm)))
		if entry != (Entry{Firm: entry.Firm}) {
			next.Listed++
		}
		next.Sectors.place(firm, entry.Sector)
		next.Regions.place(firm, entry.Region)
	}
	return next
}

// Groupings returns the sectors and then the regions, but leaves out either if
// the directory gives it for no firm.
func (x *Index) Groupings() []*Grouping {
	return slices.DeleteFunc([]*Grouping{x.Sectors, x.Regions}, func(g *Grouping) bool { return len(g.Names) == 1 })
}

// grouping returns the groups that a field names, with no firms in them.
func (d *Directory) grouping(dimension Dimension, field func(Entry) string) *Grouping {
	names := map[string]bool{}
	if d != nil {
		for _, entry := range d.entries {
			names[field(entry)] = true
		}
	}
	delete(names, "")
	delete(names, Unknown)
	return &Grouping{Dimension: dimension, Names: append(slices.Sorted(maps.Keys(names)), Unknown)}
}

func (g *Grouping) grown(firms int) *Grouping {
	next := &Grouping{Dimension: g.Dimension, Names: g.Names, Of: make([]int32, firms)}
	copy(next.Of, g.Of)
	return next
}

func (g *Grouping) place(firm int, name string) {
	unknown := len(g.Names) - 1
	group, found := slices.BinarySearch(g.Names[:unknown], name)
	if !found {
		group = unknown
	}
	g.Of[firm] = int32(group)
}

// The names avoid the form 10-49, which spreadsheets take for a date.
var bands = [...]struct {
	least int32
	name  string
}{{0, "0"}, {1, "1 to 9"}, {10, "10 to 49"}, {50, "50 to 249"}, {250, "250 to 999"}, {1000, "1000 or more"}}

func band(employed int32) int32 {
	var at int32
	for _, b := range bands[1:] {
		if employed >= b.least {
			at++
		}
	}
	return at
}

// Band names the size band of a firm with so many open jobs.
func Band(employed int32) string { return bands[band(employed)].name }

// BySize groups firms by their open jobs on the as-of day.
func BySize(totals []ledger.Totals) *Grouping {
	g := &Grouping{Dimension: SizeBand, Of: make([]int32, len(totals))}
	for _, b := range bands {
		g.Names = append(g.Names, b.name)
	}
	for firm := range totals {
		g.Of[firm] = band(totals[firm].Employed)
	}
	return g
}
