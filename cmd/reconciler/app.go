package main

import (
	"cmp"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/config"
	"reconciler/internal/current/deadline"
	"reconciler/internal/freebit"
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
	kept     keptLedger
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

func (a *app) policy() deadline.Policy {
	return deadline.Policy{
		Now: a.now(), StuckAfter: a.settings.StuckAfter, IgnoreBefore: a.settings.IgnoreBefore,
		Calendar: a.settings.Calendar, ExpectWithin: a.settings.ExpectWithin, RemindAfter: a.settings.RemindAfter,
		Advice: a.settings.Advice,
	}
}

func (a *app) printer(format report.Format) report.Printer {
	printer := report.Printer{Out: a.stdout, Format: format, Lang: a.lang, Now: a.now(), Explain: freebit.Explain}
	if a.settings != nil {
		printer.Sender = report.Sender{Company: a.settings.Company, OEMID: a.settings.API.OEMID}
	}
	return printer
}

// log returns the logger of the commands that stay up, such as serve.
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

// printLine writes one line. It ignores a failure, since there is nowhere to report one.
func (a *app) printLine(to io.Writer, text string) {
	a.clearProgress()
	_, _ = fmt.Fprintln(to, reconciler.Printable(text))
}
