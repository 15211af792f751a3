package ingest

import (
	"time"

	"github.com/laborflow/laborflow/model"
)

// firstTimestamp is the year 2000, in Unix milliseconds. A record with an earlier one has
// none, or has it in seconds, or has the date of an old event in its place.
const firstTimestamp = 946_684_800_000

// receivedOn returns the day on which the register got a record: that of its timestamp in
// UTC, so that a backlog or a replay learns the same delays as a live reader did.
func receivedOn(timestamp int64, today model.Day) model.Day {
	if timestamp < firstTimestamp || timestamp >= (today+1).Time().UnixMilli() {
		return today
	}
	return model.DayOf(time.UnixMilli(timestamp).UTC())
}
