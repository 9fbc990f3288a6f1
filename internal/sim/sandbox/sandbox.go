// Package sandbox is a simulated Freebit on loopback: a real HTTP server for the
// API, and a real SSH server for the completion files. It follows the
// specification where there is one, and our own assumptions where there is not.
package sandbox

import (
	"errors"
	"fmt"
	"os"
	"time"
)

// The sandbox's made-up credentials.
const (
	OEMID    = "sandbox"
	OEMKey   = "sandbox-oem-key"
	User     = "sandbox"
	Password = "sandbox-password"
)

const loopback = "127.0.0.1:0"

// Sandbox is both servers.
type Sandbox struct {
	API  *API
	SFTP *SFTP
	dir  string
}

// Start serves the API, and the folder dir as /outbox. now is its clock.
func Start(dir string, now func() time.Time) (*Sandbox, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	api, err := StartAPI(now)
	if err != nil {
		return nil, err
	}
	files, err := StartSFTP(SFTPOptions{Dir: dir})
	if err != nil {
		return nil, errors.Join(err, api.Close())
	}
	return &Sandbox{API: api, SFTP: files, dir: dir}, nil
}

// Close stops both servers.
func (s *Sandbox) Close() error { return errors.Join(s.API.Close(), s.SFTP.Close()) }

// Settings returns a settings file for the sandbox. The secrets go in the environment.
func (s *Sandbox) Settings() string {
	return fmt.Sprintf(`# A SIMULATED Freebit. These addresses last only while it runs. First:
#   export RECONCILER_OEM_KEY=%s RECONCILER_SFTP_PASSWORD=%s
db = "sandbox.db"

[api]
url = %q
oem_id = %q

[sftp]
host = "127.0.0.1"
port = %d
user = %q
host_key = %q
dir = %q
min_age = "0s"
`, OEMKey, Password, s.API.URL, OEMID, s.SFTP.Port, User, s.SFTP.Fingerprint(), Outbox)
}
