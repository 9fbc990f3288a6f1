package main

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"reconciler/internal/sandbox"
)

// demoOrders are synthetic. Their delivery codes tell the sandbox what to make of them.
//
//go:embed demo_orders.csv
var demoOrders []byte

func newDemoCommand(a *app) *cobra.Command {
	var dir string
	command := &cobra.Command{
		Use:   "demo",
		Short: "Do the whole job against a simulated Freebit, with no settings",
		Example: `  reconciler demo
  reconciler demo --dir demo --lang ja`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return a.demo(command.Context(), dir) },
	}
	command.Flags().StringVar(&dir, "dir", "", "work in this new `FOLDER` (default a temporary one)")
	return command
}

func (a *app) demo(ctx context.Context, dir string) (err error) {
	if dir, err = freshFolder(dir); err != nil {
		return err
	}
	// The orders go out three days ago, so that one can be stuck today.
	today := a.now()
	sent := today.Add(-74 * time.Hour)
	var clock atomic.Pointer[time.Time]
	clock.Store(new(sent.Add(18 * time.Minute)))
	box, err := sandbox.Start(filepath.Join(dir, "outbox"), func() time.Time { return *clock.Load() })
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, box.Close()) }()
	settings, orders, ledger := filepath.Join(dir, "sandbox.toml"), filepath.Join(dir, "orders.csv"),
		filepath.Join(dir, "reconciler.db")
	if err := cmp.Or(writeNew(settings, []byte(box.Settings())), writeNew(orders, demoOrders)); err != nil {
		return err
	}

	// The commands see the sandbox's secrets, and none of the user's environment.
	inner := a.console
	inner.getenv = func(name string) string {
		return map[string]string{"RECONCILER_OEM_KEY": sandbox.OEMKey, "RECONCILER_SFTP_PASSWORD": sandbox.Password}[name]
	}
	step := func(at time.Time, shown string, args ...string) error {
		a.say("")
		a.say("$ reconciler %s", shown)
		if code := execute(ctx, inner, append(args, "--config", settings, "--db", ledger, "--now", at.Format(time.RFC3339),
			"--lang", string(a.lang))); code != exitDone {
			return fmt.Errorf("the demo's `%s` ended with exit code %d. Please report it", shown, code)
		}
		return nil
	}

	a.say("This is a simulation: a sandbox on loopback plays Freebit, and all data is synthetic.")
	if err := step(sent, "submit esim orders.csv    # three days ago", "submit", "esim", orders, "--quiet"); err != nil {
		return err
	}
	nobodysOrder := sandbox.Result{
		EID: "89049032000001000000000000000947", Account: "09000000009", AddKind: "N",
		Outcome: "正常", CompletedAt: sandbox.Timestamp(*clock.Load()),
	}
	clock.Store(new(sent.Add(17 * time.Hour)))
	if _, err := box.Publish(nobodysOrder); err != nil {
		return err
	}
	if err := step(today, "run    # tonight, over SFTP", "run"); err != nil {
		return err
	}
	if err := step(today, "report", "report"); err != nil {
		return err
	}
	a.say("")
	a.say("Try these on the ledger that the demo left:")
	a.say("  %s --db %s report stuck", shellWord(os.Args[0]), shellWord(ledger))
	a.say("  %s --db %s show A-1002", shellWord(os.Args[0]), shellWord(ledger))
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
