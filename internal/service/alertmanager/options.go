package alertmanager

import (
	"maps"
	"net/url"
	"regexp"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
)

// Options say where alerts go. With no URL, they go nowhere.
type Options struct {
	URLs       []string
	TokenFile  string
	Labels     map[string]string
	Hold       time.Duration
	Historical bool
}

// Flags declares the settings, and sets each to its default.
func (o *Options) Flags(flags *pflag.FlagSet) {
	flags.StringSliceVar(&o.URLs, "alertmanager", nil,
		"`URL` of a Prometheus Alertmanager to deliver alerts to; repeat it for each member of a cluster")
	flags.StringVar(&o.TokenFile, "alertmanager-token-file", "",
		"`file` with a bearer token for Alertmanager; read again for each delivery")
	flags.StringToStringVar(&o.Labels, "alertmanager-label", nil,
		"`name=value` to add to every alert, such as register=north")
	flags.DurationVar(&o.Hold, "alertmanager-hold", 30*time.Second,
		"how long an alert must fire before it is delivered, so that a half-loaded batch pages nobody")
	flags.BoolVar(&o.Historical, "alertmanager-historical", false,
		"deliver alerts even if the as-of day is over 90 days ago, as it is in a backfill")
}

var labelName = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9_]*$`)

// Validate returns a usage error unless the options can be used.
func (o *Options) Validate() error {
	for _, address := range o.URLs {
		// The address may hold a password, so it is never quoted.
		if u, err := url.Parse(address); err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
			return cli.Usagef("--alertmanager is not a URL: write it like http://localhost:9093")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(o.Labels)) {
		if !labelName.MatchString(name) || o.Labels[name] == "" {
			return cli.Usagef(
				"--alertmanager-label %q: give name=value, with a name of letters, digits and underscores", name)
		}
		if slices.Contains(ownLabels[:], name) {
			return cli.Usagef("--alertmanager-label %q is set for each alert: choose another name", name)
		}
	}
	if o.Hold < 0 {
		return cli.Usagef("--alertmanager-hold is %s: give 0s or more", o.Hold)
	}
	return nil
}
