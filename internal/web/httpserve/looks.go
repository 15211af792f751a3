package httpserve

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"sync"
	"time"
)

// A live page asks again every few seconds, so the same look is logged only this often.
const repeatAfter = 10 * time.Minute

// look is a line of the access log.
type look struct {
	Time time.Time `json:"time"`
	Person
	Route    string   `json:"route"`
	Download bool     `json:"download"`
	Firms    []string `json:"firms"`
}

// lookLog opens its file for each line, so that the file can be rotated by renaming it.
type lookLog struct {
	path string

	mu     sync.Mutex
	logged map[[sha256.Size]byte]time.Time
}

func openLookLog(path string) (*lookLog, error) {
	l := &lookLog{path: path, logged: map[[sha256.Size]byte]time.Time{}}
	return l, l.append(nil)
}

// LogLook records, if the server keeps an access log, that the answer to r shows the
// firms that the function returns. Send the answer only if it succeeds.
func LogLook(r *http.Request, download bool, firms func() []string) error {
	v := visitOf(r)
	if v.looks == nil {
		return nil
	}
	return v.looks.add(look{Person: v.Person, Route: r.URL.Path, Download: download, Firms: firms()}, time.Now())
}

func (l *lookLog) add(entry look, now time.Time) error {
	if len(entry.Firms) == 0 {
		return nil
	}
	key := sha256.Sum256(fmt.Appendf(nil, "%#v", entry))
	l.mu.Lock()
	defer l.mu.Unlock()
	maps.DeleteFunc(l.logged, func(_ [sha256.Size]byte, at time.Time) bool { return now.Sub(at) >= repeatAfter })
	if _, repeat := l.logged[key]; repeat && !entry.Download {
		return nil
	}
	entry.Time = now.UTC().Truncate(time.Second)
	line, err := json.Marshal(entry)
	if err == nil {
		err = l.append(append(line, '\n'))
	}
	if err == nil {
		l.logged[key] = now
	}
	return err
}

func (l *lookLog) append(line []byte) error {
	file, err := os.OpenFile(l.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err == nil {
		_, err = file.Write(line)
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		return fmt.Errorf("write --access-log: %w", err)
	}
	return nil
}
