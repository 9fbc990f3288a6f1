package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"reconciler"

	"github.com/spf13/cobra"

	"reconciler/internal/sim/demo"
	"reconciler/internal/sim/sandbox"
)

func newDemoCommand(a *app) *cobra.Command {
	var dir string
	var serve bool
	command := &cobra.Command{
		Use:   "demo",
		Short: "Do the whole job against a simulated Freebit, with no settings",
		Example: `  reconciler demo
  reconciler demo --dir demo --lang ja
  reconciler demo --serve`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return a.demo(command.Context(), dir, serve) },
	}
	command.Flags().StringVar(&dir, "dir", "", "work in this new `FOLDER` (default a temporary one)")
	command.Flags().BoolVar(&serve, "serve", false, "open the console on the demo's Monday morning")
	return command
}

func (a *app) demo(ctx context.Context, dir string, serve bool) (err error) {
	if dir, err = freshFolder(dir); err != nil {
		return err
	}
	week := &demo.Week{Dir: dir, Monday: demo.LastMonday(a.now())}
	week.Run = func(at time.Time, shown string, args ...string) error {
		// The commands see the sandbox's secrets, and none of the user's environment.
		inner := a.console
		inner.getenv = func(name string) string {
			return map[string]string{"RECONCILER_OEM_KEY": sandbox.OEMKey, "RECONCILER_SFTP_PASSWORD": sandbox.Password}[name]
		}
		if shown == "" || serve {
			inner.stdout = io.Discard
		} else {
			a.say(reconciler.Text{})
			a.say(reconciler.Verbatim("$ reconciler " + shown))
		}
		code := execute(ctx, inner, append(args, "--config", week.Settings(), "--now", at.Format(time.RFC3339), "--lang",
			string(a.lang)))
		if code != exitDone {
			return cmp.Or(ctx.Err(), fmt.Errorf("the demo's `%s` ended with exit code %d. Please report it", args[0], code))
		}
		return nil
	}
	if err := week.Start(); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, week.Close()) }()

	if serve {
		if err := week.UntilMondayMorning(); err != nil {
			return err
		}
		a.note(msg("demo.console"))
		a.configFlag, a.dbFlag, a.fixedNow, a.quiet = week.Settings(), "", week.Monday, true
		return a.serve(ctx, "127.0.0.1:0")
	}
	a.say(msg("demo.intro"))
	if err := week.UntilMondayMorning(); err != nil {
		return err
	}
	if err := week.TheRestOfMonday(); err != nil {
		return err
	}
	a.say(reconciler.Text{})
	a.say(msg("demo.now_try", "program", shellWord(os.Args[0]), "path", shellWord(filepath.Join(dir, "reconciler.db"))))
	return nil
}

func freshFolder(dir string) (string, error) {
	if dir == "" {
		return os.MkdirTemp("", "reconciler-demo-")
	}
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		return "", wrongUsef("%s is not empty. Give --dir a new folder", dir)
	}
	return dir, os.MkdirAll(dir, 0o700)
}

func shellWord(path string) string {
	if strings.ContainsAny(path, " &()'") {
		return `"` + path + `"`
	}
	return path
}
