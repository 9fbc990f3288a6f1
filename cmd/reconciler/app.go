package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"os"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/config"
	"reconciler/internal/csvformat"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/freebit"
	"reconciler/internal/ingest"
	"reconciler/internal/ledger"
	"reconciler/internal/match"
	"reconciler/internal/nightly"
	"reconciler/internal/report"
)

var msg = reconciler.Message

// console is all that a command knows of its surroundings.
type console struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	getenv         func(string) string
}

// app is what the commands share: the global flags, and the settings once they are loaded.
type app struct {
	console
	configFlag, dbFlag, nowFlag, langFlag string
	quiet, started                        bool

	fixedNow time.Time
	lang     reconciler.Lang
	settings *config.Config
	bar      *progress
}

func (a *app) parseGlobalFlags() (err error) {
	if a.fixedNow, err = parseFlag("--now", a.nowFlag, config.ParseTime); err != nil {
		return err
	}
	a.lang, err = parseFlag("--lang", a.langFlag, config.ParseLang)
	return err
}

func (a *app) now() time.Time { return cmp.Or(a.fixedNow, time.Now().In(reconciler.Japan)) }

// settingsPath returns the settings file that was asked for, or "".
func (a *app) settingsPath() string { return cmp.Or(a.configFlag, a.getenv("RECONCILER_CONFIG")) }

// loadSettings reads the settings, if there are any, and lets the flags override them.
func (a *app) loadSettings() (err error) {
	path := a.settingsPath()
	if _, err := os.Stat(config.DefaultPath); path == "" && err == nil {
		path = config.DefaultPath
	}
	if a.settings, err = config.Load(path, a.getenv); err != nil {
		return wrongUse(err)
	}
	a.settings.DB = cmp.Or(a.dbFlag, a.settings.DB)
	a.lang = cmp.Or(a.lang, a.settings.Lang)
	return nil
}

func (a *app) policy() match.Policy {
	return match.Policy{
		Now: a.now(), StuckAfter: a.settings.StuckAfter, IgnoreBefore: a.settings.IgnoreBefore,
		Calendar: a.settings.Calendar, ExpectWithin: a.settings.ExpectWithin, RemindAfter: a.settings.RemindAfter,
	}
}

func (a *app) printer(format report.Format) report.Printer {
	return report.Printer{Out: a.stdout, Format: format, Lang: a.lang, Now: a.now(), Explain: freebit.Explain}
}

// withLedger runs work on a ledger that must exist.
func (a *app) withLedger(ctx context.Context, work func(*ledger.Ledger) error) error {
	l, err := a.openLedger(ctx)
	if err != nil {
		return err
	}
	return errors.Join(work(l), l.Close())
}

func (a *app) openLedger(ctx context.Context) (*ledger.Ledger, error) {
	l, err := ledger.Open(ctx, a.settings.DB, a.note)
	if err == nil {
		l.Now = a.now
	}
	return l, err
}

// withView runs work on a snapshot of a ledger that must exist.
func (a *app) withView(ctx context.Context, policy match.Policy, work func(*current.View) error) error {
	return a.withLedger(ctx, func(l *ledger.Ledger) error {
		if keys, err := l.Keys(ctx); err == nil && a.settings.Path != "" &&
			!maps.Equal(keys, a.settings.Layouts.Keys()) {
			a.warn(msg("run.keys_changed"))
		}
		return current.Read(ctx, l, policy, work)
	})
}

// withLedgerForRequests runs work on a ledger, new or not.
func (a *app) withLedgerForRequests(ctx context.Context, work func(*ledger.Ledger) error) error {
	loader, err := a.openLoader(ctx)
	if err != nil {
		return err
	}
	// Once there are files, rebuilding is left to the next run: these settings may be only for the API.
	var hasFiles bool
	err = loader.Ledger.View(ctx, func(v *db.View) (err error) {
		hasFiles, err = v.HasFiles()
		return err
	})
	if err == nil && !hasFiles {
		err = nightly.AdoptKeysIfIdle(ctx, loader, a.policy(), a.warn)
	}
	if err == nil {
		err = work(loader.Ledger)
	}
	return errors.Join(err, loader.Ledger.Close())
}

// openLoader opens or creates the ledger.
func (a *app) openLoader(ctx context.Context) (ingest.Loader, error) {
	l, err := ledger.OpenOrCreate(ctx, a.settings.DB, a.note)
	if err != nil {
		return ingest.Loader{}, err
	}
	l.Now = a.now
	loader, err := a.loader(ctx, l)
	if err != nil {
		return loader, errors.Join(err, l.Close())
	}
	return loader, nil
}

// loader keeps the ledger's own keys if there is no settings file: a forgotten --config must not undo the user's
// layouts.
func (a *app) loader(ctx context.Context, l *ledger.Ledger) (ingest.Loader, error) {
	loader := ingest.Loader{
		Ledger: l, Layouts: a.settings.Layouts, MaxFileSize: a.settings.MaxFileSize, Now: a.now(),
		Progress: func(done, total int) { a.showProgress("files", done, total) },
	}
	if a.settings.Path != "" {
		return loader, nil
	}
	keys, err := l.Keys(ctx)
	if err == nil {
		loader.Layouts, err = csvformat.NewLayouts(nil, keys)
	}
	return loader, err
}

// log is for the commands that stay up.
func (a *app) log() *slog.Logger {
	level := slog.LevelInfo
	if a.quiet {
		level = slog.LevelWarn
	}
	return slog.New(slog.NewTextHandler(a.stderr, &slog.HandlerOptions{Level: level}))
}

// say prints a line of a command's own account of its work, unless it was asked to be quiet.
func (a *app) say(text reconciler.Text) {
	if !a.quiet {
		a.printLine(a.stdout, text.In(a.lang))
	}
}

func (a *app) note(text reconciler.Text) {
	if !a.quiet {
		a.printLine(a.stderr, text.In(a.lang))
	}
}

func (a *app) warn(text reconciler.Text) {
	a.printLine(a.stderr, a.lang.Say("common.warning", "text", text))
}

func (a *app) complain(text reconciler.Text) {
	for line := range strings.Lines(text.In(a.lang)) {
		a.printLine(a.stderr, "reconciler: "+strings.TrimSuffix(line, "\n"))
	}
}

// printLine has nowhere to report a failure to.
func (a *app) printLine(to io.Writer, text string) {
	a.clearProgress()
	_, _ = fmt.Fprintln(to, reconciler.Printable(text))
}
