package checkup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"reconciler"
	"reconciler/internal/ingest"
	"reconciler/internal/ingest/remote"
	"reconciler/internal/ingest/source"
	"reconciler/internal/nightly"
)

// feed carries the connection from the SFTP line to the layout line.
type feed struct {
	Checkup
	server   *remote.Server
	entries  []source.Entry
	warnings []string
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
	listing, err := server.List(ctx)
	entries := listing.Entries
	f.warnings = listing.Warnings()
	if err = errors.Join(append(listing.Failures, err)...); err != nil || len(entries) == 0 {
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
	if f.Open == nil {
		return Skipped, "--fetch tries it on the newest file, and stores that: some servers give a file only once"
	}
	samples, err := f.take(ctx, slices.MaxFunc(f.entries, func(a, b source.Entry) int {
		return cmp.Or(a.ModifiedAt.Compare(b.ModifiedAt), cmp.Compare(a.Name, b.Name))
	}))
	if err != nil {
		return Failed, err.Error()
	}
	for _, sample := range samples {
		switch file := sample.File; {
		case file.Status == reconciler.FileQuarantined:
			return Failed, fmt.Sprintf("%s: %v", file.Name, file.Problem)
		case sample.FirstBad != nil:
			return Failed, fmt.Sprintf("%s has %d bad rows of %d; line %d: %v",
				file.Name, file.BadRows, file.Rows+file.BadRows, sample.FirstBad.Line, sample.FirstBad.Problem)
		}
	}
	file := samples[0].File
	return Passed, fmt.Sprintf("%s: %d rows, %s, layout %q", file.Name, file.Rows, file.Encoding, file.Layout)
}

// take downloads nothing until the ledger is ready to keep it.
func (f *feed) take(ctx context.Context, entry source.Entry) (samples []ingest.Sample, err error) {
	loader, err := f.Open(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, loader.Ledger.Close()) }()
	unlock, err := loader.Ledger.LockJob()
	if err != nil {
		return nil, err
	}
	defer unlock()
	if err := cmp.Or(loader.Ledger.Check(), nightly.AdoptKeys(ctx, loader, f.Policy, f.Note)); err != nil {
		return nil, err
	}
	return loader.Take(ctx, f.server, entry)
}
