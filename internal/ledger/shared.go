package ledger

import (
	"context"
	"errors"
	"sync"
)

// Shared is a ledger for a server's calls. It is open only while one is under way, so an idle server leaves the main
// file whole. After a restore, a new call gets the new ledger, while those under way end on the old one.
type Shared struct {
	Open func(context.Context) (*Ledger, error)

	mu      sync.Mutex
	current *inUse
}

type inUse struct {
	*Ledger
	users int
}

// Use runs work on the ledger, beside any other that is under way.
func (s *Shared) Use(ctx context.Context, work func(*Ledger) error) (err error) {
	l, err := s.enter(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.leave(l)) }()
	return work(l.Ledger)
}

func (s *Shared) enter(ctx context.Context) (*inUse, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current == nil || s.current.users == 0 || s.current.store.IsReplaced() {
		l, err := s.Open(ctx)
		if err != nil {
			return nil, err
		}
		s.current = &inUse{Ledger: l}
	}
	s.current.users++
	return s.current, nil
}

// leave closes the ledger outside the lock, since that can take a moment, and the next call must not wait for it.
func (s *Shared) leave(l *inUse) error {
	s.mu.Lock()
	l.users--
	last := l.users == 0
	s.mu.Unlock()
	if !last {
		return nil
	}
	return l.Close()
}
