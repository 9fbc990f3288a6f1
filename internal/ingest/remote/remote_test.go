package remote

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"reconciler/internal/config"

	"reconciler/internal/sim/sandbox"
)

func TestOnlyATrustedServerIsListedAndOnlyForFilesThatFit(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"a.CSV", "b.txt", ".c.csv"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("EID,result\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	files, err := sandbox.StartSFTP(sandbox.SFTPOptions{Dir: dir})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = files.Close() }()
	for _, c := range []struct {
		hostKey, password string
		listed            bool
	}{
		{files.Fingerprint(), sandbox.Password, true},
		{files.Fingerprint(), "wrong", false},
		{"SHA256:another", sandbox.Password, false},
	} {
		server, err := NewServer(config.SFTP{
			Host: "127.0.0.1", Port: files.Port, User: sandbox.User, Password: c.password, HostKey: c.hostKey,
			Dir: sandbox.Outbox, Files: config.Files{Pattern: "*.csv"}, Timeout: time.Minute,
		})
		if err != nil {
			t.Fatal(err)
		}
		listing, err := server.List(t.Context())
		server.Close()
		if (err == nil) != c.listed || c.listed && (len(listing.Entries) != 1 || listing.Entries[0].Name != "a.CSV") {
			t.Errorf("%+v: %v, %v", c, listing.Entries, err)
		}
	}
}
