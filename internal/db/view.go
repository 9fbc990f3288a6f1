package db

import (
	"context"

	"reconciler/internal/match"
)

// View is one consistent snapshot of the ledger, judged by one clock. It changes nothing.
type View struct {
	*session
	policy match.Policy
}

// View runs work on a snapshot. Writers carry on meanwhile.
func (l *Ledger) View(ctx context.Context, policy match.Policy, work func(*View) error) error {
	return l.read(ctx, func(s *session) error { return work(&View{s, policy}) })
}
