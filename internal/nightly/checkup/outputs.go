package checkup

import (
	"context"
	"errors"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/ledger"
	"reconciler/internal/notify/alert"
	"reconciler/internal/notify/push"
	"reconciler/internal/serve/api"
	"reconciler/internal/serve/web"
)

type attempt func(context.Context) (Status, reconciler.Text)

// tryOutputs tries the heartbeat, the metrics, the events and the console, if they are set.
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
	tokens := api.Tokens{Path: c.Settings.Web.TokensFile, Ledger: c.Settings.DB}
	if err := errors.Join(web.Settings(c.Settings.Web).Check(), tokens.Check()); err != nil {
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
	events := push.Settings(c.Settings.Events)
	if err := events.Check(); err != nil {
		return Unusable, reconciler.TextOf(err)
	}
	var behind reconciler.Backlog
	var stopped bool
	c.readLedger(ctx, func(v *db.View) (err error) {
		if stopped, err = events.IsStopped(v); err != nil {
			return err
		}
		behind, err = v.Unpushed()
		return err
	})
	switch warning := events.Warning(); {
	case stopped:
		return Failed, reconciler.TextOf(push.ErrStopped)
	case behind.Events == 0 && warning.EN != "":
		return Hint, warning
	case behind.Events == 0:
		return Passed, msg("check.push_up_to_date")
	}
	return Hint, msg("check.push_behind", "count", behind.Events, "time", behind.Oldest.Format("2006-01-02 15:04"))
}

// readLedger runs read on the ledger. It reports no failure, since the ledger's own line has done that.
func (c Checkup) readLedger(ctx context.Context, read func(*db.View) error) {
	if l, err := ledger.Open(ctx, c.Settings.DB, c.Note); err == nil {
		_ = errors.Join(l.View(ctx, read), l.Close())
	}
}
