// Package checkup tries each part of a set-up, and says what to mend.
package checkup

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/jedib0t/go-pretty/v6/text"

	"reconciler"

	"reconciler/internal/config"
	"reconciler/internal/current/deadline"
	"reconciler/internal/db"
	"reconciler/internal/freebit"
	"reconciler/internal/ingest"
	"reconciler/internal/ledger"
	"reconciler/internal/nightly"
	"reconciler/internal/notify/alert"
	"reconciler/internal/wholefile"
)

// Status is how a part fared.
type Status string

// The statuses.
const (
	Passed   Status = "ok"
	Skipped  Status = "skip"     // It could not be tried, which is no failure.
	Hint     Status = "hint"     // It works, but could be set better.
	Failed   Status = "failed"   // It was tried, and did not work.
	Unusable Status = "unusable" // Its settings are wrong.
)

// Result is the word on one part.
type Result struct {
	Part   reconciler.Text
	Status Status
	Text   reconciler.Text
}

// Line is the result as `check` prints it. Scripts read its first word, so that is the same in any language.
func (r Result) Line(lang reconciler.Lang) string {
	status := string(r.Status)
	if r.Status == Failed || r.Status == Unusable {
		status = "FAIL"
	}
	return fmt.Sprintf("%-4s  %s  %s", status, text.Pad(r.Part.In(lang), 8, ' '),
		strings.ReplaceAll(r.Text.In(lang), "\n", "; "))
}

var msg = reconciler.Message

// The parts that are tried.
var (
	Settings      = msg("part.settings")
	partLedger    = msg("part.ledger")
	partSFTP      = msg("part.sftp")
	partLayout    = msg("part.layout")
	partAPI       = msg("part.api")
	partAlert     = msg("part.alert")
	partCalendar  = msg("part.calendar")
	partHeartbeat = msg("part.heartbeat")
	partMetrics   = msg("part.metrics")
	partEvents    = msg("part.events")
	partConsole   = msg("part.console")
	partOrders    = msg("part.orders")
	partNightly   = msg("part.nightly")
)

// Checkup is one round of tries.
type Checkup struct {
	Settings *config.Config
	Policy   deadline.Policy
	// Open is set if the newest file is to be downloaded and stored. It opens the ledger.
	Open func(context.Context) (ingest.Loader, error)
	// TestAlert is the text to send, if any.
	TestAlert string
	Note      func(reconciler.Text)
}

// Run tries each part, and shows each result as it comes.
func (c Checkup) Run(ctx context.Context, tell func(Result)) {
	var failed []reconciler.Text
	show := func(r Result) {
		if (r.Status == Failed || r.Status == Unusable) && r.Part != partAPI && r.Part != partConsole &&
			!slices.Contains(failed, r.Part) {
			failed = append(failed, r.Part)
		}
		tell(r)
	}
	try := func(part reconciler.Text, attempt attempt) {
		status, text := attempt(ctx)
		show(Result{part, status, text})
	}
	if c.Settings.Path == "" {
		show(Result{
			Settings, Unusable,
			msg("check.no_settings"),
		})
		return
	}
	show(Result{Settings, Passed, reconciler.Verbatim(c.Settings.Path)})
	for _, problem := range c.hiddenPaths() {
		show(Result{Settings, Failed, problem})
	}
	try(partLedger, c.tryLedger)
	feed := &feed{Checkup: c}
	partSource := partSFTP
	if c.Settings.Folder.Path != "" {
		partSource = msg("part.folder")
	}
	try(partSource, feed.list)
	for _, warning := range feed.warnings {
		show(Result{partSource, Hint, warning})
	}
	try(partLayout, feed.readNewest)
	if hint := c.suggestCumulative(ctx); hint.EN != "" {
		show(Result{partLayout, Hint, hint})
	}
	try(partAPI, c.login)
	try(partAlert, c.webhook)
	if hint := feed.suggestCalendar(ctx); hint.EN != "" {
		show(Result{partCalendar, Hint, hint})
	}
	c.tryOutputs(try)
	c.lookAtOrders(ctx, show)
	show(c.verdict(failed))
}

// verdict is the last line: whether the nightly job would do its work, and someone would hear of it.
func (c Checkup) verdict(failed []reconciler.Text) Result {
	switch {
	case len(failed) > 0:
		return Result{partNightly, Hint, msg("check.not_ready", "parts", reconciler.List(failed...))}
	case !c.Settings.HasSource():
		return Result{partNightly, Hint, msg("check.not_ready_no_sftp")}
	case c.Settings.Alert.WebhookURL == "":
		return Result{partNightly, Passed, msg("check.ready_without_webhook")}
	}
	return Result{partNightly, Passed, msg("check.ready")}
}

func outcome(text reconciler.Text, err error) (Status, reconciler.Text) {
	if err != nil {
		return Failed, reconciler.TextOf(err)
	}
	return Passed, text
}

func (c Checkup) tryLedger(ctx context.Context) (Status, reconciler.Text) {
	path := c.Settings.DB
	l, err := ledger.Open(ctx, path, c.Note)
	if err == nil {
		return outcome(reconciler.Verbatim(path), errors.Join(c.examine(ctx, l), l.Close()))
	}
	if !db.IsMissing(err) {
		return Failed, reconciler.TextOf(err)
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return Failed, msg("check.no_folder", "path", path)
	}
	if wholefile.CheckFolder(path) != nil {
		return Failed, msg("check.folder_read_only", "path", path)
	}
	return Passed, msg("check.no_ledger_yet", "path", path)
}

func (c Checkup) login(ctx context.Context) (Status, reconciler.Text) {
	if c.Settings.API.URL == "" {
		return Skipped, msg("check.no_api")
	}
	api, err := c.Settings.RequireAPI()
	if err != nil {
		return Unusable, reconciler.TextOf(err)
	}
	return outcome(msg("check.logged_in", "name", api.OEMID), freebit.NewClient(api).Login(ctx))
}

func (c Checkup) webhook(ctx context.Context) (Status, reconciler.Text) {
	alerts := alert.Settings(c.Settings.Alert)
	switch {
	case alerts.WebhookURL == "" && c.TestAlert != "":
		return Unusable, msg("check.nowhere_to_alert")
	case alerts.WebhookURL == "":
		return Skipped, msg("check.no_webhook")
	case c.TestAlert == "":
		return Skipped, msg("check.alert_untried", "format", alerts.Format())
	}
	reply, err := alerts.Try(ctx, c.TestAlert)
	if err != nil && reply != "" {
		err = reconciler.NewError("check.alert_reply", "error", err, "reply", reply)
	}
	return outcome(msg("check.alert_sent", "format", alerts.Format(), "reply", reply), err)
}

func (c Checkup) examine(ctx context.Context, l *ledger.Ledger) error {
	if err := l.Check(); err != nil {
		return err
	}
	identity, err := l.Identity(ctx)
	problems := []error{err, l.CheckFiles(ctx)}
	for _, notice := range nightly.Notices(identity, c.Settings.API.OEMID) {
		problems = append(problems, reconciler.NewError("common.as_is", "text", notice))
	}
	return errors.Join(problems...)
}
