package alertmanager

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"time"

	"github.com/laborflow/laborflow/internal/stage/incident"
)

// Options say where alerts go. With no URL, they go nowhere.
type Options struct {
	Notebook   *incident.Notebook // says which incidents are acknowledged or silenced; may be nil
	URLs       []string
	TokenFile  string
	Labels     map[string]string
	Hold       time.Duration
	Historical bool
}

// DefaultOptions returns the options that apply unless others are given.
func DefaultOptions() Options {
	return Options{Hold: 30 * time.Second}
}

var labelName = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9_]*$`)

// Validate returns an error unless the options can be used.
func (o *Options) Validate() error {
	for _, address := range o.URLs {
		// The address may hold a password, so it is never quoted.
		if u, err := url.Parse(address); err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
			return errors.New("--alertmanager is not a URL: write it like http://localhost:9093")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(o.Labels)) {
		if !labelName.MatchString(name) || o.Labels[name] == "" {
			return fmt.Errorf(
				"--alertmanager-label %q: give name=value, with a name of letters, digits and underscores", name)
		}
		if slices.Contains(ownLabels[:], name) {
			return fmt.Errorf("--alertmanager-label %q is set for each alert: choose another name", name)
		}
	}
	if o.Hold < 0 {
		return fmt.Errorf("--alertmanager-hold is %s: give 0s or more", o.Hold)
	}
	return nil
}
