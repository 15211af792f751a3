package nowcast

import (
	"math"
	"slices"
	"time"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
)

const (
	replayDays = 730
	replayStep = 11 // days between replays; it shares no factor with a week or a month
)

// replay is the nowcast of a past day, from the counts as they were known then.
type replay struct {
	day, known model.Day // known is the last reporting day by then
	expected   [figures]revision
	arrived    [figures]float64 // the revisions since
	outcome    [figures]float64 // those, and what is still expected
}

// replays returns them in order. now is today's backlog.
func (m *market) replays(now *backlog) []replay {
	// Readers compare today with a week and a month ago. The other days keep to one grid.
	year, month, date := m.asOf.Time().Date()
	lastMonth := model.DayOf(time.Date(year, month, 0, 0, 0, 0, 0, time.UTC))
	days := []model.Day{m.asOf - 7, min(lastMonth, lastMonth-model.Day(lastMonth.Time().Day()-date))}
	for day := (m.asOf - replayDays) / replayStep * replayStep; day < m.asOf; day += replayStep {
		days = append(days, day)
	}
	slices.Sort(days)
	var all []replay
	for _, day := range slices.Compact(days) {
		after, _ := slices.BinarySearch(m.open, day+1)
		if after > 0 && day < m.known && m.open[after-1] >= max(m.first, m.triangle.first)+model.Day(m.young) {
			all = append(all, replay{day: day, known: m.open[after-1]})
		}
	}
	parallel.Chunks(len(all), 8, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			m.replay(&all[i], now)
		}
	})
	return all
}

func (m *market) replay(r *replay, now *backlog) {
	then := m.backlog(r.known, r.day)
	r.expected = m.revise(&then, r.day-RecentDays, r.day)
	var all, recent [streams]revision
	for day := max(m.triangle.first, r.day-longestLag); day <= r.day; day++ {
		for s := range streams {
			arrived := float64(m.at(day, m.known)[s] - m.at(day, r.known)[s])
			all[s].mean += arrived
			if day > r.day-RecentDays {
				recent[s].mean += arrived
			}
		}
	}
	arrived, still := m.combine(&all, &recent), m.revise(now, r.day-RecentDays, r.day)
	for f := range figures {
		r.arrived[f], r.outcome[f] = arrived[f].mean, arrived[f].mean+still[f].mean
	}
}

// widening returns the factor by which a figure's standard deviation must grow for the
// intervals of the settled replays to hold nine outcomes in ten. It stays near 1 unless
// they show more than chance, since neighbouring replays share most of their errors.
func (m *market) widening(replays []replay, f figure) float64 {
	const leastReplays, least = 4, 0.5
	var scores, sizes []float64
	for _, r := range replays {
		if r.day <= m.known-model.Day(m.young) && r.expected[f].variance > 0 {
			score := (r.outcome[f] - r.expected[f].mean) / math.Sqrt(r.expected[f].variance)
			scores, sizes = append(scores, score), append(sizes, math.Abs(score))
		}
	}
	if len(scores) < leastReplays {
		return 1
	}
	var squares, products float64
	for i, score := range scores {
		squares += score * score
		if i > 0 {
			products += score * scores[i-1]
		}
	}
	correlation := max(0, products/max(squares, 1e-9))
	independent := max(1, float64(len(scores))*(1-correlation)/(1+correlation))
	slices.Sort(sizes)
	log := math.Log(max(least, sizes[min(len(sizes)-1, (len(sizes)+1)*9/10)]/z90))
	// The log of that quantile has a variance of about 0.8/n.
	return math.Exp(log * log * log / (log*log + 0.8/independent))
}
