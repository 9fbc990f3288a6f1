// Package operator is what a person does to the ledger: search it, and settle, resolve or void what is in it.
// The command line and the console both call it, so each check stands once.
package operator

import (
	"cmp"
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
	Form   *Form                     // Set if it comes from the console.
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

// work is an action on some terms. It lists in the entry what it has changed.
type work func(*db.Tx, *current.View, *reconciler.Entry) error

// record runs work in one transaction, and adds it to the activity. Only reopening a finding needs no reason.
func (o Operator) record(ctx context.Context, verb reconciler.Verb, terms []string, do work) error {
	if spelling.Trim(o.Action.Note) == "" && (verb != reconciler.VerbResolve || !o.Action.Undo) {
		return ErrNoNote
	}
	form := cmp.Or(o.Form, &Form{})
	return o.Ledger.Update(ctx, func(tx *db.Tx) (err error) {
		if form.Entry, err = tx.EntryOfForm(form.Hash); err != nil || form.Entry != 0 {
			return err
		}
		v, err := current.Of(tx.View, o.Policy)
		if err != nil {
			return err
		}
		if err := form.checkSeen(v, terms); err != nil {
			return err
		}
		entry := reconciler.Entry{Verb: verb, OperatorAction: o.Action}
		if err := do(tx, v, &entry); err != nil {
			return err
		}
		if entry.Size = max(entry.Size, len(entry.Items)); entry.Size == 0 {
			return nil
		}
		err = tx.AddEntry(&entry, form.Hash)
		form.Entry = entry.ID
		return err
	})
}
