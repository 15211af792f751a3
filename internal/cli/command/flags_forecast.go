package command

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/stage/cycle"
)

func forecastFlags(flags *pflag.FlagSet, s *cycle.ForecastSettings) {
	defer cli.For(flags, cli.Forecasting)()
	flags.Var(&horizonsValue{days: &s.Horizons}, "horizons",
		"`days` ahead to forecast, with commas between them, or none")
	flags.IntVar(&s.Years, "forecast-years", s.Years,
		"`years` of history that forecasts use and that stay in memory; fewer is leaner but less accurate")
}

// horizonsValue is a list of days, in any order. Its first use replaces the default.
type horizonsValue struct {
	days *[]int
	set  bool
}

func (v *horizonsValue) Type() string { return "days" }

func (v *horizonsValue) String() string {
	if len(*v.days) == 0 {
		return "none"
	}
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(*v.days), "[]"), " ", ",")
}

func (v *horizonsValue) Set(text string) error {
	if !v.set || text == "none" {
		*v.days, v.set = []int{}, true
	}
	if text == "none" {
		return nil
	}
	for field := range strings.SplitSeq(text, ",") {
		days, err := strconv.Atoi(strings.TrimSpace(field))
		if err != nil {
			return fmt.Errorf("%q is not a number of days: give a list such as 30,90,365, or none", field)
		}
		*v.days = append(*v.days, days)
	}
	slices.Sort(*v.days)
	*v.days = slices.Compact(*v.days)
	return nil
}
