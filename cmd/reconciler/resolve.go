package main

import (
	"cmp"
	"context"
	"errors"
	"os/user"
	"strings"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/db"
)

func newResolveCommand(a *app) *cobra.Command {
	var resolution reconciler.Resolution
	command := &cobra.Command{
		Use:   "resolve FINDING-ID... --note TEXT",
		Short: "Close findings, or reopen them",
		Long: `Record who closed a finding, when and why. It leaves the reports; its request keeps
its state, and a late notification still settles it.`,
		Example: `  reconciler resolve k7m2q9xw4hna --note "Cancelled by the customer"
  reconciler resolve k7m2q9xw4hna --undo --note "Wrong order"`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, ids []string) error { return a.resolve(command.Context(), ids, resolution) },
	}
	command.Flags().StringVar(&resolution.Note, "note", "", "why, as `TEXT` (required, except with --undo)")
	command.Flags().BoolVar(&resolution.Undo, "undo", false, "reopen them")
	command.Flags().StringVar(&resolution.By, "by", "", "your `NAME` (default your login)")
	return command
}

func (a *app) resolve(ctx context.Context, ids []string, resolution reconciler.Resolution) error {
	if strings.TrimSpace(resolution.Note) == "" && !resolution.Undo {
		return wrongUsef(`--note is required: say why, as in --note "Cancelled by the customer"`)
	}
	if err := a.loadSettings(); err != nil {
		return err
	}
	resolution.At, resolution.By = a.now(), cmp.Or(resolution.By, a.login())
	return a.withLedger(ctx, func(ledger *db.Ledger) error {
		findings, err := ledger.Resolve(a.policy(), ids, resolution)
		if _, unknown := errors.AsType[*db.NoSuchFindingError](err); unknown {
			return wrongUse(err)
		} else if err != nil {
			return err
		}
		for _, f := range findings {
			switch wasResolved := f.Resolution != nil; {
			case wasResolved && resolution.Undo:
				a.say("Reopened %s %s.", f.Kind, f.ID())
			case wasResolved:
				a.say("%s %s was already resolved by %s: %s", f.Kind, f.ID(), f.Resolution.By, f.Resolution.Note)
			case resolution.Undo:
				a.say("%s %s was already open.", f.Kind, f.ID())
			default:
				a.say("Resolved %s %s.", f.Kind, f.ID())
			}
		}
		return nil
	})
}

// login names the person, not the service account that they became with sudo.
func (a *app) login() string {
	name := cmp.Or(a.getenv("SUDO_USER"), a.getenv("USER"))
	if current, err := user.Current(); name == "" && err == nil {
		name = current.Username
	}
	return cmp.Or(name, "unknown")
}
