package nightly

import (
	"context"
	"errors"

	"reconciler"
	"reconciler/internal/alert"
	"reconciler/internal/db"
	"reconciler/internal/ingest"
	"reconciler/internal/report"
)

func (j Job) print(ledger *db.Ledger, result ingest.Result, o *outcome) error {
	news, err := ledger.News(j.Policy, db.Printed, printedInFull)
	if err != nil {
		return err
	}
	err = ledger.View(context.Background(), j.Policy, func(v *db.View) (err error) {
		o.open, err = v.CountFindings(db.FindingFilter{})
		return err
	})
	if err != nil {
		return err
	}
	if err := j.Print(report.Loaded{
		Found: result.Found, Failed: len(o.failures) > 0, Added: result.Added,
		New: news.Digest, Open: o.open,
	}); err != nil {
		return err
	}
	return ledger.Announced(news)
}

// alert sends one message for the failures and the findings that the webhook has not yet taken.
func (j Job) alert(ctx context.Context, ledger *db.Ledger, failures []error) error {
	if j.Alerts.WebhookURL == "" {
		return nil
	}
	if !j.Scheduled {
		failures = nil // Whoever typed the backfill sees them.
	}
	news, err := ledger.News(j.Policy, db.Alerted, alertedInFull)
	if err != nil {
		if len(failures) == 0 {
			failures = []error{err}
		}
		return errors.Join(err, j.post(ctx, failures, reconciler.Digest{}))
	}
	if err := j.post(ctx, failures, news.Digest); err != nil {
		return err
	}
	return ledger.Announced(news)
}

func (j Job) post(ctx context.Context, failures []error, news reconciler.Digest) error {
	text := j.Printer.Alert(failures, news)
	if text == "" || j.Alerts.WebhookURL == "" {
		return nil
	}
	return j.Alerts.Post(ctx, text)
}

// record notes the run in the ledger, and then in the metrics.
func (j Job) record(ledger *db.Ledger, succeeded bool) error {
	run := reconciler.Run{Command: "backfill", At: j.Policy.Now, Succeeded: succeeded}
	if j.Scheduled {
		run.Command = "run"
	}
	if err := ledger.RecordRun(run, j.Policy); err != nil || j.Alerts.MetricsFile == "" {
		return err
	}
	return ledger.View(context.Background(), j.Policy, func(v *db.View) error {
		summary, err := v.Summary(db.FindingFilter{})
		if err != nil {
			return err
		}
		return j.Alerts.WriteMetrics(summary, j.Policy.Now)
	})
}

// failWithoutLedger raises the alarm for a run that has no ledger to go on with.
func (j Job) failWithoutLedger(ctx context.Context, failures ...error) error {
	if j.Scheduled {
		j.ping(ctx, alert.Failed)
		failures = append(failures, j.post(ctx, failures, reconciler.Digest{}))
	}
	return errors.Join(failures...)
}

// ping only warns if it fails: the heartbeat's silence is its own alarm.
func (j Job) ping(ctx context.Context, beat alert.Beat) {
	if !j.Scheduled {
		return
	}
	if err := j.Alerts.Ping(ctx, beat); err != nil {
		j.Warn(err.Error())
	}
}
