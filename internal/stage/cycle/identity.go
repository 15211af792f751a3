package cycle

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"github.com/laborflow/laborflow/internal/base/release"
	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/model/directory"
)

// Describe returns every setting by name, the counting rules included.
func (s *Settings) Describe() map[string]string {
	described := audit.Flatten(s)
	delete(described, "advice") // these two change no figure
	delete(described, "whole-history")
	return described
}

// Identifier gives runs their ids. It serves one goroutine, and its zero value is ready.
type Identifier struct {
	directory *directory.Directory
	digest    []byte // of its entries
}

// ID returns the as-of day and a digest of all else that a result depends on: the
// journal, which the caller names, how much of it is counted, the firm directory,
// the settings and the release. Processes with the same inputs give the same id.
func (i *Identifier) ID(r *Result, journal string) string {
	if i.digest == nil || i.directory != r.Index.Directory {
		i.directory, i.digest = r.Index.Directory, digest(r.Index.Directory.Entries())
	}
	settings := r.Settings
	settings.Alerts.DirectoryFile = "" // only its contents matter
	return fmt.Sprintf("%s.%.6x", r.AsOf, digest(journal, r.Offsets, i.digest, settings.Describe(), release.Version()))
}

func digest(values ...any) []byte {
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(values) // text and whole numbers always encode
	return hash.Sum(nil)
}

// Figures returns the headline of a result, for the log.
func (r *Result) Figures(id string) audit.Figures {
	m := &r.Market
	return audit.Figures{
		Run: id, AsOf: r.AsOf, Firms: m.Firms, Employed: m.Employed, Unemployed: m.Unemployed,
		Hires: m.Hires, Separations: m.Separations, Alerts: len(r.Firing()),
	}
}
