package remote

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"sync/atomic"
	"syscall"
	"time"

	"reconciler"
	"reconciler/internal/config"

	"github.com/cenkalti/backoff/v5"
	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"
)

// connect logs in. A pinned fingerprint does not say which of the server's keys
// it is of, so on a mismatch each other kind of key is asked for in turn.
func (s *Server) connect(ctx context.Context) (*connection, error) {
	conn, err := s.connectWith(ctx, s.trust.algorithms)
	untrusted, mismatch := errors.AsType[*untrustedHostError](err)
	if mismatch && s.settings.HostKey != "" {
		for _, keyType := range hostKeyTypes {
			if keyType == untrusted.key.Type() {
				continue
			}
			other, otherErr := s.connectWith(ctx, algorithmsFor(keyType))
			if _, keyWasRight := errors.AsType[*serverTrouble](otherErr); otherErr == nil || keyWasRight {
				return other, s.explain(otherErr)
			}
		}
	}
	// The server has no key of a type that we know. Let it show one, for the operator to confirm.
	if negotiation, ok := errors.AsType[*ssh.AlgorithmNegotiationError](err); ok && negotiation.What == "host key" &&
		s.trust.algorithms != nil {
		conn, err = s.connectWith(ctx, nil)
	}
	return conn, s.explain(err)
}

// A server that has too many logins under way (MaxStartups) hangs up at once. These tries take some six seconds.
const (
	triesWhenBusy = 7
	pauseWhenBusy = 300 * time.Millisecond
)

// connectWith tries again only if no secret was offered yet, so that it cannot get an account locked.
func (s *Server) connectWith(ctx context.Context, hostKeyAlgorithms []string) (*connection, error) {
	pauses := backoff.NewExponentialBackOff()
	pauses.InitialInterval = pauseWhenBusy
	return backoff.Retry(ctx, func() (*connection, error) {
		var greeted atomic.Bool
		l := &login{password: s.settings.Password}
		config := &ssh.ClientConfig{
			Config: s.algorithms(), User: s.settings.User, Auth: l.methods(s.key), HostKeyAlgorithms: hostKeyAlgorithms,
			AuthCallback:   l.stopAfterARefusal,
			BannerCallback: func(banner string) error { l.banner = banner; return nil },
			HostKeyCallback: func(host string, remote net.Addr, key ssh.PublicKey) error {
				greeted.Store(true)
				return s.trust.check(host, remote, key)
			},
		}
		conn, err := s.dial(ctx, config, l)
		hungUp := errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
		if hungUp && !greeted.Load() {
			return nil, reconciler.NewError("sftp.hung_up", "count", triesWhenBusy)
		}
		return conn, backoff.Permanent(err)
	}, backoff.WithBackOff(pauses), backoff.WithMaxTries(triesWhenBusy))
}

// algorithms adds to the library's defaults the safe key exchanges that they lack.
func (s *Server) algorithms() (config ssh.Config) {
	safe, old := ssh.SupportedAlgorithms(), ssh.InsecureAlgorithms()
	if s.settings.LegacyAlgorithms {
		return ssh.Config{
			KeyExchanges: slices.Concat(safe.KeyExchanges, old.KeyExchanges),
			Ciphers:      slices.Concat(safe.Ciphers, old.Ciphers), MACs: slices.Concat(safe.MACs, old.MACs),
		}
	}
	config.SetDefaults()
	rest := slices.DeleteFunc(config.KeyExchanges,
		func(name string) bool { return slices.Contains(safe.KeyExchanges, name) })
	return ssh.Config{KeyExchanges: slices.Concat(safe.KeyExchanges, rest)}
}

func (s *Server) dial(ctx context.Context, config *ssh.ClientConfig, l *login) (*connection, error) {
	dialer := net.Dialer{Timeout: s.settings.Timeout}
	tcp, err := dialer.DialContext(ctx, "tcp", s.settings.Address())
	if err != nil {
		return nil, err
	}
	conn := &connection{Conn: tcp, timeout: s.settings.Timeout}
	if err := conn.watch(ctx, func() error { return s.start(conn, config, l) }); err != nil {
		conn.close()
		return nil, err
	}
	return conn, nil
}

// start does the SSH handshake and starts SFTP on it.
func (s *Server) start(c *connection, config *ssh.ClientConfig, l *login) error {
	session, channels, requests, err := ssh.NewClientConn(c, s.settings.Address(), config)
	if err != nil {
		return l.explain(err, s.settings.Address(), s.settings.User)
	}
	go c.declineKeepAlives(requests)
	go func() {
		for channel := range channels {
			_ = channel.Reject(ssh.Prohibited, "") // A failure shows in our own next call.
		}
	}()
	channel, requests, err := session.OpenChannel("session", nil)
	if refusal, refused := errors.AsType[*ssh.OpenChannelError](err); refused {
		return s.notStarted(l, refusal.Message)
	} else if err != nil {
		return s.endedEarly(l, l.banner, err)
	}
	go c.declineKeepAlives(requests)
	var said opening
	started, err := channel.SendRequest("subsystem", true, ssh.Marshal(struct{ Name string }{"sftp"}))
	if started && err == nil {
		// Reads go one at a time, since some servers allow no more.
		data := sftpData{io.TeeReader(channel, &said), c}
		c.sftp, err = sftp.NewClientPipe(data, channel, sftp.UseConcurrentReads(false))
	}
	switch {
	case err != nil:
		return s.endedEarly(l, lastWords(channel, &said), err)
	case !started:
		return s.notStarted(l, lastWords(channel, &said))
	}
	return nil
}

// HostFingerprint asks a server for its key, and leaves before logging in.
func HostFingerprint(ctx context.Context, settings config.SFTP) (string, error) {
	var fingerprint string
	server := &Server{settings: settings, trust: hostTrust{check: func(_ string, _ net.Addr, key ssh.PublicKey) error {
		fingerprint = fingerprintOf(key)
		return errors.New("only looking")
	}}}
	if _, err := server.connectWith(ctx, nil); fingerprint == "" {
		return "", server.explain(err)
	}
	return fingerprint, nil
}
