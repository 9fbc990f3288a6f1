package remote

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/crypto/ssh"

	"reconciler"
	"reconciler/internal/csvformat/tabular"
)

// serverTrouble is a failure of the login or of the start of SFTP, on a server whose key was accepted.
type serverTrouble struct{ why reconciler.Text }

func (e *serverTrouble) Error() string         { return e.why.EN }
func (e *serverTrouble) Text() reconciler.Text { return e.why }

// quote makes a server's words safe to show: on one short line, without control characters, and without our password.
func (l *login) quote(words string) string {
	words = string(tabular.DecodeAll([]byte(strings.SplitN(words, "\x00", 2)[0]))) // SFTP's own bytes start with a zero.
	if l.password != "" {
		words = strings.ReplaceAll(words, l.password, "***")
	}
	return reconciler.Printable(reconciler.Clip(strings.Join(strings.Fields(words), " "), 200))
}

// opening keeps the first bytes that a server sends on a stream.
// Where SFTP should begin, they may be a shell's greeting.
type opening struct {
	mu    sync.Mutex
	bytes bytes.Buffer
}

const openingKept = 1024

func (o *opening) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.bytes.Write(p[:min(len(p), openingKept-o.bytes.Len())])
	return len(p), nil
}

func (o *opening) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.bytes.String()
}

// lastWords waits a moment for the rest of what a server says when its SFTP has not started.
func lastWords(channel ssh.Channel, said *opening) string {
	var complained opening
	var reading sync.WaitGroup
	reading.Go(func() { _, _ = io.CopyN(said, channel, openingKept) })
	reading.Go(func() { _, _ = io.CopyN(&complained, channel.Stderr(), openingKept) })
	done := make(chan struct{})
	go func() { reading.Wait(); close(done) }() // Closing the connection ends both.
	select {
	case <-done:
	case <-time.After(300 * time.Millisecond):
	}
	return complained.String() + " " + said.String()
}

// notStarted explains that the login worked and SFTP did not start. words may be empty.
func (s *Server) notStarted(l *login, words string) error {
	address, user := s.settings.Address(), s.settings.User
	switch words = l.quote(words); {
	case words == "":
		return &serverTrouble{reconciler.Message("sftp.not_offered", "address", address, "user", user)}
	case asksForANewPassword.MatchString(words):
		return &serverTrouble{reconciler.Message("sftp.password_expired", "address", address, "user", user)}
	}
	return &serverTrouble{reconciler.Message("sftp.not_started", "address", address, "user", user, "words", words)}
}

// endedEarly blames the server only if it said something. A silent end may as well be a cut in the network.
func (s *Server) endedEarly(l *login, words string, err error) error {
	if l.quote(words) == "" {
		return err
	}
	return s.notStarted(l, words)
}

// noCommonAlgorithm advises legacy_algorithms only if that would help.
func (s *Server) noCommonAlgorithm(e *ssh.AlgorithmNegotiationError) error {
	offered := slices.DeleteFunc(slices.Clone(e.RequestedAlgorithms), func(name string) bool {
		return strings.HasPrefix(name, "ext-info-") || strings.HasPrefix(name, "kex-strict-") // These are no algorithms.
	})
	old := ssh.InsecureAlgorithms()
	isLegacy := func(name string) bool {
		return slices.Contains(slices.Concat(old.KeyExchanges, old.Ciphers, old.MACs), name)
	}
	names := (&login{}).quote(strings.Join(offered, ", "))
	if !s.settings.LegacyAlgorithms && slices.ContainsFunc(offered, isLegacy) {
		return reconciler.NewError("sftp.only_old_algorithms", "address", s.settings.Address(), "what", e.What, "names",
			names)
	}
	return reconciler.NewError("sftp.no_common_algorithm", "address", s.settings.Address(), "what", e.What, "names", names)
}

// explain turns a failure to connect into one line that ends with what to do.
func (s *Server) explain(err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	address := s.settings.Address()
	if untrusted, ok := errors.AsType[*untrustedHostError](err); ok {
		return untrusted
	}
	if trouble, ok := errors.AsType[*serverTrouble](err); ok {
		return trouble
	}
	if negotiation, ok := errors.AsType[*ssh.AlgorithmNegotiationError](err); ok {
		return s.noCommonAlgorithm(negotiation)
	}
	if dial, ok := errors.AsType[*net.OpError](err); ok && dial.Op == "dial" {
		return reconciler.NewError("sftp.unreachable", "address", address, "error", dial.Err.Error())
	}
	if errors.Is(err, errStalled) {
		return reconciler.NewError("sftp.timed_out", "address", address, "timeout", s.settings.Timeout)
	}
	return reconciler.NewError("sftp.cannot_start", "address", address, "error", err)
}
