// Package remote is the SFTP client. It only ever reads from the server.
package remote

import (
	"context"
	"errors"
	"io/fs"
	"time"

	"reconciler"
	"reconciler/internal/config"

	"github.com/cenkalti/backoff/v5"
	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"
)

const (
	// Tries is how often an operation is tried if its connection is cut.
	Tries = 3
	// maxLossesInARow keeps a server that stalls on everything from costing a time-out for each file.
	maxLossesInARow = 2
)

// Server is an SFTP server. It connects when it needs to.
type Server struct {
	settings config.SFTP
	key      ssh.Signer
	trust    hostTrust
	conn     *connection
	losses   int
}

// NewServer reads the key and the known hosts. An error is one of the settings.
func NewServer(settings config.SFTP) (*Server, error) {
	trust, err := newHostTrust(settings)
	if err != nil {
		return nil, err
	}
	key, err := keyOf(settings)
	return &Server{settings: settings, key: key, trust: trust}, err
}

// MinAge is how old a file must be before it is fetched.
func (s *Server) MinAge() time.Duration { return s.settings.MinAge }

// ID tells this server and folder from any other.
func (s *Server) ID() string {
	return s.settings.User + "@" + s.settings.Address() + ":" + s.settings.Dir
}

// Close ends the connection, if there is one.
func (s *Server) Close() {
	if s.conn != nil {
		s.conn.close()
		s.conn = nil
	}
}

// refusedByServer tells the server's own "no" from a failure to reach it.
func refusedByServer(err error) bool {
	_, status := errors.AsType[*sftp.StatusError](err)
	return status || errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission)
}

// attempt runs an operation, and tries again on a new connection if this one is cut.
// A stall is not tried again: it has already cost the whole time-out.
func (s *Server) attempt(ctx context.Context, operation func(*sftp.Client) error) error {
	pauses := backoff.NewExponentialBackOff()
	pauses.InitialInterval = 200 * time.Millisecond
	_, err := backoff.Retry(ctx, func() (none struct{}, err error) {
		if s.conn == nil {
			if s.conn, err = s.connect(ctx); err != nil {
				return none, backoff.Permanent(err)
			}
		}
		err = s.conn.watch(ctx, func() error { return operation(s.conn.sftp) })
		if err == nil || refusedByServer(err) {
			return none, backoff.Permanent(err)
		}
		s.Close()
		if errors.Is(err, errStalled) || ctx.Err() != nil {
			return none, backoff.Permanent(s.explain(err))
		}
		return none, reconciler.NewError("sftp.cut", "address", s.settings.Address(), "count", Tries, "error", err)
	}, backoff.WithBackOff(pauses), backoff.WithMaxTries(Tries))
	return err
}
