package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"reconciler/internal/config"
)

func newInitCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "init",
		Short: "Write a commented settings file",
		Example: `  reconciler init
  reconciler init --config /etc/reconciler/reconciler.toml`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			path := cmp.Or(a.settingsPath(), config.DefaultPath)
			if err := writeNew(path, config.Template); err != nil {
				return err
			}
			a.say(msg("settings.written", "path", path))
			return nil
		},
	}
}

// writeNew writes a private file, and never replaces one.
func writeNew(path string, content []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return wrongUsef("%s already exists, and was left as it is. Edit it, or choose another name", path)
	}
	if err != nil {
		return fmt.Errorf("%w. Choose a folder that exists and can be written", err)
	}
	_, err = file.Write(content)
	return errors.Join(err, file.Close())
}
