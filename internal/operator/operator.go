// Package operator is what a person does to the ledger: search it, and settle, resolve or void what is in it.
// The command line and the console both call it, so each check stands once.
package operator

import (
	"context"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/match"
	"reconciler/internal/spelling"
)

// Operator records what one person says. Each action is done whole or not at all.
type Operator struct {
	Ledger *db.Ledger
	Policy match.Policy
	Action reconciler.OperatorAction // Who says it and why, and whether it takes something back.
}

// RefusedError means that nothing was recorded, and says why.
type RefusedError struct{ why reconciler.Text }

func (e *RefusedError) Error() string { return e.why.EN }

// Text words the refusal.
func (e *RefusedError) Text() reconciler.Text { return e.why }

func refuse(key string, values ...any) error {
	return &RefusedError{reconciler.Message(key, values...)}
}

// ErrNoNote refuses an action that does not say why.
var ErrNoNote = refuse("operator.no_note")

// record runs work in one transaction. Only reopening a finding needs no reason.
func (o Operator) record(ctx context.Context, needsNote bool, work func(*db.Tx, *current.View) error) error {
	if needsNote && spelling.Trim(o.Action.Note) == "" {
		return ErrNoNote
	}
	return o.Ledger.Update(ctx, func(tx *db.Tx) error {
		v, err := current.Of(tx.View, o.Policy)
		if err != nil {
			return err
		}
		return work(tx, v)
	})
}
