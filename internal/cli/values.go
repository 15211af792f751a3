package cli

import (
	"fmt"
	"time"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/model"
)

// DayVar declares a flag that takes a date and by default has none.
func DayVar(flags *pflag.FlagSet, day *model.Day, name, usage string) {
	flags.Var((*dayValue)(day), name, usage)
}

type dayValue model.Day

func (v *dayValue) String() string { return model.Day(*v).String() }
func (v *dayValue) Type() string   { return "date" }

func (v *dayValue) Set(text string) error {
	day, err := model.ParseDay(text)
	if err != nil {
		return err
	}
	if !day.InRange() {
		return fmt.Errorf("give a date from %s to %s", model.MinDay, model.MaxDay)
	}
	*v = dayValue(day)
	return nil
}

// Today returns the calendar's date in the machine's zone.
func Today() model.Day { return model.DayOf(time.Now()) }
