package solve

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/store"
)

// AlertSettings configure the firm directory and the alerts.
type AlertSettings struct{}

func (*AlertSettings) flags(*pflag.FlagSet) {}
func (*AlertSettings) validate() error      { return nil }

// history returns how many days before the as-of day alerting needs.
func (*AlertSettings) history(window int) int { return window }

// Watch is the directory's and the alerts' part of a Result.
type Watch struct{}

type watcher struct{}

func openWatcher(*store.DB, *Settings) (*watcher, error) { return &watcher{}, nil }

// detect fills the directory and the alerts, before the forecasts are made.
// previous is the last result, or nil.
func (*watcher) detect(_ context.Context, result, previous *Result) error { return nil }

// rollUp fills the totals by group, after the forecasts are made.
func (*watcher) rollUp(result, previous *Result) error { return nil }
