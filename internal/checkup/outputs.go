package checkup

import (
	"context"
	"errors"

	"reconciler"
	"reconciler/internal/alert"
	"reconciler/internal/db"
	"reconciler/internal/ledger"
	"reconciler/internal/push"
	"reconciler/internal/web"
)

type attempt func(context.Context) (Status, reconciler.Text)

// tryOutputs tries those that are set.
func (c Checkup) tryOutputs(try func(reconciler.Text, attempt)) {
	if c.Settings.Alert.HeartbeatURL != "" {
		try(partHeartbeat, c.heartbeat)
	}
	if path := c.Settings.Alert.MetricsFile; path != "" {
		try(partMetrics, func(context.Context) (Status, reconciler.Text) {
			return outcome(reconciler.Verbatim(path), alert.Settings(c.Settings.Alert).CheckMetricsFile())
		})
	}
	if c.Settings.Events.URL != "" {
		try(partEvents, c.events)
	}
	if err := web.Settings(c.Settings.Web).Check(); err != nil {
		try(partConsole, func(context.Context) (Status, reconciler.Text) { return Unusable, reconciler.TextOf(err) })
	}
}

func (c Checkup) heartbeat(ctx context.Context) (Status, reconciler.Text) {
	if c.TestAlert == "" {
		return Skipped, msg("check.heartbeat_untried")
	}
	return outcome(msg("check.heartbeat_taken"), alert.Settings(c.Settings.Alert).Ping(ctx, alert.Succeeded))
}

func (c Checkup) events(ctx context.Context) (Status, reconciler.Text) {
	if err := push.Settings(c.Settings.Events).Check(); err != nil {
		return Unusable, reconciler.TextOf(err)
	}
	var behind reconciler.Backlog
	c.readLedger(ctx, func(v *db.View) (err error) {
		behind, err = v.Unpushed()
		return err
	})
	if behind.Events == 0 {
		return Passed, msg("check.push_up_to_date")
	}
	return Hint, msg("check.push_behind", "count", behind.Events, "time", behind.Oldest.Format("2006-01-02 15:04"))
}

// readLedger reports no failure: the ledger's own line has said what is wrong with it, if anything is.
func (c Checkup) readLedger(ctx context.Context, read func(*db.View) error) {
	if l, err := ledger.Open(ctx, c.Settings.DB, c.Note); err == nil {
		_ = errors.Join(l.View(ctx, read), l.Close())
	}
}
