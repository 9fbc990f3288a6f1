package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"reconciler/internal/db"
)

// buildVersion is set by the Makefile.
var buildVersion string

func version() string {
	if info, ok := debug.ReadBuildInfo(); buildVersion == "" && ok {
		return info.Main.Version
	}
	return buildVersion
}

func newVersionCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version, and the ledger format that it writes",
		Example: "  reconciler version",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, err := fmt.Fprintf(a.stdout, "reconciler %s (ledger format %d, %s, %s/%s)\n", version(), db.Format,
				runtime.Version(), runtime.GOOS, runtime.GOARCH)
			return err
		},
	}
}
