package source

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/scan"
)

// Options says what a file cannot say for itself. The zero value is usable.
type Options struct {
	layout.Mapping
	scan.Form
	// ColumnNames stands for the header of a file that has none.
	ColumnNames []string
	// MaxRejected is the part of a file's rows that may be rejected.
	MaxRejected Share
}

// Validate returns an error, naming the setting, unless the options can be applied.
func (o *Options) Validate() error {
	if _, err := layout.New(o.Mapping); err != nil {
		return err
	}
	return o.Form.Validate()
}

// Share is a part of a file's rows. Unless it is Given it is 5%, or two rows if that is more.
type Share struct {
	Percent float64
	Given   bool
}

// Type names the value in a command's help.
func (s *Share) Type() string { return "percent" }

func (s *Share) String() string {
	if !s.Given {
		return ""
	}
	return fmt.Sprintf("%g%%", s.Percent)
}

// Set takes 0, or a percentage with its sign.
func (s *Share) Set(setting string) error {
	number, isPercent := strings.CutSuffix(setting, "%")
	percent, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if err != nil || !(percent >= 0 && percent <= 100) || !isPercent && percent != 0 {
		return fmt.Errorf("give 0, or a share with its per cent sign, such as 0.5%%")
	}
	*s = Share{Percent: percent, Given: true}
	return nil
}

// of returns how many of so many rows may be rejected.
func (s Share) of(rows int64) int64 {
	if !s.Given {
		return max(2, rows/20)
	}
	return int64(s.Percent * float64(rows) / 100)
}
