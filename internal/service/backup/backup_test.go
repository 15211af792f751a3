package backup

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/web/httpserve"
	"github.com/laborflow/laborflow/store"
)

// service is a data directory served as ingest and solver serve theirs.
type service struct {
	dir, url, tokenFile, backupTokenFile string
	db                                   *store.DB
	handler                              *Handler
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func secretFile(t *testing.T, secret string) string {
	path := filepath.Join(t.TempDir(), "secret")
	must(t, os.WriteFile(path, []byte(secret+"\n"), 0o600))
	return path
}

func serve(t *testing.T, documentBytes int) *service {
	s := &service{
		dir: t.TempDir(), tokenFile: secretFile(t, "for-analysts-0123456789"),
		backupTokenFile: secretFile(t, "for-backups-0123456789"),
	}
	server, err := httpserve.Listen(httpserve.Options{Listen: "127.0.0.1:0", TokenFile: s.tokenFile}, zap.NewNop())
	must(t, err)
	s.url = server.URL()
	s.db, err = store.Open(s.dir, store.Options{Temporary: true})
	must(t, err)
	must(t, errors.Join(s.db.Pin("role", "solver"),
		s.db.PutDocument("large", bytes.Repeat([]byte("large"), documentBytes/5))))
	s.handler, err = Options{TokenFile: s.backupTokenFile}.Handler(s.db, s.dir, s.url, zap.NewNop())
	must(t, err)
	routes := http.NewServeMux()
	routes.Handle(Route, s.handler)
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- server.Serve(ctx, routes, func() error { return nil }) }()
	t.Cleanup(func() {
		stop()
		s.handler.Close()
		must(t, errors.Join(<-stopped, s.db.Close()))
	})
	return s
}

func TestWhoMayBackUpARunningService(t *testing.T) {
	s := serve(t, 1<<20)
	for _, c := range []struct {
		source  Source
		refusal string
	}{
		{Source{Data: s.dir, TokenFile: s.tokenFile}, ""},
		{Source{Data: s.dir, URL: s.url + "/", TokenFile: s.tokenFile}, ""},
		{Source{URL: s.url, TokenFile: s.tokenFile, BackupTokenFile: s.backupTokenFile}, ""},
		{Source{Data: s.dir}, "give the service's --token-file"},
		{Source{URL: s.url, BackupTokenFile: s.backupTokenFile}, "give the service's --token-file"},
		{Source{URL: s.url, TokenFile: s.tokenFile, BackupTokenFile: s.tokenFile}, "a backup needs a token of its own"},
		{Source{URL: s.url + "/other", TokenFile: s.tokenFile, BackupTokenFile: s.backupTokenFile}, "status 404"},
	} {
		var written bytes.Buffer
		info, err := c.source.Copy(t.Context(), &written)
		if c.refusal != "" {
			if err == nil || !strings.Contains(err.Error(), c.refusal) || written.Len() > 0 {
				t.Errorf("%+v: wrote %d bytes with error %v, want %q", c.source, written.Len(), err, c.refusal)
			}
		} else if err != nil || info.Pins["role"] != "solver" || info.Bytes != int64(written.Len()) ||
			info.Bytes < 1<<20 {
			t.Errorf("%+v: wrote %d bytes: %+v, %v", c.source, written.Len(), info, err)
		}
	}
}

// stalled takes nothing until it is released.
type stalled struct{ begun, released chan struct{} }

func (s stalled) Write(b []byte) (int, error) {
	select {
	case s.begun <- struct{}{}:
	default:
	}
	<-s.released
	return len(b), nil
}

func TestAStalledBackupShutsOutOthersButDoesNotHoldUpAStop(t *testing.T) {
	s := serve(t, 64<<20) // more than the sockets can buffer
	source := Source{Data: s.dir, TokenFile: s.tokenFile}
	slow, ended := stalled{make(chan struct{}, 1), make(chan struct{})}, make(chan error)
	go func() {
		_, err := source.Copy(t.Context(), slow)
		ended <- err
	}()
	<-slow.begun
	if _, err := source.Copy(t.Context(), io.Discard); err == nil ||
		!strings.Contains(err.Error(), "another backup is under way") {
		t.Errorf("a second backup: %v", err)
	}
	s.handler.Close()
	close(slow.released)
	if err := <-ended; err == nil || !strings.Contains(err.Error(), "it broke off") {
		t.Errorf("the interrupted backup: %v", err)
	}
	if _, err := source.Copy(t.Context(), io.Discard); err == nil || !strings.Contains(err.Error(), "is not served") {
		t.Errorf("after the stop: %v", err)
	}
}
