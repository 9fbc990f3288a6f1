package nightly

import (
	"context"
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/ingest"
	"reconciler/internal/ledger"
	"reconciler/internal/operator"
)

// lookAtTheLedger warns of a hold, and of settings that are another brand's. A ledger without an account takes ours.
func (j Job) lookAtTheLedger(ctx context.Context, l *ledger.Ledger, o *outcome) error {
	identity, err := l.Identity(ctx)
	if err != nil {
		return err
	}
	o.notices = Notices(identity, j.OEMID)
	for _, notice := range o.notices {
		j.Warn(notice)
	}
	if identity.OEMID != "" || j.OEMID == "" || !j.Scheduled {
		return nil
	}
	return l.Update(ctx, func(tx *ledger.Tx) error { return tx.SetOEMID(j.OEMID) })
}

// Notices lists what anyone who uses a ledger under some account must know.
func Notices(identity db.Identity, oemID string) (notices []reconciler.Text) {
	if identity.Held {
		notices = append(notices, reconciler.Message("restore.held", "time", identity.HeldSince.Format("2006-01-02 15:04")))
	}
	if reconciler.Differ(identity.OEMID, oemID) {
		notices = append(notices, reconciler.Message("run.other_account", "ours", identity.OEMID, "theirs", oemID))
	}
	return notices
}

// Writing a ledger's file anew takes about a second for every 50 MB, and orders wait meanwhile.
// So a run does it for a large ledger only once a month.
// Until then SQLite zeroes what is deleted, but for a few scraps.
const (
	largeLedger = 100 << 20
	scrubEvery  = 30 * 24 * time.Hour
)

// retain erases the customers who are past retention.keep. It also finishes an erasure that was cut short.
func (j Job) retain(ctx context.Context, loader ingest.Loader) error {
	l := loader.Ledger
	if !j.Scheduled {
		return nil
	}
	if j.Keep > 0 {
		action := reconciler.OperatorAction{By: "retention.keep", At: j.Policy.Now, Note: "retention.keep"}
		op := operator.Operator{Ledger: l, Policy: j.Policy, Action: action, Login: j.Login, MaxFileSize: loader.MaxFileSize}
		erased, err := op.EraseBefore(ctx, j.Policy.Now.Add(-j.Keep), true)
		if err != nil {
			return err
		}
		if len(erased.Orders) > 0 {
			j.Note(reconciler.Message("erase.by_retention", "count", len(erased.Orders)))
		}
	}
	identity, err := l.Identity(ctx)
	if err != nil || j.Keep > 0 && identity.Size > largeLedger && j.Policy.Now.Sub(identity.ScrubbedAt) < scrubEvery {
		return err
	}
	_, err = l.Scrub(ctx)
	return err
}
