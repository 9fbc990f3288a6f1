package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/freebit"
	"reconciler/internal/remote"
	"reconciler/internal/source"
)

func newCheckCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "check",
		Short: "Try the settings, the ledger, SFTP, the layout and the API login",
		Long: `Try each part of the set-up, and print a line for each with the remedy for what
fails. It changes nothing, and sends no order and no alert. For a server that is not
yet trusted, it prints the fingerprint to confirm with Freebit.`,
		Example: "  reconciler check",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return a.check(command.Context()) },
	}
}

// skipped is the reason that a part could not be tried. It is no failure.
type skipped struct{ error }

func (a *app) check(ctx context.Context) error {
	code := exitDone
	try := func(part string, attempt func() (string, error)) {
		said, err := attempt()
		if _, skip := errors.AsType[skipped](err); skip {
			a.say("skip  %-8s  %v", part, err)
		} else if err != nil {
			a.printLine(a.stdout, fmt.Sprintf("FAIL  %-8s  %s", part, strings.ReplaceAll(err.Error(), "\n", "; ")))
			code = max(code, exitNotDone)
			if exit, ok := errors.AsType[exitError](err); ok {
				code = max(code, exit.code)
			}
		} else {
			a.say("ok    %-8s  %s", part, said)
		}
	}
	if try("settings", a.checkSettings); code == exitDone {
		feed := &feedCheck{app: a}
		try("ledger", a.checkLedger)
		try("SFTP", func() (string, error) { return feed.list(ctx) })
		try("layout", func() (string, error) { return feed.readNewest(ctx) })
		try("API", func() (string, error) { return a.checkLogin(ctx) })
	}
	if code != exitDone {
		return exitError{code: code}
	}
	return nil
}

func (a *app) checkSettings() (string, error) {
	if err := a.loadSettings(); err != nil {
		return "", err
	}
	if a.settings.Path == "" {
		return "", wrongUsef("there is no settings file. Name yours with --config, or write one with: reconciler init")
	}
	return a.settings.Path, nil
}

func (a *app) checkLedger() (string, error) {
	path := a.settings.DB
	err := a.withLedger((*db.Ledger).Check)
	if wrong, ok := errors.AsType[*db.WrongFileError](err); !ok || !wrong.Missing {
		return path, err
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return "", fmt.Errorf("the folder of %s does not exist. Create it, or change the db setting", path)
	}
	return path + " does not exist yet; the first run, import or submit creates it", nil
}

func (a *app) checkLogin(ctx context.Context) (string, error) {
	if a.settings.API.URL == "" {
		return "", skipped{errors.New("api.url is not set; only `submit` needs it")}
	}
	api, err := a.settings.RequireAPI()
	if err != nil {
		return "", wrongUse(err)
	}
	return "logged in as " + api.OEMID, freebit.NewClient(api).Login(ctx)
}

// feedCheck carries the connection from the SFTP line to the layout line.
type feedCheck struct {
	*app
	sftp    *remote.Server
	entries []source.Entry
}

func (c *feedCheck) list(ctx context.Context) (string, error) {
	settings := c.settings.SFTP
	if settings.Host == "" {
		return "", skipped{errors.New("sftp.host is not set; `run` needs it")}
	}
	if _, err := os.Stat(settings.KnownHosts); settings.HostKey == "" && err != nil {
		fingerprint, err := remote.HostFingerprint(ctx, settings)
		if err != nil {
			return "", err
		}
		return "", fmt.Errorf("the host key of %s is %s, and neither sftp.host_key nor a sftp.known_hosts file vouches for it. Confirm it with Freebit, then set sftp.host_key to it", settings.Host, fingerprint)
	}
	server, err := c.server()
	if err != nil {
		return "", err
	}
	entries, unreadable, err := server.List(ctx)
	if err = errors.Join(append(unreadable, err)...); err != nil || len(entries) == 0 {
		server.Close()
	} else {
		c.sftp, c.entries = server, entries
	}
	return fmt.Sprintf("%s@%s:%s; files that fit %s: %d", settings.User, settings.Host, settings.Dir, settings.Pattern, len(entries)), err
}

func (c *feedCheck) readNewest(ctx context.Context) (string, error) {
	if c.sftp == nil {
		return "", skipped{errors.New("there is no file to try it on")}
	}
	defer c.sftp.Close()
	file, firstBad, err := c.loader(nil).Try(ctx, c.sftp, slices.MaxFunc(c.entries, func(a, b source.Entry) int { return a.ModifiedAt.Compare(b.ModifiedAt) }))
	switch {
	case err != nil:
		return "", err
	case file.Status == reconciler.FileQuarantined:
		return "", fmt.Errorf("%s: %w", file.Name, file.Problem)
	case firstBad != nil:
		return "", fmt.Errorf("%s has %d bad rows of %d; line %d: %w", file.Name, file.BadRows, file.Rows+file.BadRows, firstBad.Line, firstBad.Problem)
	}
	return fmt.Sprintf("%s: %d rows, %s, layout %q", file.Name, file.Rows, file.Encoding, file.Layout), nil
}
