package httpserve

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"sync"

	"go.uber.org/zap"
	"go.yaml.in/yaml/v3"
)

// Role says what a person may see. Each includes those before it.
type Role string

// The roles.
const (
	Published Role = "published" // the exports that an operator has released, and nothing else
	Firms     Role = "firms"     // every figure, and notes on incidents
	Operator  Role = "operator"  // also silences, metrics and backups
)

func (r Role) rank() int { return slices.Index([]Role{Published, Firms, Operator}, r) }

// Includes reports whether r may do all that other may.
func (r Role) Includes(other Role) bool { return other.rank() >= 0 && r.rank() >= other.rank() }

// Opener is a handler that opens some of its routes to people who are not
// operators. Every route of any other handler is for operators alone.
type Opener interface {
	LeastRole(r *http.Request) Role
}

func leastRole(routes http.Handler, r *http.Request) Role {
	if mux, isMux := routes.(*http.ServeMux); isMux {
		routes, _ = mux.Handler(r)
	}
	if opener, opens := routes.(Opener); opens {
		return opener.LeastRole(r)
	}
	return Operator
}

// Person is somebody who was let in.
type Person struct {
	Name string `json:"name" yaml:"name"`
	Role Role   `json:"role" yaml:"role"`
}

// The names of those who have none of their own.
const (
	localName  = "(local)"        // on a server that asks nobody who they are
	sharedName = "(shared token)" // with that of --token-file
	anyName    = "*"              // in the access file, whoever else the proxy names
)

// visit is what the guard leaves in a request's context.
type visit struct {
	Person
	looks *lookLog // nil if none is kept
}

type visitKey struct{}

func withVisit(r *http.Request, v visit) *http.Request {
	return r.WithContext(context.WithValue(r.Context(), visitKey{}, v))
}

func visitOf(r *http.Request) visit {
	if v, guarded := r.Context().Value(visitKey{}).(visit); guarded {
		return v
	}
	return visit{Person: Person{localName, Operator}}
}

// Who returns the person behind a request.
func Who(r *http.Request) Person { return visitOf(r).Person }

// grant is one entry of the access file.
type grant struct {
	Person `yaml:",inline"`
	Token  string `yaml:"token"` // empty for somebody whom only the proxy names
}

// accessFile follows its file, so that a person can be added or removed without a restart.
type accessFile struct {
	path string
	log  *zap.Logger

	mu       sync.Mutex
	contents []byte // as last parsed
	grants   []grant
	failure  string // as last logged
}

// current returns nobody while the file is faulty: the change may have been meant to shut somebody out.
func (f *accessFile) current() []grant {
	if f == nil {
		return nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.load(); err != nil {
		if err.Error() != f.failure {
			f.log.Error("nobody in the access file is let in until it is mended", zap.Error(err))
		}
		f.failure = err.Error()
		return nil
	}
	f.failure = ""
	return f.grants
}

func (f *accessFile) load() error {
	contents, err := os.ReadFile(f.path)
	if err != nil {
		return fmt.Errorf("read --access-file: %w", err)
	}
	if f.contents != nil && bytes.Equal(contents, f.contents) {
		return nil
	}
	grants, err := parseGrants(contents)
	if err != nil {
		return fmt.Errorf("--access-file %s: %w", f.path, err)
	}
	f.contents, f.grants = contents, grants
	return nil
}

func parseGrants(contents []byte) (grants []grant, err error) {
	decoder := yaml.NewDecoder(bytes.NewReader(contents))
	decoder.KnownFields(true)
	if err := decoder.Decode(&grants); err != nil && !errors.Is(err, io.EOF) {
		// The parser's own message can quote a token.
		return nil, errors.New("it is not a YAML list of people: write each as - {name: ana, role: firms, token: …}")
	}
	for i, g := range grants {
		twin := slices.ContainsFunc(grants[:i], func(earlier grant) bool {
			return earlier.Name == g.Name || g.Token != "" && earlier.Token == g.Token
		})
		switch {
		case g.Name == "":
			err = errors.New("has no name: give one")
		case g.Role.rank() < 0:
			err = fmt.Errorf("has the role %q: give published, firms or operator", g.Role)
		case twin:
			err = errors.New("has the name or the token of an earlier one: give each person their own")
		case g.Token != "" && (g.Name == anyName || !isToken(g.Token)):
			err = fmt.Errorf("needs a name of its own and a token of %s", tokenForm)
		}
		if err != nil {
			return nil, fmt.Errorf("entry %d (%s) %w", i+1, g.Name, err)
		}
	}
	return grants, nil
}
