// Package returns keeps track of periodic returns: the lists of staff that employers file
// each month, quarter or year.
//
// A list says as much by whom it leaves out as by whom it names. So the count of one
// worker needs to know which lists every firm has filed, though not who else is on them. A
// [Filing] says that, and a [Calendar] of all filings says when a worker who is no longer
// listed has left. docs/model.md states the rules.
package returns

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/model"
)

// Version tells the lists of one firm for one period apart. The greatest holds.
type Version struct {
	Revision uint64
	Reported model.Day
}

func (v Version) compare(other Version) int {
	return cmp.Or(cmp.Compare(v.Revision, other.Revision), cmp.Compare(v.Reported, other.Reported))
}

// Filing says that a firm has filed a list, or part of one. Parts add up, in any order
// and however often each comes.
type Filing struct {
	Firm   string
	Period model.Day // its first day
	Version
	Staff Sample
}

// Sample stands for the workers on a list: the smallest [SampleSize] of their hashes, in
// order. Two lists' samples hold the same workers as far as they can.
type Sample []uint32

// SampleSize is the most workers in a sample. Shorter lists are compared exactly.
const SampleSize = 256

// With returns s with a worker's hash in its place. It may modify s.
func (s Sample) With(hash uint32) Sample {
	at, found := slices.BinarySearch(s, hash)
	if found || at == SampleSize {
		return s
	}
	return slices.Insert(s[:min(len(s), SampleSize-1)], at, hash)
}

func union(a, b Sample) Sample {
	if len(b) == 0 {
		return a
	}
	both := slices.Concat(a, b)
	slices.Sort(both)
	both = slices.Compact(both)
	return both[:min(len(both), SampleSize)]
}

// shareMost reports whether over half of each of two lists is on the other.
func shareMost(a, b Sample) bool {
	shared, seenA, seenB := 0, 0, 0
	for seenA < len(a) && seenB < len(b) {
		switch {
		case a[seenA] < b[seenB]:
			seenA++
		case a[seenA] > b[seenB]:
			seenB++
		default:
			shared, seenA, seenB = shared+1, seenA+1, seenB+1
		}
	}
	// Beyond the end of a full sample, nothing is known of its list.
	if len(a) < SampleSize && seenA == len(a) {
		seenB = len(b)
	} else if len(b) < SampleSize && seenB == len(b) {
		seenA = len(a)
	}
	return 2*shared > max(seenA, seenB)
}
