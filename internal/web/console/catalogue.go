package console

import (
	"cmp"
	"iter"
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

// catalogue is every firm's name and id in the form in which they are searched
// and sorted. It is built on first need, and outlives runs: new firms change only
// its last shelf. It never changes once made.
type catalogue struct {
	directory *directory.Directory
	names     ledger.Names
	shelves   []*shelf
}

const shelfFirms = 4096

// shelf holds a line for each of some firms, in one text so that a search is one scan.
type shelf struct {
	text   string
	starts []int32 // of each line, and the text's length
}

type catalogueCache struct {
	mu   sync.Mutex
	last *catalogue
}

func (c *catalogueCache) of(r *run) *catalogue {
	c.mu.Lock()
	defer c.mu.Unlock()
	next := &catalogue{directory: r.Index.Directory, names: r.Ledger.Names()}
	shared := c.last.shared(next)
	if shared == next.names.Len() && c.last != nil {
		return c.last // which may list more firms than an earlier run has
	}
	if shared > 0 {
		next.shelves = slices.Clone(c.last.shelves[:shared/shelfFirms])
	}
	for first := len(next.shelves) * shelfFirms; first < next.names.Len(); first += shelfFirms {
		next.shelves = append(next.shelves, next.newShelf(first))
	}
	c.last = next
	return next
}

// shared returns how many firms, from the first, are alike in c and other.
func (c *catalogue) shared(other *catalogue) int {
	if c == nil || c.directory != other.directory {
		return 0
	}
	mine, theirs := c.names.Sorted(), other.names.Sorted()
	n := min(len(mine), len(theirs))
	if n > 0 && &mine[0] == &theirs[0] {
		return n
	}
	for firm := range ledger.Firm(n) {
		if c.names.ID(firm) != other.names.ID(firm) {
			return int(firm)
		}
	}
	return n
}

func (c *catalogue) newShelf(first int) *shelf {
	var text strings.Builder
	s := &shelf{starts: []int32{0}}
	for firm := first; firm < min(first+shelfFirms, c.names.Len()); firm++ {
		id := c.names.ID(ledger.Firm(firm))
		if name := c.directory.Lookup(id).Name; name != "" {
			text.WriteString(fold(name) + "\t")
		}
		text.WriteString(fold(id) + "\n")
		s.starts = append(s.starts, int32(text.Len()))
	}
	s.text = text.String()
	return s
}

// fold drops case and accents.
func fold(text string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII && unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(text))
}

func (s *shelf) line(i int) string { return s.text[s.starts[i]:s.starts[i+1]] }

func (c *catalogue) line(firm ledger.Firm) string {
	return c.shelves[firm/shelfFirms].line(int(firm % shelfFirms))
}

// search yields the firms whose name or id holds each of some folded words.
func (c *catalogue) search(words []string) iter.Seq[ledger.Firm] {
	// The longest is likely the rarest.
	slices.SortFunc(words, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	return func(yield func(ledger.Firm) bool) {
		for n, s := range c.shelves {
			for i := 0; ; i++ {
				found := strings.Index(s.text[s.starts[i]:], words[0])
				if found < 0 {
					break
				}
				for found += int(s.starts[i]); int(s.starts[i+1]) <= found; {
					i++
				}
				lacks := slices.ContainsFunc(words[1:], func(word string) bool {
					return !strings.Contains(s.line(i), word)
				})
				if !lacks && !yield(ledger.Firm(n*shelfFirms+i)) {
					return
				}
			}
		}
	}
}
