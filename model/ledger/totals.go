package ledger

// Stock is the open jobs and the running searches at the end of a day.
type Stock struct {
	Employed   int32
	Unemployed int32
}

// Add applies an entry to s.
func (s *Stock) Add(e Entry) {
	change := e.Effect.Stock()
	s.Employed += change.Employed * e.Count
	s.Unemployed += change.Unemployed * e.Count
}

// Flows counts effects over a span of days.
type Flows struct {
	Hires        int32
	Listed       int32 // jobs opened by a roster entry alone
	Separations  int32
	Unmatched    int32 // separations with no open job
	TermEnds     int32 // of the Separations, fixed terms that ran out unreported
	SearchStarts int32
	SearchEnds   int32 // in a job or by expiry
	Exits        int32
	Moves        int32 // from this firm, recalls included
	DirectMoves  int32 // of the Moves, those from job to job
	Recalls      int32 // of the Moves, those back to the same firm
}

// Add counts an entry in f.
func (f *Flows) Add(e Entry) {
	n := e.Count
	switch e.Effect.Kind() {
	case Hire:
		f.Hires += n
	case Listed:
		f.Listed += n
	case Separation:
		f.Separations += n
		f.addClosing(e.Effect.Closing(), n)
	case Unmatched:
		f.Unmatched += n
		f.addClosing(e.Effect.Closing(), n)
	case Expiry:
		f.Exits += n
		fallthrough
	case SearchEnd:
		f.SearchEnds += n
	case DirectMove:
		f.DirectMoves += n
		fallthrough
	case SearchMove:
		f.Moves += n
		if e.Effect.Target() == e.Firm {
			f.Recalls += n
		}
	}
}

// addAll is Add for many entries. It first sorts their counts into bins, which takes
// no branch on the kind, and then adds one entry for each bin.
func (f *Flows) addAll(entries []Entry) {
	const closingBits = termBit | 3<<outcomeShift
	var bins [Announced + 1][closingBits>>outcomeShift + 1]int32
	var recalls int32
	for _, e := range entries {
		bins[min(e.Effect.Kind(), Announced)][e.Effect&closingBits>>outcomeShift] += e.Count
		if e.Effect.Target() == e.Firm && e.Effect.IsMove() {
			recalls += e.Count
		}
	}
	for kind := Hire; kind <= DirectMove; kind++ {
		for bits, count := range bins[kind] {
			// At a firm that makes it no recall.
			f.Add(Entry{MaxFirms - 1, NewEffect(kind, uint32(bits)<<outcomeShift), count})
		}
	}
	f.Recalls += recalls
}

func (f *Flows) addClosing(c Closing, n int32) {
	if c.Term {
		f.TermEnds += n
	}
	switch c.Outcome {
	case Searches:
		f.SearchStarts += n
	case Exits:
		f.Exits += n
	}
}

// Net returns the change that f makes to the stocks.
func (f *Flows) Net() Stock {
	return Stock{Employed: f.Hires + f.Listed - f.Separations, Unemployed: f.SearchStarts - f.SearchEnds}
}

// Reported returns how many of the flows the register itself reported.
func (f *Flows) Reported() int {
	return int(f.Hires) + int(f.Listed) + int(f.Separations) + int(f.Unmatched) - int(f.TermEnds)
}

// Totals is one firm's stocks on the as-of day and its sums over the window.
type Totals struct {
	Stock
	Flows
	// JobDays and SearchDays sum the stock at the end of the day before each day.
	JobDays    int64
	SearchDays int64
	// EndedJobDays and EndedSearchDays sum the whole lengths of the spells that
	// ended in the window.
	EndedJobDays    int64
	EndedSearchDays int64
}

// TakesPart reports whether the firm has any stock, flow or exposure.
func (t *Totals) TakesPart() bool {
	return t.Employed != 0 || t.Unemployed != 0 || t.JobDays != 0 || t.SearchDays != 0 || t.Flows != Flows{}
}

// addFlow counts an entry that lies in the window.
func (t *Totals) addFlow(e Entry) {
	t.Flows.Add(e)
	switch e.Effect.Kind() {
	case Separation:
		t.EndedJobDays += int64(e.Effect.Closing().Length) * int64(e.Count)
	case SearchEnd, Expiry:
		t.EndedSearchDays += int64(e.Effect.SearchLength()) * int64(e.Count)
	}
}

// expose adds a stock that stood for so many days.
func (t *Totals) expose(stock Stock, days int64) {
	t.JobDays += int64(stock.Employed) * days
	t.SearchDays += int64(stock.Unemployed) * days
}
