package alert

import (
	"math"
	"slices"

	"github.com/laborflow/laborflow/model"
)

// stream is one kind of report whose volume is watched.
type stream struct {
	subject, noun, cause string
	count                func(tally) int32
	hires                float64 // their share of it
	// It fires below the share fire of the usual volume, and goes on below hold.
	fire, hold float64
	// shortest is the shortest span in days. One type falling silent shows in
	// three, while a holiday can silence both for that long.
	shortest int
}

func reportedHires(t tally) int32   { return t.hires }
func reportedLeavers(t tally) int32 { return t.leavers() - t.terms }
func reportedAll(t tally) int32     { return reportedHires(t) + reportedLeavers(t) }

var (
	volumeStream = stream{
		"volume", "report", "Check that every source is still sending.", reportedAll, 0.5, 0.6, 0.75, 7,
	}
	typeStreams = [2]stream{
		{
			"hires", "hire",
			"Unless hiring has really stopped, a source has stopped or its hires are not recognised.", reportedHires,
			1, 0.2, 0.4, 3,
		},
		{
			"separations", "separation", "A source has probably stopped, or its separations are not recognised.",
			reportedLeavers, 0, 0.2, 0.4, 3,
		},
	}
)

// drought is a span with too few reports.
type drought struct {
	span
	count, usual float64
}

func (d drought) share() float64 { return d.count / d.usual }

// checkFeed looks for missing and for surging reports up to a day. It returns
// the last day before any went missing, or the day itself.
func (s *survey) checkFeed(market *series, day model.Day) (sound model.Day) {
	s.checkUnmatched(market, day)
	s.checkRejected()
	if s.learningDelays() {
		return day
	}
	sound = day
	note := func(st stream, d drought) {
		if f := s.droughtAlert(market, st, d); s.note(f) {
			sound = min(sound, f.Since-1)
		}
	}
	// flowing reports whether a type is at least at a share of its usual volume.
	flowing := func(st stream, over span, share float64) bool {
		d, known := s.measureVolume(market, st, over)
		return known && d.share() >= share
	}
	oneType := false
	for i, st := range typeStreams {
		other := typeStreams[1-i]
		if d, dry := s.driest(market, st, day,
			func(over span) bool { return flowing(other, over, volumeStream.fire) }); dry {
			note(st, d)
			oneType = oneType || d.share() < st.fire
		}
	}
	// A fall in one type alone, short of drying up, is news about the economy.
	d, dry := s.driest(market, volumeStream, day, func(over span) bool {
		return !flowing(typeStreams[0], over, volumeStream.hold) && !flowing(typeStreams[1], over, volumeStream.hold)
	})
	if dry && !oneType {
		note(volumeStream, d)
	}
	return sound
}

// feedSpans returns the spans, ending on a day, over which the feed is judged.
func (c calendar) feedSpans(day model.Day, shortest int) []span {
	spans := []span{c.months(day, 3), c.months(day, 1), {day - 14, day}, {day - 7, day}, {day - 3, day}}
	return slices.DeleteFunc(spans, func(s span) bool { return s.days() < shortest })
}

// driest returns the longest span in which a stream is low enough to fire, or
// failing that to go on firing.
func (s *survey) driest(market *series, st stream, day model.Day, accept func(span) bool) (found drought, ok bool) {
	const leastScore = 4.5 // standard deviations of a Poisson count
	for _, over := range s.feedSpans(day, st.shortest) {
		d, known := s.measureVolume(market, st, over)
		if !known || d.share() >= st.hold || d.usual-d.count < leastScore*math.Sqrt(d.usual) || !accept(over) {
			continue
		}
		if d.share() < st.fire {
			return d, true
		}
		if !ok {
			found, ok = d, true
		}
	}
	return found, ok
}

// measureVolume compares a span with a quiet one of its length: the lower
// quartile of the year before, or the same time of earlier years if that is less.
// Only the part that should have been reported by now is expected. It reports false
// if there is nothing to compare with.
func (s *survey) measureVolume(market *series, st stream, over span) (drought, bool) {
	const leastSpans = 3
	count := func(p span) float64 { return float64(st.count(market.over(p))) }
	var earlier []float64
	for p := s.before(over); p.after >= max(s.origin, over.after-366); p = s.before(p) {
		earlier = append(earlier, count(p))
	}
	if len(earlier) < leastSpans {
		return drought{}, false
	}
	slices.Sort(earlier)
	d := drought{over, count(over), earlier[len(earlier)/4]}
	if least, years := s.usual(over, func(p span) float64 { return -count(p) }); years > 0 {
		d.usual = min(d.usual, -least)
	}
	d.usual *= s.due(st, over)
	return d, d.usual > 0
}

// before returns the span of the same length that ends where s begins.
func (c calendar) before(s span) span {
	if months := (s.days() + 2) / 30; months > 0 {
		return c.months(s.after, months)
	}
	return span{2*s.after - s.through, s.after}
}

func (s *survey) droughtAlert(market *series, st stream, d drought) finding {
	const criticalShare = 0.1
	a := newAlert(Feed, FeedScope, st.subject)
	a.Severity = Warning
	if d.share() < criticalShare {
		a.Severity = Critical
	}
	// It began where the shortfall against a rate halfway to the usual is greatest.
	halfway, most := (d.usual+d.count)/2/float64(d.days())/s.due(st, d.span), 0.0
	for after := d.through - 1; after >= max(s.origin, d.after-366); after-- {
		since := span{after, d.through}
		short := halfway*float64(since.days())*s.due(st, since) - float64(st.count(market.over(since)))
		if short > most {
			a.Since, most = after+1, short
		}
	}
	a.Evidence = market.evidence(d.span)
	a.Evidence.Count, a.Evidence.Expected = int64(d.count), d.usual
	a.Message = say("The register has %s for the %s to %s, where even a quiet period has about %.0f. %s",
		counted(a.Evidence.Count, st.noun), counted(d.days(), "day"), d.through, d.usual, st.cause)
	return finding{a, d.share() < st.fire}
}

// surge returns count as a multiple of the threshold for a share of bad reports
// among all: at least 20 of them, and five points over twice the usual share.
func surge(count, all, usualShare float64) float64 {
	const least, margin = 20, 0.05
	return count / max(least, all*min(2*usualShare+margin, (1+usualShare)/2+margin))
}

const surgeHold = 0.7

func surgeAlert(subject string, count, all, usualShare float64) Alert {
	a := newAlert(Feed, FeedScope, subject)
	a.Severity = Warning
	if 2*count >= all {
		a.Severity = Critical
	}
	a.Evidence.Count, a.Evidence.Expected = int64(count), usualShare*all
	return a
}

func (s *survey) checkUnmatched(market *series, day model.Day) {
	var worst finding
	highest := surgeHold
	share := func(s span) float64 {
		t := market.over(s)
		return float64(t.unmatched) / float64(max(1, t.leavers()))
	}
	for _, over := range s.feedSpans(day, 7) {
		before := s.clip(span{over.after - 365, over.after})
		if over.after < s.origin || market.over(before).leavers() < 20 {
			continue
		}
		seasonal, _ := s.usual(over, share)
		t, usual := market.over(over), max(share(before), seasonal)+s.awaitingHires(over)
		count, all := float64(t.unmatched), float64(t.leavers())
		if level := surge(count, all, usual); level >= highest {
			highest, worst = level, finding{surgeAlert("unmatched", count, all, usual), level >= 1}
			worst.Since = market.onset(over, func(t tally) float64 {
				return float64(t.unmatched) - usual*float64(t.leavers())
			})
			worst.Evidence.From, worst.Evidence.To, worst.Evidence.Separations = over.after+1, over.through, int64(all)
			worst.Message = say("%.0f of the %.0f separations in the %s to %s (%.0f%%) end a job that the register "+
				"never saw begin, against %.0f%% before. Hires are missing, or worker or firm ids have changed form.",
				count, all, counted(over.days(), "day"), over.through, 100*count/all, 100*usual)
		}
	}
	if worst.ID != "" {
		s.note(worst)
	}
}

// checkRejected judges the latest day of receipt, if it is today or yesterday,
// against those before.
func (s *survey) checkRejected() {
	if len(s.Quality) == 0 || s.Quality[len(s.Quality)-1].Received < s.Today-1 {
		return
	}
	last := s.Quality[len(s.Quality)-1]
	var rejected, received float64
	for _, day := range s.Quality[:len(s.Quality)-1] {
		rejected, received = rejected+float64(day.Rejected), received+float64(day.Rejected+day.Events)
	}
	count, all, usual := float64(last.Rejected), float64(last.Rejected+last.Events), rejected/max(1, received)
	if level := surge(count, all, usual); level >= surgeHold {
		a := surgeAlert("rejected", count, all, usual)
		a.Since = min(last.Received, s.Window.AsOf)
		a.Evidence.From, a.Evidence.To = last.Received, last.Received
		a.Message = say("%.0f of the %.0f reports received on %s (%.0f%%) were rejected, "+
			"against %.0f%% before. They are not counted; the console's data quality page says why.",
			count, all, last.Received, 100*count/all, 100*usual)
		s.note(finding{a, level >= 1})
	}
}
