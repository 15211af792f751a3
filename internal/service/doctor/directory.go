package doctor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/store"
)

func (e *examination) checkDirectory(ctx context.Context, dir string) {
	const lowMiB = 1024
	free, err := store.FreeBytes(dir)
	free >>= 20
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case e.failed(dir, err):
	case free < int64(e.options.MinFreeMiB):
		e.say(Problem, dir, "%d MiB are free: %v", free, store.ErrDiskFull)
	case free < lowMiB:
		e.say(Warning, dir, "only %d MiB are free: enlarge the volume", free)
	default:
		e.say(OK, dir, "%d MiB are free", free)
	}
	db, err := store.OpenReadOnly(dir)
	switch {
	case errors.Is(err, store.ErrLocked):
		e.say(OK, dir, "a process has it open; a service holds it against the topics itself, every few seconds")
	case errors.Is(err, fs.ErrNotExist):
		e.say(Warning, dir, "it holds no state: check the path, or start the service, which fills it")
	case errors.Is(err, store.ErrNeedsRecovery):
		e.say(Warning, dir, "its process was killed, so it cannot be checked without changing it: "+
			"start the service, which checks it first")
	case !e.failed(dir, err):
		e.failed(dir, errors.Join(e.checkAgreement(ctx, dir, db), db.Close()))
	}
}

// checkAgreement makes the checks of a service's start.
func (e *examination) checkAgreement(ctx context.Context, dir string, db *store.DB) error {
	role, err := db.Pinned(service.RolePin)
	if err != nil {
		return err
	}
	if role != "ingest" && role != "solver" {
		return errors.New("it is not a service's: name the --data of ingest or of the solver")
	}
	heartbeats, exists := e.topics[e.Kafka.Heartbeats().Name]
	if e.journal.Name == "" || !exists {
		e.say(Warning, dir, "it is whole, but was not held against the topics: mend those first")
		return nil
	}
	e.DB, e.Data = db, dir
	stored, err := e.Fits(e.pin)
	if err != nil {
		return err
	}
	if !stored.Same(e.pin) {
		e.say(OK, dir, "%s will fill it anew, for the present tallies", role)
		return nil
	}
	evidence, err := e.LoadEvidence(e.pin, e.journal, e.tallies, heartbeats.Topic)
	if err != nil {
		return err
	}
	switch losses, err := evidence.Audit(ctx); {
	case err != nil:
		e.say(Warning, dir, "it was not held against the topics (%v): try again with the login of %s", err, role)
	case losses.Counts() == nil:
		e.say(OK, dir, "the state of %s agrees with the topics", role)
	case losses.Restored():
		return fmt.Errorf("%w: %w", losses.Counts(), service.ErrWentBack)
	default:
		return losses.Counts()
	}
	return nil
}
