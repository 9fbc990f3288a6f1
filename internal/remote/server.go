// Package remote is the SFTP client. It only ever reads from the server.
package remote

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"path"
	"strconv"
	"time"

	"reconciler/internal/filename"
	"reconciler/internal/source"

	"github.com/cenkalti/backoff/v5"
	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"
)

// Settings say where the files are, and how to log in.
type Settings struct {
	Host       string
	Port       int
	User       string
	Password   string
	KeyFile    string
	Passphrase string
	KnownHosts string
	HostKey    string // A SHA256 fingerprint.
	Dir        string
	Pattern    string
	MinAge     time.Duration
	Timeout    time.Duration
	// LegacyAlgorithms also offers key exchanges and ciphers that are no longer thought safe.
	LegacyAlgorithms bool
}

// Address is the host and port.
func (s Settings) Address() string { return net.JoinHostPort(s.Host, strconv.Itoa(s.Port)) }

const (
	// Tries is how often an operation is tried if its connection is cut.
	Tries = 3
	// maxLossesInARow keeps a server that stalls on everything from costing a time-out for each file.
	maxLossesInARow = 2
)

// Server is an SFTP server. It connects when it needs to.
type Server struct {
	settings Settings
	auth     []ssh.AuthMethod
	trust    hostTrust
	conn     *connection
	losses   int
}

// NewServer reads the key and the known hosts. An error is one of the settings.
func NewServer(settings Settings) (*Server, error) {
	trust, err := newHostTrust(settings)
	if err != nil {
		return nil, err
	}
	auth, err := authMethods(settings)
	return &Server{settings: settings, auth: auth, trust: trust}, err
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

// List returns the files that fit the pattern, and an error for each that cannot be looked at.
func (s *Server) List(ctx context.Context) (entries []source.Entry, unreadable []error, err error) {
	err = s.attempt(ctx, func(client *sftp.Client) error {
		entries, unreadable = nil, nil
		infos, err := client.ReadDir(s.settings.Dir)
		if err != nil {
			return err // It may come with part of the list, which must not pass for all of it.
		}
		for _, info := range infos {
			entry := source.Entry{Name: filename.Decode(info.Name()), Path: path.Join(s.settings.Dir, info.Name())}
			if filename.Hidden(entry.Name) || !filename.Fits(s.settings.Pattern, entry.Name) {
				continue
			}
			if info.Mode()&fs.ModeSymlink != 0 {
				if info, err = client.Stat(entry.Path); refusedByServer(err) {
					unreadable = append(unreadable, fmt.Errorf("%s: the link cannot be followed: %w. Ask Freebit to mend or remove it",
						entry.Name, err))
					continue
				} else if err != nil {
					return err
				}
			}
			if entry.Size, entry.ModifiedAt = info.Size(), info.ModTime(); info.Mode().IsRegular() && entry.Size >= 0 {
				entries = append(entries, entry)
			}
		}
		return nil
	})
	if refusedByServer(err) {
		err = fmt.Errorf("cannot list the folder %q on %s: %w. Check sftp.dir", s.settings.Dir, s.settings.Address(), err)
	}
	return entries, unreadable, err
}

// Fetch downloads a file whole, or not at all.
func (s *Server) Fetch(ctx context.Context, entry source.Entry) (raw []byte, err error) {
	err = s.attempt(ctx, func(client *sftp.Client) (err error) {
		raw, err = download(client, entry)
		return err
	})
	switch {
	case err == nil, errors.Is(err, source.ErrChanging):
		s.losses = 0
		return raw, err
	case refusedByServer(err):
		s.losses = 0
		return nil, fmt.Errorf(
			"the server will not give it: %w. Ask Freebit to check its permissions; the next run tries again", err)
	}
	if s.losses++; s.losses >= maxLossesInARow {
		return nil, fmt.Errorf("%w; %w", err, source.ErrLost)
	}
	return nil, err
}

func download(client *sftp.Client, entry source.Entry) ([]byte, error) {
	file, err := client.Open(entry.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, source.ErrChanging // Renamed or removed since the listing.
	}
	if err != nil {
		return nil, err
	}
	raw, err := source.ReadListed(file, entry)
	_ = file.Close() // If the connection is lost, Stat says so.
	if err != nil {
		return nil, err
	}
	// Some servers remove a file once it has been read.
	switch info, err := client.Stat(entry.Path); {
	case err != nil && !refusedByServer(err):
		return nil, err
	case err == nil && (info.Size() != entry.Size || !info.ModTime().Equal(entry.ModifiedAt)),
		int64(len(raw)) > entry.Size:
		return nil, source.ErrChanging
	case int64(len(raw)) < entry.Size: // A lost connection can look like the end of the file.
		return nil, fmt.Errorf("only %d of its %d bytes came", len(raw), entry.Size)
	}
	return raw, nil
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
		if err == nil || refusedByServer(err) || errors.Is(err, source.ErrChanging) {
			return none, backoff.Permanent(err)
		}
		s.Close()
		if errors.Is(err, errStalled) || ctx.Err() != nil {
			return none, backoff.Permanent(s.explain(err))
		}
		return none, fmt.Errorf("the connection to %s was cut %d times: %w. The next run tries again", s.settings.Address(),
			Tries, err)
	}, backoff.WithBackOff(pauses), backoff.WithMaxTries(Tries))
	return err
}
