package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"reconciler"

	"github.com/spf13/cobra"

	"reconciler/internal/db"
	"reconciler/internal/nightly"
	"reconciler/internal/rules/guard"
)

// The exit codes. docs/commands.md promises them to scripts.
const (
	exitDone     = 0
	exitNotDone  = 1
	exitWrongUse = 2
	exitOpen     = 3
)

// exitError ends a command with a code other than exitNotDone. Its error may be nil, if there is no more to say.
type exitError struct {
	code int
	err  error
}

func (e exitError) Error() string {
	if e.err == nil {
		return ""
	}
	return e.err.Error()
}

func (e exitError) Unwrap() error { return e.err }

// wrongUse marks an error of the call, the settings or the input, after which nothing was done.
func wrongUse(err error) error {
	if err == nil {
		return nil
	}
	return exitError{exitWrongUse, err}
}

func wrongUsef(format string, args ...any) error { return wrongUse(fmt.Errorf(format, args...)) }

// openIf serves --exit-code.
func openIf(open bool) error {
	if open {
		return exitError{code: exitOpen}
	}
	return nil
}

// execute runs one command line, and returns its exit code.
func execute(ctx context.Context, c console, args []string) int {
	a := &app{console: c}
	root := newRootCommand(a)
	root.SetArgs(append([]string{}, args...)) // Given nil, cobra would read os.Args.
	root.SetIn(c.stdin)
	root.SetOut(c.stdout)
	root.SetErr(c.stderr)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	code := exitNotDone
	if exit, ok := errors.AsType[exitError](err); ok {
		code = exit.code
	} else if _, ok := errors.AsType[*db.WrongFileError](err); ok {
		code = exitWrongUse
	} else if _, ok := errors.AsType[*guard.Closed](err); ok {
		code = exitWrongUse
	} else if !a.started {
		code, err = exitWrongUse, fmt.Errorf("%s. See: %s --help", strings.Join(strings.Fields(err.Error()), " "),
			command.CommandPath())
	} else if errors.Is(err, context.Canceled) {
		err = nightly.ErrInterrupted
	}
	a.complain(reconciler.TextOf(err))
	return code
}

// Commands are listed in the order in which people need them.
func init() { cobra.EnableCommandSorting = false }

func newRootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "reconciler",
		Short: "Find the eSIM activations that did not go through",
		Long: `Reconciler records the orders that you send to Freebit's OEM API, matches them
against the completion files on Freebit's SFTP server, and tells you which are
stuck, failed, mismatched or unexpected.`,
		Example: `  reconciler demo                # the whole job, against a simulation
  reconciler run                 # the nightly job
  reconciler report incidents    # what needs attention`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(command *cobra.Command, _ []string) error {
			if err := command.ValidateFlagGroups(); err != nil {
				return err
			}
			a.started = true // Any error before this is cobra's, about the command line.
			return a.parseGlobalFlags()
		},
	}
	flags := root.PersistentFlags()
	flags.StringVar(&a.configFlag, "config", "", "settings `FILE` (default $RECONCILER_CONFIG, or ./reconciler.toml)")
	flags.StringVar(&a.dbFlag, "db", "", "ledger `FILE` (default the db setting, or ./reconciler.db)")
	flags.StringVar(&a.nowFlag, "now", "", "use this `TIME` as the clock (Japan time, unless it has a zone)")
	flags.StringVar(&a.langFlag, "lang", "", "`LANGUAGE` of reports, alerts and messages: en or ja")
	flags.BoolVarP(&a.quiet, "quiet", "q", false, "print only results, new findings and what is wrong")
	completeWith(root, "lang", []string{"en", "ja"})

	group := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
		for _, command := range commands {
			command.GroupID = title
			root.AddCommand(command)
		}
	}
	group("Start:", newDemoCommand(a), newInitCommand(a), newCheckCommand(a), newSandboxCommand(a))
	group("Record orders:", newSubmitCommand(a), newImportCommand(a))
	group("Read results:", newRunCommand(a), newDaemonCommand(a), newBackfillCommand(a), newInspectCommand(a),
		newReplayCommand(a))
	group("Follow up:", newReportCommand(a), newShowCommand(a), newNoteCommand(a), newSettleCommand(a),
		newResolveCommand(a),
		newVoidCommand(a), newServeCommand(a))
	group("Connect the order system:", newEventsCommand(a), newTokenCommand(a))
	group("Keep the ledger:", newBackupCommand(a), newRestoreCommand(a), newEraseCommand(a))
	root.AddCommand(newVersionCommand(a), newCompletionCommand(a))
	return root
}
