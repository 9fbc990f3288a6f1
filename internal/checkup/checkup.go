// Package checkup tries each part of a set-up, and says what to mend.
package checkup

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"reconciler/internal/config"
	"reconciler/internal/db"
	"reconciler/internal/freebit"
	"reconciler/internal/ingest"
	"reconciler/internal/match"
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
	Part   string
	Status Status
	Text   string
}

// Checkup is one round of tries.
type Checkup struct {
	Settings *config.Config
	Policy   match.Policy
	// Open is set if the newest file is to be downloaded and stored. It opens the ledger.
	Open func(context.Context) (ingest.Loader, error)
	// TestAlert is the text to send, if any.
	TestAlert string
	Note      func(string)
}

// Run tries each part, and shows each result as it comes.
func (c Checkup) Run(ctx context.Context, show func(Result)) {
	try := func(part string, attempt func(context.Context) (Status, string)) {
		status, text := attempt(ctx)
		show(Result{part, status, text})
	}
	if c.Settings.Path == "" {
		show(Result{
			"settings", Unusable,
			"there is no settings file. Name yours with --config, or write one with: reconciler init",
		})
		return
	}
	show(Result{"settings", Passed, c.Settings.Path})
	try("ledger", c.ledger)
	feed := &feed{Checkup: c}
	try("SFTP", feed.list)
	for _, warning := range feed.warnings {
		show(Result{"SFTP", Hint, warning})
	}
	try("layout", feed.readNewest)
	try("API", c.login)
	try("alert", c.alert)
	if hint := feed.suggestCalendar(ctx); hint != "" {
		show(Result{"calendar", Hint, hint})
	}
}

func outcome(text string, err error) (Status, string) {
	if err != nil {
		return Failed, err.Error()
	}
	return Passed, text
}

func (c Checkup) ledger(ctx context.Context) (Status, string) {
	path := c.Settings.DB
	ledger, err := db.Open(ctx, path, c.Note)
	if err == nil {
		return outcome(path, errors.Join(ledger.Check(), ledger.Close()))
	}
	if !db.IsMissing(err) {
		return Failed, err.Error()
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return Failed, fmt.Sprintf("the folder of %s does not exist. Create it, or change the db setting", path)
	}
	probe, err := os.CreateTemp(filepath.Dir(path), ".reconciler-*")
	if err != nil || errors.Join(probe.Close(), os.Remove(probe.Name())) != nil {
		return Failed, fmt.Sprintf("this user cannot write to the folder of %s. Give it permission", path)
	}
	return Passed, path + " does not exist yet; the first run, import or submit creates it"
}

func (c Checkup) login(ctx context.Context) (Status, string) {
	if c.Settings.API.URL == "" {
		return Skipped, "api.url is not set; only `submit` needs it"
	}
	api, err := c.Settings.RequireAPI()
	if err != nil {
		return Unusable, err.Error()
	}
	return outcome("logged in as "+api.OEMID, freebit.NewClient(api).Login(ctx))
}

func (c Checkup) alert(ctx context.Context) (Status, string) {
	alerts := c.Settings.Alert
	switch {
	case alerts.WebhookURL == "" && c.TestAlert != "":
		return Unusable, "there is nowhere to send it. Set alert.webhook_url, or $RECONCILER_WEBHOOK_URL"
	case alerts.WebhookURL == "":
		return Skipped, "alert.webhook_url is not set"
	case c.TestAlert == "":
		return Skipped, fmt.Sprintf("its format is %s; --alert sends a test message", alerts.Format())
	}
	reply, err := alerts.Try(ctx, c.TestAlert)
	if err != nil && reply != "" {
		err = fmt.Errorf("%w. Its reply: %s", err, reply)
	}
	return outcome(fmt.Sprintf("sent as %s, and the reply was: %s. See that it has arrived, since a service may "+
		"accept a message and drop it", alerts.Format(), reply), err)
}
