// Package operator is what a person does to the ledger: settle, resolve, note, void, erase and undo.
// The command line and the console both call it, so each check stands once.
package operator

import (
	"cmp"
	"context"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/current/deadline"
	"reconciler/internal/db"
	"reconciler/internal/ledger"
	"reconciler/internal/spelling"
)

// Operator records what one person says. Each action is done whole or not at all.
type Operator struct {
	Ledger *ledger.Ledger
	Policy deadline.Policy
	Action reconciler.OperatorAction // Who says it and why, and whether it takes something back.
	Login  string                    // The real user, whoever the action says that it is by.
	Form   *Form                     // Set if it comes from the console.
	Force  bool                      // Record a ruling even if it gives two orders one number or ICCID.
	// MaxFileSize limits what a stored archive unpacks to, when an erasure searches it.
	MaxFileSize int64

	undoes int64 // Set while one whole entry is taken back.
}

// RefusedError means that nothing was recorded, and says why.
type RefusedError struct {
	// Field and Order say which value is at fault, as far as that is known.
	Field, Order string
	CanBeForced  bool
	IsConflict   bool // Somebody else has changed what the action is about.

	why reconciler.Text
}

func (e *RefusedError) Error() string { return e.why.EN }

// Text words the refusal.
func (e *RefusedError) Text() reconciler.Text { return e.why }

func refuse(key string, values ...any) *RefusedError {
	return &RefusedError{why: reconciler.Message(key, values...)}
}

func (e *RefusedError) at(field string) *RefusedError {
	e.Field = field
	return e
}

// ErrNoNote refuses an action that does not say why.
var ErrNoNote = refuse("operator.no_note").at(FieldNote)

// snapshot is the ledger inside an action's own transaction: as a person sees it now, and as it is stored.
type snapshot struct {
	*current.View
	stored *db.View
}

func (o Operator) snapshotOf(stored *db.View) (snapshot, error) {
	v, err := current.Of(stored, o.Policy)
	return snapshot{v, stored}, err
}

// planner checks an action against the ledger, and lists in the entry the items to record. It writes nothing.
type planner func(snapshot, *reconciler.Entry) error

// record plans an entry and adds it to the log, in one transaction. An entry without items is not recorded.
// If after is not nil, it runs last, and sees what the entry has changed.
func (o Operator) record(
	ctx context.Context, verb reconciler.Verb, terms []string, plan planner, after func(*ledger.Tx) error,
) error {
	reopens := verb == reconciler.VerbResolve && o.Action.Undo
	if spelling.Trim(o.Action.Note) == "" && !reopens {
		return ErrNoNote
	}
	form := cmp.Or(o.Form, &Form{})
	return o.Ledger.Update(ctx, func(tx *ledger.Tx) (err error) {
		if form.Entry, err = tx.EntryOfForm(form.Hash); err != nil || form.Entry != 0 {
			return err
		}
		v, err := o.snapshotOf(tx.View)
		if err != nil {
			return err
		}
		if err := form.checkSeen(v, terms); err != nil {
			return err
		}
		entry := reconciler.Entry{Verb: verb, OperatorAction: o.Action, Login: o.Login, Undoes: o.undoes}
		if err := plan(v, &entry); err != nil {
			return err
		}
		if err := refuseErased(tx.View, &entry); err != nil {
			return err
		}
		if len(entry.Items) > 0 {
			if err := tx.Record(&entry, form.Hash); err != nil {
				return err
			}
		}
		if form.Entry = entry.ID; after == nil {
			return nil
		}
		return after(tx)
	})
}

func noSuchRequest(term string) error { return refuse("operator.no_such_request", "term", term) }
