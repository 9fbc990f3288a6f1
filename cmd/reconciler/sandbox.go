package main

import (
	"context"
	"errors"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"reconciler/internal/sim/sandbox"
)

var faults = []sandbox.Fault{sandbox.Fail, sandbox.Stall, sandbox.Drop}

func newSandboxCommand(a *app) *cobra.Command {
	var dir, fault string
	command := &cobra.Command{
		Use:   "sandbox",
		Short: "Keep a simulated Freebit up on loopback, and print settings for it",
		Long: `Serve a simulated API and SFTP server until Ctrl-C. Within a second of an eSIM order,
its result appears in a file. The order's deliveryCode decides the result: FAIL,
MISMATCH or LOST; any other completes. With --fault, the order is taken all the same.`,
		Example: `  reconciler sandbox > sandbox.toml
  reconciler sandbox --fault drop --dir outbox > sandbox.toml`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return a.sandbox(command.Context(), dir, fault) },
	}
	command.Flags().StringVar(&dir, "dir", "", "serve this `FOLDER`, so that you can add files (default a temporary one)")
	command.Flags().StringVar(&fault, "fault", "", "meet every order with a `FAULT`: fail (code 900), stall or drop")
	completeWith(command, "fault", faults)
	return command
}

func (a *app) sandbox(ctx context.Context, dir, fault string) (err error) {
	chosen, err := chooseOne("--fault", fault, faults...)
	if err != nil && fault != "" {
		return err
	}
	if dir == "" {
		if dir, err = os.MkdirTemp("", "reconciler-sandbox-"); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	}
	box, err := sandbox.Start(dir, a.now)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, box.Close()) }()
	box.API.SetFault(chosen)
	if _, err := io.WriteString(a.stdout, box.Settings()); err != nil {
		return err
	}
	a.note(msg("demo.sandbox"))
	for ticks := time.Tick(250 * time.Millisecond); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-ticks:
		}
		if name, err := box.Publish(); err != nil {
			return err
		} else if name != "" {
			a.note(msg("common.wrote", "path", name))
		}
	}
}
