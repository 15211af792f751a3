package command

import (
	"regexp"
	"strings"
	"testing"
)

func TestHelpListsCommonFlagsFirstAndTheRestByPurpose(t *testing.T) {
	_, help := execute(t, "run", "--help")
	inOrder := []string{
		"Flags:", "--out ", "--data ", "--as-of ", "--directory ", "Reading the input:", "--date-format ",
		"Counting:", "--search-limit ", "Forecasts:", "--horizons ", "Alerts:", "--mass-separation ",
		"Rates and the steady state:", "--tolerance ", "State and running:", "--config ",
	}
	if !regexp.MustCompile(`(?ms)^ *` + strings.Join(inOrder, `.*^ *`)).MatchString(help) {
		t.Errorf("the help does not have, in this order, %q:\n%s", inOrder, help)
	}
}
