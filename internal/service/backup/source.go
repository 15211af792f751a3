package backup

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/stage/incident"
	"github.com/laborflow/laborflow/store"
)

// KeyFile is where 'laborflow run' keeps its key when it was given none.
const KeyFile = "worker.key"

// Source says where a backup comes from.
type Source struct {
	Data            string
	URL             string
	TokenFile       string
	BackupTokenFile string
	CAFile          string
	WithoutKey      bool
}

// Validate returns an error unless the settings can be used.
func (s *Source) Validate() error {
	if s.URL == "" {
		if s.Data == "" {
			return errors.New("--data is missing: name the data directory, or a running service with --url")
		}
		return nil
	}
	u, err := url.Parse(s.URL)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil {
		return errors.New("--url must be like http://127.0.0.1:8470, with no user or password")
	}
	if s.Data == "" && s.BackupTokenFile == "" {
		return fmt.Errorf("--url needs --%s, with the secret that the service was given, or the service's --data",
			tokenFlag)
	}
	return nil
}

// Copy writes a backup to w, and checks all of it on the way.
func (s *Source) Copy(ctx context.Context, w io.Writer) (store.BackupInfo, error) {
	if s.URL == "" {
		if info, err := s.copyDir(ctx, w); !errors.Is(err, store.ErrLocked) {
			return info, err
		}
	}
	service, err := s.contact()
	if err != nil {
		return store.BackupInfo{}, err
	}
	info, err := s.download(ctx, service, w)
	if err != nil {
		return info, fmt.Errorf("back up the service at %s: %w", service.URL, err)
	}
	return info, nil
}

// copyDir has written nothing if the error is [store.ErrLocked].
func (s *Source) copyDir(ctx context.Context, w io.Writer) (store.BackupInfo, error) {
	files, err := s.ownFiles()
	if err != nil {
		return store.BackupInfo{}, err
	}
	header := store.BackupHeader{Taken: time.Now().UTC(), Files: files}
	reader, writer := io.Pipe()
	closed := make(chan struct{})
	go func() {
		defer close(closed)
		writer.CloseWithError(store.BackupDir(ctx, s.Data, writer, header))
	}()
	info, err := store.VerifyBackup(ctx, io.TeeReader(reader, w))
	reader.CloseWithError(err)
	<-closed
	return info, err
}

// ownFiles reads what the directory of 'laborflow run' may hold beside the database.
func (s *Source) ownFiles() (map[string][]byte, error) {
	names := []string{incident.NotesFile}
	if !s.WithoutKey {
		names = append(names, KeyFile)
	}
	files := map[string][]byte{}
	for _, name := range names {
		contents, err := os.ReadFile(filepath.Join(s.Data, name))
		if err == nil {
			files[name] = contents
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return files, nil
}

func (s *Source) contact() (service contact, err error) {
	if s.URL == "" || s.BackupTokenFile == "" {
		encoded, err := os.ReadFile(filepath.Join(s.Data, contactFile))
		if errors.Is(err, fs.ErrNotExist) {
			return service, fmt.Errorf("data directory %s is not served by ingest or solver: "+
				"if 'laborflow run' has it open or a service is starting, try again later", s.Data)
		}
		if err == nil {
			err = json.Unmarshal(encoded, &service)
		}
		if err != nil {
			return service, fmt.Errorf("find the service that has %s open: %w: run this as the service's user",
				s.Data, err)
		}
	} else if service.Token, err = readToken(tokenFlag, s.BackupTokenFile); err != nil {
		return service, err
	}
	if s.URL != "" {
		service.URL = strings.TrimSuffix(s.URL, "/")
	}
	return service, nil
}

func (s *Source) download(ctx context.Context, service contact, w io.Writer) (info store.BackupInfo, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(patience, func() {
		cancel(fmt.Errorf("it has sent nothing for %s: read its log", patience))
	})
	defer silence.Stop()

	client, err := s.client()
	if err != nil {
		return info, err
	}
	defer client.CloseIdleConnections()
	request, err := s.request(ctx, service)
	if err != nil {
		return info, err
	}
	response, err := client.Do(request)
	if errors.As(err, new(*tls.CertificateVerificationError)) {
		return info, fmt.Errorf(
			"%w: give its authority with --ca-file, and a name that its certificate bears with --url",
			errors.Unwrap(err))
	}
	if err != nil {
		return info, fmt.Errorf("%w: check that it is running there", errors.Unwrap(err))
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return info, refusal(response)
	}
	info, err = store.VerifyBackup(ctx, io.TeeReader(response.Body, progress{w, silence}))
	if errors.Is(err, store.ErrCutShort) {
		err = errors.New("it broke off: its log says why")
	}
	return info, err
}

func (s *Source) request(ctx context.Context, service contact) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, service.URL+path, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set(tokenHeader, service.Token)
	if s.TokenFile != "" {
		token, err := readToken("token-file", s.TokenFile)
		if err != nil {
			return nil, err
		}
		request.Header.Set("Authorization", "Bearer "+token)
	}
	return request, nil
}

// client follows no redirect, which would carry the backup token elsewhere.
func (s *Source) client() (*http.Client, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if s.CAFile != "" {
		pem, err := os.ReadFile(s.CAFile)
		if err != nil {
			return nil, fmt.Errorf("read --ca-file: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("read --ca-file: %s holds no certificate: give a PEM file", s.CAFile)
		}
	}
	return &http.Client{
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: config},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}, nil
}

func refusal(response *http.Response) error {
	var body struct{ Error string }
	switch err := json.NewDecoder(io.LimitReader(response.Body, 1<<16)).Decode(&body); {
	case response.StatusCode == http.StatusUnauthorized:
		return errors.New("it refuses this caller: give the service's --token-file")
	case err != nil || body.Error == "":
		return fmt.Errorf("it answers with status %d: give the --url of ingest or solver", response.StatusCode)
	}
	return errors.New(output.Plain(body.Error))
}

// progress winds a timer back with each write.
type progress struct {
	io.Writer
	timer *time.Timer
}

func (p progress) Write(b []byte) (int, error) {
	defer p.timer.Reset(patience)
	p.timer.Stop()
	return p.Writer.Write(b)
}
