package checkup

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"reconciler"
	"reconciler/internal/remote"
	"reconciler/internal/source"
)

// feed carries the connection from the SFTP line to the layout line.
type feed struct {
	Checkup
	server  *remote.Server
	entries []source.Entry
}

func (f *feed) list(ctx context.Context) (Status, string) {
	settings := f.Settings.SFTP
	if settings.Host == "" {
		return Skipped, "sftp.host is not set; `run` needs it"
	}
	if _, err := os.Stat(settings.KnownHosts); settings.HostKey == "" && err != nil {
		fingerprint, err := remote.HostFingerprint(ctx, settings)
		if err != nil {
			return Failed, err.Error()
		}
		return Failed, fmt.Sprintf("the host key of %s is %s, and neither sftp.host_key nor a sftp.known_hosts file "+
			"vouches for it. Confirm it with Freebit, then set sftp.host_key to it", settings.Host, fingerprint)
	}
	server, err := f.Settings.Server()
	if err != nil {
		return Unusable, err.Error()
	}
	entries, unreadable, err := server.List(ctx)
	if err = errors.Join(append(unreadable, err)...); err != nil || len(entries) == 0 {
		server.Close()
	} else {
		f.server, f.entries = server, entries
	}
	return outcome(fmt.Sprintf("%s@%s:%s; files that fit %s: %d",
		settings.User, settings.Host, settings.Dir, settings.Pattern, len(entries)), err)
}

func (f *feed) readNewest(ctx context.Context) (Status, string) {
	if f.server == nil {
		return Skipped, "there is no file to try it on"
	}
	defer f.server.Close()
	newest := slices.MaxFunc(f.entries, func(a, b source.Entry) int { return a.ModifiedAt.Compare(b.ModifiedAt) })
	file, firstBad, err := f.Loader.Try(ctx, f.server, newest)
	switch {
	case err != nil:
		return Failed, err.Error()
	case file.Status == reconciler.FileQuarantined:
		return Failed, fmt.Sprintf("%s: %v", file.Name, file.Problem)
	case firstBad != nil:
		return Failed, fmt.Sprintf("%s has %d bad rows of %d; line %d: %v",
			file.Name, file.BadRows, file.Rows+file.BadRows, firstBad.Line, firstBad.Problem)
	}
	return Passed, fmt.Sprintf("%s: %d rows, %s, layout %q", file.Name, file.Rows, file.Encoding, file.Layout)
}
