// Package backup takes a backup of a data directory, whether or not a service has
// it open. Badger admits one process, so a running service is asked over HTTP.
//
// A backup holds more than the console shows, and ingest's holds workers'
// histories. So the token that admits an analyst or Prometheus is not enough: the
// caller must also present a second one. The service leaves a random one in its
// data directory, where only those can read it who could copy the state anyway,
// and it can be given another for callers on other machines.
package backup

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/web/httpserve"
	"github.com/laborflow/laborflow/store"
)

// Route is the pattern at which a service mounts its [Handler].
const Route = "GET " + path

const (
	path        = "/v1/backup"
	tokenHeader = "Laborflow-Backup-Token"
	tokenFlag   = "backup-token-file"
	contactFile = "service.json"
	// patience is how long either side waits for the other to move a byte.
	patience = 2 * time.Minute
)

// contact is what a running service leaves in its data directory.
type contact struct {
	URL   string `json:"url"`
	Token string `json:"backup_token"`
}

// Options are a service's settings for backups.
type Options struct{ TokenFile string }

// Handler streams backups of one directory, one at a time.
type Handler struct {
	db      *store.DB
	contact string // the file's path
	tokens  []string
	log     *zap.Logger

	busy  sync.Mutex
	open  context.Context
	close context.CancelFunc
}

// Handler returns the handler for db, which is open on dir and served at url. The
// caller mounts it behind the HTTP guard, and closes it before db.
func (o Options) Handler(db *store.DB, dir, url string, log *zap.Logger) (*Handler, error) {
	h := &Handler{db: db, contact: filepath.Join(dir, contactFile), tokens: []string{rand.Text()}, log: log}
	if o.TokenFile != "" {
		token, err := readToken(tokenFlag, o.TokenFile)
		if err != nil {
			return nil, err
		}
		h.tokens = append(h.tokens, token)
	}
	encoded, err := json.Marshal(contact{url, h.tokens[0]})
	if err != nil {
		return nil, err
	}
	h.open, h.close = context.WithCancel(context.Background())
	return h, atomicfile.WriteSecret(h.contact, encoded)
}

func readToken(flag, file string) (string, error) {
	const shortest = 16
	contents, err := os.ReadFile(file)
	if err != nil {
		return "", fmt.Errorf("read --%s: %w", flag, err)
	}
	token := strings.TrimSpace(string(contents))
	if len(token) < shortest || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", fmt.Errorf(
			"--%s %s must hold one word of at least %d ASCII characters: make one with: openssl rand -hex 32",
			flag, file, shortest)
	}
	return token, nil
}

// Close breaks off a backup that is under way, and returns once db is not in use.
func (h *Handler) Close() {
	h.close()
	h.busy.Lock()
	defer h.busy.Unlock()
	_ = os.Remove(h.contact) // one that is left behind admits nobody
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	given := []byte(r.Header.Get(tokenHeader))
	if !slices.ContainsFunc(h.tokens,
		func(token string) bool { return subtle.ConstantTimeCompare(given, []byte(token)) == 1 }) {
		httpserve.Fail(w, http.StatusForbidden, "a backup needs a token of its own: "+
			"run 'laborflow backup' with the service's --data, or give both the same --"+tokenFlag)
		return
	}
	if !h.busy.TryLock() {
		httpserve.Fail(w, http.StatusConflict, "another backup is under way: try again when it has ended")
		return
	}
	defer h.busy.Unlock()
	if h.open.Err() != nil {
		httpserve.Fail(w, http.StatusServiceUnavailable,
			"the service is stopping: try again when it has stopped or started")
		return
	}
	h.send(w, r)
}

func (h *Handler) send(w http.ResponseWriter, r *http.Request) {
	body := &response{writer: w, control: http.NewResponseController(w), open: h.open}
	interrupted := make(chan struct{})
	stop := context.AfterFunc(h.open, func() {
		defer close(interrupted)
		_ = body.control.SetWriteDeadline(time.Now())
	})
	defer func() {
		if !stop() {
			<-interrupted
		}
	}()

	w.Header().Set("Content-Type", "application/octet-stream")
	err := h.db.Backup(r.Context(), body, store.BackupHeader{Taken: time.Now().UTC()})
	if err == nil {
		h.log.Info("sent a backup", zap.String("to", r.RemoteAddr), zap.Int64("bytes", body.sent))
		return
	}
	h.log.Error("a backup failed", zap.String("to", r.RemoteAddr), zap.Error(err))
	if body.sent > 0 {
		panic(http.ErrAbortHandler) // so that no client takes the part for the whole
	}
	httpserve.Fail(w, http.StatusInternalServerError, err.Error())
}

// response gives each write its own deadline, so that a backup may take any time
// as long as it moves.
type response struct {
	writer  http.ResponseWriter
	control *http.ResponseController
	open    context.Context
	sent    int64
}

func (r *response) Write(b []byte) (int, error) {
	if err := r.control.SetWriteDeadline(time.Now().Add(patience)); err != nil {
		return 0, err
	}
	// Asked after the deadline is set, which would otherwise undo the one that Close sets.
	if err := r.open.Err(); err != nil {
		return 0, err
	}
	n, err := r.writer.Write(b)
	r.sent += int64(n)
	return n, err
}
