package engine

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/store"
)

// Options are the settings of an Engine.
type Options struct {
	Data    string // empty for a temporary directory, which Close deletes
	KeyFile string // empty for a key kept in the data directory
	Recount bool
	// Draft leaves the data directory as it is until [Engine.Keep], and keeps the results out of its log.
	Draft bool
	// Once promises at most one Commit, so that a temporary directory need keep no histories for another.
	Once  bool
	Count count.Settings
	Solve cycle.Settings

	shards int // of a new journal, if not the usual number
}

// DefaultOptions returns the options that apply unless others are given.
func DefaultOptions() Options {
	return Options{Count: count.DefaultSettings(), Solve: cycle.DefaultSettings()}
}

// Validate returns an error unless the options can be used.
func (o *Options) Validate() error { return errors.Join(o.Count.Validate(), o.Solve.Validate()) }

const (
	ownKeyFile = "worker.key"
	// What the pins are called in the store.
	rolePin, keyPin, rulesPin = "role", "key", "counting"
	keyringPin, settingsPin   = "keyring", "settings"
	role                      = "laborflow run"
	recounting                = "an unfinished recount to "
)

// adopt ties a directory to this use, key and way of counting, and returns the key.
func (o *Options) adopt(db *store.DB, dir string) (*route.Key, error) {
	if err := db.Pin(rolePin, role); err != nil {
		return nil, withRemedy(err, "give this command its own directory")
	}
	key, err := o.adoptKey(db, dir)
	if err != nil {
		return nil, err
	}
	return key, o.adoptRules(db)
}

// adoptKey pins the directory to its key, and returns that with its keyring.
func (o *Options) adoptKey(db *store.DB, dir string) (*route.Key, error) {
	key, err := o.key(db, dir)
	if err != nil {
		return nil, err
	}
	if err := db.Pin(keyPin, key.Fingerprint()); err != nil {
		return nil, withRemedy(err,
			"give the --key-file that it was made with or last rotated to, or none if it has its own")
	}
	keyring, err := db.Pinned(keyringPin)
	if err != nil {
		return nil, err
	}
	return key.With([]byte(keyring))
}

// adoptRules settles the counting rules in o, and pins the directory to them.
func (o *Options) adoptRules(db *store.DB) error {
	pinned, err := db.Pinned(rulesPin)
	if err != nil {
		return err
	}
	rules, err := o.Count.RulesFor(pinned)
	if err != nil {
		return fmt.Errorf("%w with --recount", err)
	}
	o.Solve.Counting, o.Solve.Advice = rules, o.Count.Advice(rules, "--recount")
	o.Count.Rules = rules
	described := count.Describe(rules)
	err = db.Pin(rulesPin, described)
	if !o.Recount || !errors.As(err, new(*store.PinError)) {
		return withRemedy(err,
			"give the same settings, or add --recount to count the stored events again under the new ones")
	}
	if err := db.Repin(rulesPin, recounting+described); err != nil {
		return err
	}
	if err := db.DropCounts(); err != nil {
		return err
	}
	return db.Repin(rulesPin, described)
}

func withRemedy(err error, remedy string) error {
	if errors.As(err, new(*store.PinError)) {
		return fmt.Errorf("%w: %s", err, remedy)
	}
	return err
}

func (o *Options) key(db *store.DB, dir string) (*route.Key, error) {
	if o.KeyFile != "" {
		return route.ReadKey(o.KeyFile)
	}
	secret := randomSecret()
	if o.Data == "" {
		return route.NewKey(secret)
	}
	path := filepath.Join(dir, ownKeyFile)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		pinned, err := db.Pinned(keyPin)
		if err != nil {
			return nil, err
		}
		if pinned != "" {
			return nil, fmt.Errorf("data directory %s was made with a key that is not in it: "+
				"give that key with --key-file, or put back %s", dir, ownKeyFile)
		}
		if err := atomicfile.WriteSecret(path, secret); err != nil {
			return nil, err
		}
	}
	return route.ReadKey(path)
}
