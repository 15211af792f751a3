// Package forecast predicts each firm's employed and unemployed on given dates,
// with 90% intervals, and measures how well it does so.
//
// Both stocks are running spells: jobs and searches. For firm i, a stock N and a
// horizon, the cohort model expects
//
//	N' = survivors + arrivals
//	survivors = E·(Σ S(age)/E)^m       over the E spells that will not expire
//	arrivals  = A·share
//
// S is the market's chance that a spell of an age outlasts this span of the calendar
// (lifetable.go, prospect.go), m the firm's pace beside the market's (firm.go), and A
// the market's arrivals, of which the firm takes a share. The forecast is
//
//	N − expiring + Σ w·x + the firm's part of the market's change
//
// where the terms x are the cohort model's change and corrections to it (terms.go),
// among them the network's (network.go) and that for what has been announced
// (announced.go). The weights w and the intervals are fitted on the register's own
// past (learn.go), and shrink what is only a guess toward no change. The market's
// totals are forecast in the same way (market.go).
//
// [Calibrate] fits, [Make] forecasts, and [Backtest] does both from many past days.
// They keep nothing between calls, so the order in which data arrived plays no part.
// docs/forecasts.md gives the equations in full, and the measured accuracy.
package forecast
