// Package httpserve is the one way in which the programs answer HTTP. It decides
// who may ask, bounds what a request can cost, and serves the health checks.
//
// Every route but /healthz and /readyz is guarded, whatever the caller mounts, and is
// for operators unless its handler is an [Opener]. So a new route cannot be left open by mistake.
package httpserve

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"sync"
	"time"

	"go.uber.org/zap"
)

const (
	mostHeaderBytes = 32 << 10
	mostBodyBytes   = 256 << 10
	mostRequests    = 256 // being answered at once

	headerTime   = 10 * time.Second
	readTime     = 30 * time.Second
	answerTime   = 2 * time.Minute // a route may extend it with http.ResponseController
	idleTime     = 2 * time.Minute
	shutdownTime = 3 * time.Second
)

// Server is a bound address.
type Server struct {
	listener net.Listener
	address  netip.AddrPort
	options  Options
	token    string
	people   *accessFile // nil if there is none
	looks    *lookLog    // likewise
	tls      *tls.Config // nil for plain HTTP
	log      *zap.Logger
}

// Listen validates the options, reads their files and binds the address, so that
// every mistake shows before other work starts. Follow it with Serve or Close.
func Listen(options Options, log *zap.Logger) (_ *Server, err error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	s := &Server{options: options, log: log}
	if err := s.readAccess(); err != nil {
		return nil, err
	}
	if options.CertFile != "" {
		pair := &keyPair{certFile: options.CertFile, keyFile: options.KeyFile, log: log}
		if err := pair.load(); err != nil {
			return nil, err
		}
		s.tls = &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: pair.current}
	}
	if err := s.bind(); err != nil {
		return nil, err
	}
	if !s.onLoopback() && len(s.tokens()) > 0 && s.tls == nil {
		log.Warn("the token and the figures cross the network unencrypted: add --tls-cert-file and --tls-key-file, " +
			"or end TLS at a proxy")
	}
	return s, nil
}

func (s *Server) readAccess() (err error) {
	if s.options.TokenFile != "" {
		if s.token, err = readToken(s.options.TokenFile); err != nil {
			return err
		}
	}
	if s.options.AccessFile != "" {
		s.people = &accessFile{path: s.options.AccessFile, log: s.log}
		if err := s.people.load(); err != nil {
			return err
		}
	}
	if s.options.AccessLog != "" {
		s.looks, err = openLookLog(s.options.AccessLog)
	}
	return err
}

// tokens returns everybody who has one. The access file comes first, so that its role holds for a token in both.
func (s *Server) tokens() []grant {
	all := slices.Concat(s.people.current(), []grant{{Person{sharedName, Operator}, s.token}})
	return slices.DeleteFunc(all, func(g grant) bool { return g.Token == "" })
}

func (s *Server) bind() (err error) {
	if s.options.Listen != "" {
		s.listener, err = net.Listen("tcp", s.options.Listen)
	} else if s.listener, err = net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(s.options.DefaultPort)); err != nil {
		s.log.Warn("the default port is taken, so a free one is used: set --listen for a fixed address",
			zap.Int("port", s.options.DefaultPort))
		s.listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	if err != nil {
		return fmt.Errorf("%w: give another --listen", err)
	}
	s.address = s.listener.Addr().(*net.TCPAddr).AddrPort()
	if !s.onLoopback() && !s.options.authenticates() {
		return errors.Join(fmt.Errorf("--listen %s resolves to %s, which is not loopback: give 127.0.0.1",
			s.options.Listen, s.address), s.listener.Close())
	}
	return nil
}

func (s *Server) onLoopback() bool { return s.address.Addr().IsLoopback() }

// URL returns the address at which this machine reaches the server, with no final slash.
func (s *Server) URL() string {
	scheme, host := "http", s.address.Addr().Unmap().String()
	if s.tls != nil {
		scheme = "https"
	}
	if s.address.Addr().Unmap().IsUnspecified() {
		host = "localhost"
	}
	return scheme + "://" + net.JoinHostPort(host, strconv.Itoa(int(s.address.Port())))
}

// Address returns the host and port to which s is bound.
func (s *Server) Address() string { return s.address.String() }

// Close frees the address. It does nothing after Serve.
func (s *Server) Close() { _ = s.listener.Close() }

// Serve answers requests until ctx ends, gives those under way a moment to
// finish, and then returns nil. ready is asked by /readyz, from any goroutine: it
// returns why the service is not ready, which only operators are told.
func (s *Server) Serve(ctx context.Context, routes http.Handler, ready func() error) error {
	errorLog, err := zap.NewStdLogAt(s.log, zap.WarnLevel)
	if err != nil {
		return err
	}
	server := &http.Server{
		Handler: newGuard(s, routes, ready), TLSConfig: s.tls, ErrorLog: errorLog, MaxHeaderBytes: mostHeaderBytes,
		ReadHeaderTimeout: headerTime, ReadTimeout: readTime, WriteTimeout: answerTime, IdleTimeout: idleTime,
	}
	failed := make(chan error, 1)
	go func() {
		if s.tls != nil {
			failed <- server.ServeTLS(s.listener, "", "")
		} else {
			failed <- server.Serve(s.listener)
		}
	}()
	select {
	case err := <-failed:
		return fmt.Errorf("serve %s: %w", s.URL(), err)
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownTime)
	defer cancel()
	if server.Shutdown(grace) != nil {
		_ = server.Close() // the listener is closed already, and only that can fail
	}
	if err := <-failed; !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serve %s: %w", s.URL(), err)
	}
	return nil
}

// keyPair is a certificate that follows its files, for they are renewed often.
type keyPair struct {
	certFile, keyFile string
	log               *zap.Logger

	mu          sync.Mutex
	certificate *tls.Certificate
	written     [2]time.Time
}

func (p *keyPair) current(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.modified() != p.written {
		if err := p.load(); err != nil {
			p.log.Warn("the previous certificate stays in use", zap.Error(err))
		}
	}
	return p.certificate, nil
}

func (p *keyPair) load() error {
	p.written = p.modified()
	certificate, err := tls.LoadX509KeyPair(p.certFile, p.keyFile)
	if err != nil {
		return fmt.Errorf("read --tls-cert-file %s and --tls-key-file %s: %w: give a PEM certificate and its key",
			p.certFile, p.keyFile, err)
	}
	p.certificate = &certificate
	return nil
}

func (p *keyPair) modified() (times [2]time.Time) {
	for i, path := range []string{p.certFile, p.keyFile} {
		if info, err := os.Stat(path); err == nil {
			times[i] = info.ModTime()
		}
	}
	return times
}
