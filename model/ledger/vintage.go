package ledger

import "github.com/laborflow/laborflow/model"

// Vintage is what the register learnt on one day: the entries that turn the ledger
// as it was known the day before into the ledger as it was known then. So the ledger
// as known on any day is today's, less the vintages of all later days. What is in no
// vintage counts as always known.
type Vintage struct {
	Known model.Day
	// Stated is true if the rows themselves gave the day, and false if it is only the
	// day on which they were received, which says nothing of delays in a backfill.
	Stated bool
	Days   []DayEntries // ascending
}
