package quality

// Shape counts signs of how a register records its contracts. Unlike [Counts], it
// describes the facts that hold, however often they were delivered.
type Shape [firstGap + LongestGap + 1]int64

// Sign is a position in a [Shape]. The values are stored, and never change.
type Sign uint8

// The signs. Ends are taken as the register wrote them.
const (
	Contracts    Sign = iota
	Jobs              // that the contracts make
	Ends              // of jobs
	MonthEnds         // ends on the last day of a month
	MonthStarts       // ends on the first day of a month
	Weekends          // ends on a Friday with a start on the Monday, which the bridge does not span
	IdleNames         // separations that name a contract and end none, at a firm where the worker has had one
	SharedStarts      // hires on one day at two firms, of which one job outlasts the other
	ReusedIDs         // versions superseded by one at another firm and on another day
	UnrankedEnds      // versions superseded by one with another end, but the same revision and reporting day

	firstGap Sign = 16
)

// LongestGap is the longest gap between contracts, in days, that a shape counts.
const LongestGap = 35

// Gap returns the sign of a contract that starts so many days after the latest end of
// the worker's earlier ones at that firm.
func Gap(days int) Sign { return firstGap + Sign(days) }

// Add adds another shape to s.
func (s *Shape) Add(other *Shape) {
	for sign, n := range other {
		s[sign] += n
	}
}
