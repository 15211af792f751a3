package forecast

import (
	"math"
	"math/bits"
)

// Priors, in events: how many of its own weigh as much as what is expected. They amount
// to gamma priors under which firms and ages differ by a third, and the seasons of
// bands of ages by a fifth.
const (
	priorEvents  = 8
	marketEvents = 30
)

// relative returns the factor on a rate that so many events suggest, where so many were expected.
func relative(observed, expected float64) float64 {
	return (max(0, observed) + priorEvents) / (max(0, expected) + priorEvents)
}

// memoryMonths is the time over which the weight of a month's endings falls by the
// factor e. Scores hardly differ between one year and three.
const memoryMonths = 36

// statedMonths is the lengths of one job and one search that are added to the evidence,
// so that there always is some. They are those that package rates states.
var statedMonths = pair{36, 3}

// mostChance keeps a hazard finite.
const mostChance = 0.99

// lifeTable is the market's monthly chance that a spell of one stock ends, by its age
// in months, as known at an origin. One-offs are left out.
type lifeTable struct {
	chance  []float64 // q, by age
	unknown float64   // q for spells of unknown age
	hazard  []float64 // H, by age: the sum of −log(1 − q) over the ages before
	endings *flow
	spans   []span // by cohort, and then by the month into which a spell runs
}

// span serves to compare a firm with the market. Later months count for more. A spell that
// never saw the end of a month counts for nothing, as in the table.
type span struct {
	expected float32 // the sum of q over its months
	ending   float32 // the weight of its ending in the last
}

// ageBand returns the class of an age. Each is twice as wide as the one before.
func ageBand(age int) int { return bits.Len(uint(age)) }

// unknownBand holds cohort 0, and follows the bands of all ages that a table can have.
const unknownBand = 9

// risk is the spells that ran into some months, and those that ended in them.
type risk struct{ spells, ended float64 }

func (r *risk) add(other risk) { r.spells, r.ended = r.spells+other.spells, r.ended+other.ended }

// refine returns a chance after the evidence of r.
func (r *risk) refine(q float64) float64 { return min(mostChance, q*relative(r.ended, q*r.spells)) }

// newLifeTable reads the complete months up to the latest, and covers ages up to so many more.
func (c *cohorts) newLifeTable(stock, latest, ahead int) *lifeTable {
	read := min(latest, c.complete)
	t := &lifeTable{endings: newFlow(read), hazard: []float64{0}}
	c.eachRisk(stock, read, func(month, _ int, r risk) {
		t.endings.events[month] += r.ended
		t.endings.expected[month] += r.spells
	})
	t.endings.findOneOffs()
	weights := make([]float64, latest+1)
	for month := range weights {
		weights[month] = math.Exp(float64(month-latest) / memoryMonths)
	}
	var all risk
	var byBand [unknownBand + 1]risk
	byAge := make([]risk, latest+ahead+2)
	c.eachRisk(stock, read, func(month, cohort int, r risk) {
		r = risk{weights[month] * r.spells, weights[month] * r.ended * t.endings.regular[month]}
		all.add(r)
		if age := month - 1 - cohort; cohort > 0 {
			byBand[ageBand(age)].add(r)
			byAge[age].add(r)
		} else {
			byBand[unknownBand].add(r)
		}
	})
	// An age is shrunk toward its band, and a band toward the one before.
	usual := min(mostChance, (max(0, all.ended)+1)/(all.spells+statedMonths[stock]))
	t.unknown = byBand[unknownBand].refine(usual)
	for age := range byAge {
		if age == 0 || ageBand(age) != ageBand(age-1) {
			usual = byBand[ageBand(age)].refine(usual)
		}
		q := byAge[age].refine(usual)
		if c.expired(stock, age) {
			q = 0
		}
		t.chance, t.hazard = append(t.chance, q), append(t.hazard, t.hazard[age]-math.Log1p(-q))
	}
	clear(t.endings.expected)
	c.eachRisk(stock, read, func(month, cohort int, r risk) {
		t.endings.expected[month] += r.spells * t.monthly(cohort, month)
	})
	t.weigh(weights[:read+1], latest)
	return t
}

// eachRisk gives visit the risk of each cohort in each month up to the given one.
func (c *cohorts) eachRisk(stock, through int, visit func(month, cohort int, r risk)) {
	for month := 1; month <= through; month++ {
		before, after := c.on(c.ends[month-1]), c.on(c.ends[month])
		for cohort := month - 1; cohort >= 0 && !c.expired(stock, month-1-cohort); cohort-- {
			if spells := before[cohort][stock]; spells > 0 {
				visit(month, cohort, risk{float64(spells), float64(spells - after[cohort][stock])})
			}
		}
	}
}

// expired reports whether no spell of a stock reaches an age.
func (c *cohorts) expired(stock, age int) bool {
	return stock == unemployed && float64(age)*monthDays >= float64(c.limit)
}

// monthly returns q for a cohort in a later month.
func (t *lifeTable) monthly(cohort, month int) float64 {
	if cohort == 0 {
		return t.unknown
	}
	return t.chance[month-1-cohort]
}

// weigh sets the spans. Months beyond the given weights have none.
func (t *lifeTable) weigh(weights []float64, latest int) {
	months := latest + 1
	t.spans = make([]span, months*months)
	for month := 1; month < months; month++ {
		var level, ending float64
		if month < len(weights) {
			level = weights[month] * t.endings.level(latest-(latest-month)/12*12)
			ending = weights[month] * t.endings.regular[month]
		}
		for cohort := range month {
			at := cohort*months + month
			t.spans[at] = span{t.spans[at-1].expected + float32(level*t.monthly(cohort, month)), float32(ending)}
		}
	}
}

// summed returns H at an age that need not be whole.
func (t *lifeTable) summed(age float64) float64 {
	whole := min(int(age), len(t.hazard)-2)
	return t.hazard[whole] + (age-float64(whole))*(t.hazard[whole+1]-t.hazard[whole])
}

// ending returns the chance that a spell of a cohort, running at the end of a month,
// ends within so many more, and the cohort's band.
func (t *lifeTable) ending(cohort, month int, months float64) (chance float64, band int) {
	if cohort == 0 {
		return decay(-months * math.Log1p(-t.unknown)), unknownBand
	}
	age := month - cohort
	return decay(t.summed(float64(age)+months) - t.hazard[age]), ageBand(age)
}

// lasting returns how many months' openings are running after so many months, at the level of
// the year up to the latest. Openings are counted at the end of their month, and so are already
// net of the spells that ended in it: only the later months thin them.
func (t *lifeTable) lasting(months float64, latest int) (running float64) {
	level := t.endings.level(latest)
	for age := 0.0; age < months; age++ {
		running += min(1, months-age) * math.Exp(-level*t.summed(age))
	}
	return running
}

// decay returns 1 − e^−x: the share of spells that end under a summed hazard of x.
func decay(x float64) float64 { return 1 - math.Exp(-x) }

// staying returns the share that is left at the end of a span, of spells that begin
// evenly in it, if a whole span's hazard is x.
func staying(x float64) float64 {
	if x < 1e-6 {
		return 1
	}
	return decay(x) / x
}
