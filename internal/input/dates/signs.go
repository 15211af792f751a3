package dates

import (
	"errors"

	"github.com/laborflow/laborflow/model"
)

// MaxColumns bounds [Parser.Column].
const MaxColumns = 16

// columnSigns is what the dates of one column show together.
type columnSigns struct {
	// Of the dates that a program formatted, swappable counts those that would be another date with day and month
	// swapped, but for firsts of the month, and late those after the 12th.
	swappable, late int64
	// Of the dates with day and month as someone typed them, oneWay counts those that
	// fit one order, and bothWays the rest.
	oneWay, bothWays int64

	midnights, instants int64
	timed               bool // the column holds true instants, so that one at midnight UTC is one too
}

func (p *Parser) signs() *columnSigns { return &p.columns[p.Column%MaxColumns] }

// addFormatted takes a date, with its month and its day.
func (c *columnSigns) addFormatted(date model.Day, month, day byte) {
	switch {
	case date <= lastZero || date >= firstNever:
	case day > 12:
		c.late++
	case day > 1 && day != month:
		c.swappable++
	}
}

func twoDigits(s string) byte { return (s[0]-'0')*10 + s[1] - '0' }

// note takes a date that was read as day.
func (p *Parser) note(r reading, day model.Day) {
	if !p.decided {
		p.vote(r)
	}
	switch c := p.signs(); {
	case r.form&(isoForm|serialForm|namedForm) != 0 && day.InRange():
		_, month, dayOfMonth := day.Time().Date()
		c.addFormatted(day, byte(month), byte(dayOfMonth))
	case r.form&orderedForm == 0 || r.days[noOrder] != 0:
	case r.days[dayFirst] == 0 || r.days[monthFirst] == 0:
		c.oneWay++
	default:
		c.bothWays++
	}
}

// swapped describes the sign of a spreadsheet that read day and month in the wrong order, if some column shows it: it
// made wrong dates of what it could, and left the rest as text. sure says that chance can hardly explain the sign.
func (p *Parser) swapped() (description string, sure bool) {
	for _, c := range &p.columns {
		if c.swappable == 0 || c.oneWay == 0 || c.late*50 > c.swappable || c.bothWays*50 > c.oneWay {
			continue
		}
		description = "a spreadsheet seems to have swapped day and month: in one column the true dates all fall " +
			"on the 1st to the 12th, and the others were left as text; use the file as it was before it was " +
			"opened, or import it again with the right order"
		sure = sure || c.swappable >= 5 && c.oneWay*10 >= c.swappable
	}
	return description, sure
}

// Err returns an error if the dates that were read are, taken together, almost surely wrong. A format that gives the
// order of day and month leaves only a warning.
func (p *Parser) Err() error {
	if description, sure := p.swapped(); sure && p.format.text == "" {
		return errors.New(description + "; if the dates are right, give --date-format")
	}
	return nil
}
