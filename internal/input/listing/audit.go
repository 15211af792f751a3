package listing

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

// Audit compares a directory with itself and with the register. The zero value is ready.
type Audit struct {
	directory *directory.Directory
	entries   []directory.Entry
	alike     map[string]string // a firm's id by its loose spelling
	own       []string          // the warnings about the directory alone

	index    *directory.Index
	warnings []string
}

// loose is how an id is spelt once its letter case and its leading zeros are lost.
func loose(id string) string { return strings.ToLower(strings.TrimLeft(id, "0")) }

// Warnings returns sentences on the spellings that differ only a little, and on the firms that match nothing. index is
// the directory laid over the register's firms. The work is done again only when it has changed.
func (a *Audit) Warnings(index *directory.Index, firms ledger.Names) []string {
	if index == a.index {
		return a.warnings
	}
	if index.Directory != a.directory {
		a.study(index)
	}
	a.index, a.warnings = index, slices.Clip(a.own)
	if len(a.entries) > 0 && firms.Len() > 0 {
		a.compare(firms)
	}
	return a.warnings
}

func (a *Audit) study(index *directory.Index) {
	*a = Audit{directory: index.Directory, entries: index.Directory.Entries(), alike: map[string]string{}}
	ids := make([]string, len(a.entries))
	for i, entry := range a.entries {
		ids[i], a.alike[loose(entry.Firm)] = entry.Firm, entry.Firm
	}
	a.warnOfTwins("firm id", "letter case", ids, strings.ToLower)
	for _, g := range index.Groupings() {
		a.warnOfTwins(string(g.Dimension), "letter case, accents or punctuation", g.Names[:len(g.Names)-1], plainName)
	}
}

// plainName leaves the punctuation of a code alone: 1.11 is not 11.1.
func plainName(name string) string {
	if text.HasDigit(name) {
		return strings.ToLower(name)
	}
	return text.Fold(name)
}

// warnOfTwins looks for values that differ, but have the same plain form.
func (a *Audit) warnOfTwins(what, difference string, values []string, plain func(string) string) {
	first, count, example := map[string]string{}, int64(0), ""
	for _, value := range values {
		key := plain(value)
		if earlier, ok := first[key]; ok {
			count, example = count+1, cmp.Or(example, fmt.Sprintf("%q and %q", earlier, value))
		} else {
			first[key] = value
		}
	}
	if count > 0 {
		a.own = append(a.own, fmt.Sprintf("The directory repeats %s with a change of %s, as in %s. "+
			"Each spelling counts apart, so spell alike those that are one.", text.Counted(count, what),
			difference, example))
	}
}

func (a *Audit) compare(firms ledger.Names) {
	warn := func(format string, args ...any) { a.warnings = append(a.warnings, fmt.Sprintf(format, args...)) }
	var unlisted string
	var near [2]struct { // by letter case alone, and by zeros
		count   int64
		example string
	}
	for _, firm := range firms.Sorted() {
		id := firms.ID(firm)
		if a.directory.Lookup(id) != (directory.Entry{Firm: id}) {
			continue
		}
		unlisted = cmp.Or(unlisted, id)
		if listed, ok := a.alike[loose(id)]; ok {
			miss := &near[1]
			if strings.EqualFold(id, listed) {
				miss = &near[0]
			}
			miss.count++
			if miss.count == 1 {
				miss.example = fmt.Sprintf("%q in the register and %q in the directory", id, listed)
			}
		}
	}
	for i, difference := range [...]string{"letter case", "leading zeros"} {
		if near[i].count > 0 {
			warn("The directory misses %s only by %s, as with %s. Write the ids alike in both.",
				text.Counted(near[i].count, "firm"), difference, near[i].example)
		}
	}
	if unlisted != "" {
		warn("The directory does not list %s of the register's %s, such as %q, so their sector and region are %s.",
			humanize.Comma(int64(firms.Len()-a.index.Listed)), text.Counted(int64(firms.Len()), "firm"), unlisted,
			directory.Unknown)
	}
	if at := slices.IndexFunc(a.entries,
		func(e directory.Entry) bool { _, ok := firms.Find(e.Firm); return !ok }); at >= 0 {
		warn("No firm in the register matches %s of the directory's %s, such as %q. That is no fault if they have "+
			"no staff on record.", humanize.Comma(int64(len(a.entries)-a.index.Listed)),
			text.Counted(int64(len(a.entries)), "firm"), a.entries[at].Firm)
	}
}
