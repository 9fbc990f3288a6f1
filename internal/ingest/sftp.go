package ingest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"path"
	"strconv"
	"time"

	"github.com/cenkalti/backoff/v5"
	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"

	"reconciler/internal/csvformat"
)

// SFTPSettings say where the files are, and how to log in.
type SFTPSettings struct {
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

func (s SFTPSettings) address() string { return net.JoinHostPort(s.Host, strconv.Itoa(s.Port)) }

const (
	tries = 3
	// maxLossesInARow keeps a server that stalls on everything from costing a time-out for each file.
	maxLossesInARow = 2
)

// Server is an SFTP server. It connects when it needs to.
type Server struct {
	settings SFTPSettings
	auth     []ssh.AuthMethod
	trust    hostTrust
	conn     *connection
	losses   int
}

// NewServer reads the key and the known hosts. An error is one of the settings.
func NewServer(settings SFTPSettings) (*Server, error) {
	trust, err := newHostTrust(settings)
	if err != nil {
		return nil, err
	}
	auth, err := authMethods(settings)
	return &Server{settings: settings, auth: auth, trust: trust}, err
}

func (s *Server) id() string {
	return s.settings.User + "@" + s.settings.address() + ":" + s.settings.Dir
}

// Close ends the connection, if there is one.
func (s *Server) Close() {
	if s.conn != nil {
		s.conn.close()
		s.conn = nil
	}
}

// List returns the files that fit the pattern, and an error for each that cannot be looked at.
func (s *Server) List(ctx context.Context) (entries []Entry, unreadable []error, err error) {
	err = s.attempt(ctx, func(client *sftp.Client) error {
		entries, unreadable = nil, nil
		infos, err := client.ReadDir(s.settings.Dir)
		if err != nil {
			return err // It may come with part of the list, which must not pass for all of it.
		}
		for _, info := range infos {
			entry := Entry{Name: csvformat.DecodeName(info.Name()), path: path.Join(s.settings.Dir, info.Name())}
			if hidden(entry.Name) || !csvformat.NameFits(s.settings.Pattern, entry.Name) {
				continue
			}
			if info.Mode()&fs.ModeSymlink != 0 {
				if info, err = client.Stat(entry.path); refusedByServer(err) {
					unreadable = append(unreadable, fmt.Errorf("%s: the link cannot be followed: %w. Ask Freebit to mend or remove it", entry.Name, err))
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
		err = fmt.Errorf("cannot list the folder %q on %s: %w. Check sftp.dir", s.settings.Dir, s.settings.address(), err)
	}
	return entries, unreadable, err
}

// Fetch downloads a file whole, or not at all.
func (s *Server) Fetch(ctx context.Context, entry Entry) (raw []byte, err error) {
	err = s.attempt(ctx, func(client *sftp.Client) (err error) {
		raw, err = download(client, entry)
		return err
	})
	switch {
	case err == nil, errors.Is(err, errChanging):
		s.losses = 0
		return raw, err
	case refusedByServer(err):
		s.losses = 0
		return nil, fmt.Errorf("the server will not give it: %w. Ask Freebit to check its permissions; the next run tries again", err)
	}
	if s.losses++; s.losses >= maxLossesInARow {
		return nil, fmt.Errorf("%w; %w", err, errSourceLost)
	}
	return nil, err
}

func download(client *sftp.Client, entry Entry) ([]byte, error) {
	file, err := client.Open(entry.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errChanging // Renamed or removed since the listing.
	}
	if err != nil {
		return nil, err
	}
	raw, err := readListed(file, entry)
	_ = file.Close() // If the connection is lost, Stat says so.
	if err != nil {
		return nil, err
	}
	// Some servers remove a file once it has been read.
	switch info, err := client.Stat(entry.path); {
	case err != nil && !refusedByServer(err):
		return nil, err
	case err == nil && (info.Size() != entry.Size || !info.ModTime().Equal(entry.ModifiedAt)), int64(len(raw)) > entry.Size:
		return nil, errChanging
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
		if err == nil || refusedByServer(err) || errors.Is(err, errChanging) {
			return none, backoff.Permanent(err)
		}
		s.Close()
		if errors.Is(err, errStalled) || ctx.Err() != nil {
			return none, backoff.Permanent(s.explain(err))
		}
		return none, fmt.Errorf("the connection to %s was cut %d times: %w. The next run tries again", s.settings.address(), tries, err)
	}, backoff.WithBackOff(pauses), backoff.WithMaxTries(tries))
	return err
}
