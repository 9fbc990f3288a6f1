// Package nightly is the job behind `run`, `backfill` and `daemon`:
// load files, announce what is new, and let the outside world know how it went.
package nightly

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"sync"
	"time"

	"reconciler"
	"reconciler/internal/current/deadline"
	"reconciler/internal/db"
	"reconciler/internal/ingest"
	"reconciler/internal/notify/alert"
	"reconciler/internal/notify/push"
	"reconciler/internal/report"
	"reconciler/internal/rules/incident"
)

// ErrInterrupted is how a command that was stopped by a signal ends.
var ErrInterrupted = reconciler.NewError("run.interrupted")

// Job is one run or backfill.
type Job struct {
	// Scheduled marks a run. A backfill by hand must not tell the heartbeat that the schedule is alive.
	Scheduled bool
	// Open opens the ledger, and returns a loader for it.
	Open func(context.Context) (ingest.Loader, error)
	// Load brings in the files.
	Load    func(context.Context, ingest.Loader) ingest.Result
	Policy  deadline.Policy
	OEMID   string        // Of the settings, if they have one.
	Keep    time.Duration // How long a scheduled job keeps a customer. Zero is for ever.
	Login   string
	Alerts  alert.Settings
	Events  push.Settings  // Only a scheduled job pushes them.
	Printer report.Printer // Words the alert.
	// Print shows what is new. Findings count as shown only once it has succeeded.
	Print func(report.Loaded) error
	// Released, if set, is told when the next job may start. The push may go on for long after that.
	Released func()
	// Note is told what the operator should know, though nothing failed.
	Note func(reconciler.Text)
	// Warn is told what the operator should act on, though the work was done.
	Warn func(reconciler.Text)
}

// Run does the job, and returns the findings that are open. An error means that some of the work was not done.
func (j Job) Run(ctx context.Context) (open reconciler.Counts, err error) {
	j.Policy.HasJustFetched = j.Scheduled
	// An interrupted run still tells the heartbeat that it failed.
	regardless := context.WithoutCancel(ctx)
	loader, err := j.Open(ctx)
	if err != nil {
		return nil, j.failWithoutLedger(regardless, err)
	}
	defer func() { err = errors.Join(err, loader.Ledger.Close()) }()
	unlock, err := loader.Ledger.LockJob(ctx)
	if errors.Is(err, db.ErrRunning) {
		return nil, err // The other run sends the alerts and the heartbeat.
	} else if err != nil {
		return nil, j.failWithoutLedger(regardless, err)
	}
	unlock = sync.OnceFunc(unlock)
	defer unlock()
	defer func() {
		if cause := recover(); cause != nil {
			// The panic itself reports it.
			_ = j.failWithoutLedger(regardless, reconciler.NewError("run.internal_error", "error", cause))
			panic(cause)
		}
	}()

	j.ping(ctx, alert.Started)
	o := &outcome{step: reconciler.StepFetch}
	if o.fail(j.lookAtTheLedger(ctx, loader.Ledger, o)); o.ledgerFailed {
		return nil, j.failWithoutLedger(regardless, o.failures...)
	}
	result := j.load(ctx, loader, o)
	switch {
	case o.ledgerFailed:
		return nil, j.failWithoutLedger(regardless, o.failures...)
	case o.interrupted: // The files not yet read would make their requests look stuck.
		o.fail(j.Print(report.Loaded{Added: result.Added, Failed: true}))
	default:
		// Ages are judged even if no file could be fetched: that is when orders get stuck.
		if o.fail(j.print(ctx, loader.Ledger, result, o)); o.ledgerFailed {
			return nil, j.failWithoutLedger(regardless, o.failures...)
		}
		o.step = reconciler.StepErase
		o.fail(j.retain(ctx, loader))
		o.step = reconciler.StepAlert
		o.fail(j.alert(regardless, loader.Ledger, o))
		if j.pushes() && !o.ledgerFailed {
			if unlock(); j.Released != nil {
				j.Released()
			}
			j.push(ctx, loader.Ledger, o)
		}
	}
	o.step = reconciler.StepRead
	o.fail(quarantined(result.Added))
	if !o.ledgerFailed {
		o.fail(j.record(loader.Ledger, o))
	}
	if len(o.failures) > 0 {
		j.ping(regardless, alert.Failed)
		return o.open, errors.Join(o.failures...)
	}
	j.ping(regardless, alert.Succeeded)
	return o.open, nil
}

type outcome struct {
	open           reconciler.Counts
	toAlert        incident.News
	notices        []reconciler.Text // What is wrong with the ledger as a whole. Each run says it again.
	failures       []error
	step, failedAt reconciler.Step
	// ledgerFailed spares the later steps, which would only fail in the same way.
	ledgerFailed bool
	interrupted  bool
}

func (o *outcome) fail(err error) {
	if errors.Is(err, context.Canceled) {
		o.interrupted, err = true, ErrInterrupted
	}
	if err != nil {
		o.failedAt = cmp.Or(o.failedAt, o.step)
		_, storage := errors.AsType[db.StorageError](err)
		o.failures, o.ledgerFailed = append(o.failures, err), o.ledgerFailed || storage
	}
}

func (j Job) load(ctx context.Context, loader ingest.Loader, o *outcome) ingest.Result {
	if j.pushes() {
		o.fail(push.Begin(ctx, loader.Ledger))
	}
	if err := AdoptKeys(ctx, loader, j.Policy, j.Warn); err != nil {
		o.fail(err)
		return ingest.Result{}
	}
	if err := j.finishUpgrade(ctx, loader); err != nil {
		o.fail(err)
		return ingest.Result{}
	}
	result := j.Load(ctx, loader)
	for _, failure := range result.Failures {
		o.fail(failure)
	}
	for _, text := range result.Notes {
		j.Note(text)
	}
	for _, text := range result.Warnings {
		j.Warn(text)
	}
	for _, name := range result.Waiting {
		j.Note(reconciler.Message("load.still_being_written", "file", name))
	}
	if o.ledgerFailed {
		return result
	}
	outdated, err := loader.Outdated(context.WithoutCancel(ctx))
	if o.fail(err); outdated > 0 {
		j.Warn(reconciler.Message("run.layouts_changed", "count", outdated))
	}
	gone, err := loader.OutdatedWithoutBytes(context.WithoutCancel(ctx))
	if o.fail(err); gone != nil {
		j.Warn(reconciler.TextOf(ingest.GoneError(gone)))
	}
	return result
}

// finishUpgrade does what a migration cannot, for want of the layouts: older releases kept
// neither a file's header nor a row with an undeclared result, and both can put an order in doubt.
func (j Job) finishUpgrade(ctx context.Context, loader ingest.Loader) error {
	if due, err := loader.RereadIsDue(ctx); !due {
		return err
	}
	j.Note(reconciler.Message("run.rereading"))
	_, err := loader.Replay(ctx, j.Policy)
	return err
}

// AdoptKeys replays the ledger if the layouts now match by other keys than it is
// filed under. It cannot wait for the operator: new rows would be filed wrongly.
func AdoptKeys(ctx context.Context, loader ingest.Loader, policy deadline.Policy, warn func(reconciler.Text)) error {
	keys, err := loader.Ledger.Keys(ctx)
	if err != nil || maps.Equal(keys, loader.Layouts.Keys()) {
		return err
	}
	changes, err := loader.Replay(ctx, policy)
	if err == nil && changes.Files+len(changes.Moves) > 0 {
		warn(reconciler.Message("run.keys_adopted"))
	}
	return err
}

// AdoptKeysIfIdle is [AdoptKeys] for a command that is no job. If a job is under way, that job adopts them.
func AdoptKeysIfIdle(
	ctx context.Context, loader ingest.Loader, policy deadline.Policy, warn func(reconciler.Text),
) error {
	if keys, err := loader.Ledger.Keys(ctx); err != nil || maps.Equal(keys, loader.Layouts.Keys()) {
		return err
	}
	unlock, err := loader.Ledger.LockJob(ctx)
	if errors.Is(err, db.ErrRunning) {
		return nil
	} else if err != nil {
		return err
	}
	defer unlock()
	return AdoptKeys(ctx, loader, policy, warn)
}

func quarantined(added []*reconciler.File) error {
	var names []string
	for _, file := range added {
		if file.Status == reconciler.FileQuarantined {
			names = append(names, file.Name)
		}
	}
	switch len(names) {
	case 0:
		return nil
	case 1:
		return reconciler.NewError("run.quarantined", "file", names[0])
	}
	return reconciler.NewError("run.several_quarantined", "file", names[0], "count", len(names)-1)
}
