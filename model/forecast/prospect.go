package forecast

// prospect is what the market's past says of one stock over a horizon. The last year
// gives the level of its rates, and the echoes how this span of the calendar differs.
type prospect struct {
	survival  []float64 // S, by cohort: the chance that a running spell does not end, but for expiry
	oldest    int       // the first day of the series on which a spell can have begun and not expire
	season    float64   // r: how many times the life table's share of spells will end
	ending    float64   // how many of today's will, but for expiry
	survivors float64   // how many will neither end nor expire
	arrivals  float64   // A: the spells that will begin, and still be running
	stay      float64   // the share of openings that become arrivals
	hazard    float64   // H over the span, for a spell that begins with it
}

// survive sets the chances of today's spells: the life table's, times the season, times
// a factor for each band of ages in that season.
func (o *origin) survive(l *lead, stock int) {
	p, table, months := &l.stocks[stock], o.tables[stock], float64(l.days)/monthDays
	// A level multiplies the hazard, and so does less to a chance that is high already.
	hazard := table.summed(months) + 1e-6
	atLevel := func(month int) float64 { return decay(hazard*table.endings.level(month)) / decay(hazard) }
	var seasons, shapes []float64
	var events float64
	var ended, expected [seasonYears][unknownBand + 1]float64
	for y, e := range l.echoes {
		before, after := o.on(o.ends[e.month]), o.on(e.through)
		var all, usual float64
		for cohort := e.month; cohort >= 0 && !o.expired(stock, e.month-cohort); cohort-- {
			chance, band := table.ending(cohort, e.month, months)
			n, due := float64(before[cohort][stock]-after[cohort][stock]), chance*float64(before[cohort][stock])
			ended[y][band], expected[y][band], all, usual = ended[y][band]+n, expected[y][band]+due, all+n, usual+due
		}
		seasons = append(seasons, (max(0, all)+1)/(max(0, usual)+1))
		shapes, events = append(shapes, seasons[y]/atLevel(e.month+12)), events+max(0, usual)*atLevel(e.month+12)
	}
	p.season = typical(shapes, 1, float64(len(shapes))/(events+1)) * atLevel(o.latest)
	p.survival = make([]float64, o.latest+1)
	for cohort, running := range o.on(o.day)[:o.latest+1] {
		chance, band := table.ending(cohort, o.latest, months)
		var n, due float64
		for y, season := range seasons { // an unusually busy year counts as a usual one
			n, due = n+ended[y][band]*min(1, p.season/season), due+expected[y][band]*min(season, p.season)
		}
		chance = min(mostChance, chance*p.season*(max(0, n)+marketEvents)/(max(0, due)+marketEvents))
		p.survival[cohort] = 1 - chance
		if !o.expired(stock, o.latest-cohort) {
			p.ending += chance * float64(max(0, running[stock]))
		}
	}
	if stock == unemployed {
		p.oldest = o.today + l.days - o.limit + 1
	}
	p.survivors = o.survivors(p, stock)
}

// arrive sets the market's arrivals, as a typical share of a year's openings.
func (o *origin) arrive(l *lead, stock int) {
	p, span := &l.stocks[stock], float64(l.days)
	if stock == unemployed {
		span = min(span, float64(o.limit))
	}
	p.hazard = o.tables[stock].summed(span / monthDays)
	p.stay = staying(p.hazard)
	var shares []float64
	usual, noise := o.tables[stock].lasting(span/monthDays, o.latest)/12, 0.0
	for _, e := range l.echoes {
		var arrived float64
		for cohort := e.month + 1; cohort <= o.latest; cohort++ { // without one-offs, as the year's openings are
			arrived += float64(o.on(e.through)[cohort][stock]) * o.openings[stock].regularShare(cohort)
		}
		arrived = max(0, min(arrived, o.at(e.through).stock[stock])) // less those that have expired
		year := o.yearlyOpenings(stock, e.month+12) + 1
		shares, noise = append(shares, arrived/year), noise+usual/year/float64(len(l.echoes))
	}
	// Openings keep pace with the jobs, unless those have more than halved or doubled.
	growth := (o.stock[employed] + 1) / (o.at(o.ends[max(0, o.latest-12)]).stock[employed] + 1)
	if o.latest <= 12 { // a year ago was another season, or before the register
		growth = 1
	}
	p.arrivals = typical(shares, usual, noise) * o.yearlyOpenings(stock, o.latest) *
		max(0.5, min(growth, 2))
}

// yearlyOpenings returns the regular openings of the year up to the end of a month.
func (o *origin) yearlyOpenings(stock, month int) float64 {
	from, through := o.ends[max(0, month-12)], o.ends[month]
	jobDays := o.at(through).jobDays - o.at(from).jobDays + o.at(through).stock[employed]
	return o.openings[stock].level(month) * jobDays / float64(through-from+1)
}

// survivors returns how many of the market's spells will still be running. Of a cohort
// that expires in part, it takes the part that began in time.
func (o *origin) survivors(p *prospect, stock int) (survivors float64) {
	var eligible float64
	for cohort, running := range o.on(o.day)[:o.latest+1] {
		first, last, n := 0, o.index(o.ends[cohort]), float64(running[stock])
		if cohort > 0 {
			first = o.index(o.ends[cohort-1]) + 1
		}
		switch {
		case last < p.oldest:
			continue
		case first < p.oldest:
			opened := o.days[last].opened[stock]
			n *= (opened - o.days[p.oldest-1].opened[stock]) / max(1, opened-o.days[first-1].opened[stock])
		}
		eligible, survivors = eligible+n, survivors+n*p.survival[cohort]
	}
	_, survivors = p.revise(eligible, survivors, o.stock[stock]-o.revised[stock], o.revised[stock], o.today)
	return survivors
}

// revise returns the spells that will not expire and their survivors, after a revision of
// the counted stock. Spells that have not been reported yet are young, and those whose
// end has not are of any age.
func (p *prospect) revise(eligible, survivors, counted, revision float64, today int) (float64, float64) {
	eligible = max(0, min(eligible, counted))
	survivors = max(0, min(survivors, eligible))
	switch {
	case revision < 0:
		left := max(0, counted+revision) / max(1, counted)
		return eligible * left, survivors * left
	case today >= p.oldest:
		return eligible + revision, survivors + revision*p.survival[len(p.survival)-1]
	}
	return eligible, survivors
}
