package ledger

import (
	"context"
	"errors"
	"sync"
)

// Shared is a ledger for a server's calls. It is open only while one is under way,
// so an idle server leaves the main file whole, and follows a restored one.
type Shared struct {
	Open func(context.Context) (*Ledger, error)

	mu     sync.Mutex
	ledger *Ledger
	users  int
}

// Use runs work on the ledger, beside any other that is under way.
func (s *Shared) Use(ctx context.Context, work func(*Ledger) error) (err error) {
	ledger, err := s.enter(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.leave()) }()
	return work(ledger)
}

func (s *Shared) enter(ctx context.Context) (_ *Ledger, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.users == 0 {
		if s.ledger, err = s.Open(ctx); err != nil {
			return nil, err
		}
	}
	s.users++
	return s.ledger, nil
}

// leave closes the ledger outside the lock, since that can take a moment, and the next call must not wait for it.
func (s *Shared) leave() error {
	s.mu.Lock()
	s.users--
	last, l := s.users == 0, s.ledger
	s.mu.Unlock()
	if !last {
		return nil
	}
	return l.Close()
}
