package nightly

import (
	"context"
	"errors"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/ingest"
	"reconciler/internal/ledger"
	"reconciler/internal/notify/alert"
	"reconciler/internal/report"
	"reconciler/internal/rules/incident"
)

// print looks at the open incidents once, for the output and for the alert.
func (j Job) print(ctx context.Context, l *ledger.Ledger, result ingest.Result, o *outcome) error {
	var news incident.News
	err := current.Read(ctx, l, j.Policy, func(v *current.View) error {
		if err := j.warnOfTheFuture(v); err != nil {
			return err
		}
		open, err := v.Incidents(current.Filter{})
		if err != nil {
			return err
		}
		if o.open = incident.Counts(open); j.Alerts.WebhookURL != "" {
			if o.toAlert, err = v.News(open, incident.Alerted, report.AlertedInFull); err != nil {
				return err
			}
		}
		news, err = v.News(open, incident.Printed, report.PrintedInFull)
		return err
	})
	if err != nil {
		return err
	}
	if err := j.Print(report.Loaded{
		Found: result.Found, Failed: len(o.failures) > 0, Added: result.Added,
		News: news,
	}); err != nil {
		return err
	}
	return j.markAnnounced(l, news)
}

// warnOfTheFuture names orders dated after the present. A backfill skips this, as its --now is often in the past.
func (j Job) warnOfTheFuture(v *current.View) error {
	if !j.Scheduled {
		return nil
	}
	warning, err := v.StampedAhead()
	if warning.EN != "" {
		j.Warn(warning)
	}
	return err
}

func (j Job) markAnnounced(l *ledger.Ledger, news incident.News) error {
	return l.Update(context.Background(), func(tx *ledger.Tx) error { return tx.Announced(news, j.Policy.Now) })
}

// alert sends one message for the failures and the incidents that the webhook has not yet taken.
func (j Job) alert(ctx context.Context, l *ledger.Ledger, o *outcome) error {
	failures := o.failures
	if !j.Scheduled {
		failures = nil // Whoever typed the backfill sees them.
	}
	j.Printer.Notices = o.notices
	if err := j.post(ctx, failures, o.toAlert); err != nil || len(o.toAlert.New) == 0 {
		return err
	}
	return j.markAnnounced(l, o.toAlert)
}

func (j Job) post(ctx context.Context, failures []error, news incident.News) error {
	text := j.Printer.Alert(failures, news)
	if text == "" || j.Alerts.WebhookURL == "" {
		return nil
	}
	return j.Alerts.Post(ctx, text)
}

// record notes the run in the ledger, and then in the metrics.
func (j Job) record(l *ledger.Ledger, o *outcome) error {
	run := reconciler.Run{Command: "backfill", At: j.Policy.Now, Succeeded: len(o.failures) == 0, FailedAt: o.failedAt}
	if j.Scheduled {
		run.Command = "run"
	}
	err := l.Update(context.Background(), func(tx *ledger.Tx) error {
		v, err := current.Of(tx.View, j.Policy)
		if err != nil {
			return err
		}
		stuckIfSentBy := slices.MaxFunc([]time.Time{v.Deadlines.StuckIfSentBy, v.Deadlines.MissedIfSentBy}, time.Time.Compare)
		return tx.AddRun(run, j.Policy.IgnoreBefore, stuckIfSentBy)
	})
	if err != nil || j.Alerts.MetricsFile == "" {
		return err
	}
	return current.Read(context.Background(), l, j.Policy, func(v *current.View) error {
		summary, err := v.Summary(current.Filter{})
		if err != nil {
			return err
		}
		return j.Alerts.WriteMetrics(summary, j.Policy.Now)
	})
}

// CannotStart raises the alarm for a run whose settings, key or ledger cannot be read, and warns if that fails too.
func (j Job) CannotStart(ctx context.Context, cause error) {
	j.ping(ctx, alert.Failed)
	if err := j.post(ctx, []error{cause}, incident.News{}); err != nil {
		j.Warn(reconciler.TextOf(err))
	}
}

// failWithoutLedger raises the alarm for a run that has no ledger to go on with.
func (j Job) failWithoutLedger(ctx context.Context, failures ...error) error {
	if j.Scheduled {
		j.ping(ctx, alert.Failed)
		failures = append(failures, j.post(ctx, failures, incident.News{}))
	}
	return errors.Join(failures...)
}

// ping calls the heartbeat service. A failure is only a warning: that service raises its own alarm.
func (j Job) ping(ctx context.Context, beat alert.Beat) {
	if !j.Scheduled {
		return
	}
	if err := j.Alerts.Ping(ctx, beat); err != nil {
		j.Warn(reconciler.TextOf(err))
	}
}
