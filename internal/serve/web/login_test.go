package web

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"
)

func TestASessionEndsAfterAWorkingDayOrALogout(t *testing.T) {
	var all sessions
	now := time.Now()
	kept, ended := all.start("sato", "", now), all.start("sato", "", now)
	all.end(ended)
	_, during := all.get(kept, now.Add(sessionLength))
	_, after := all.get(kept, now.Add(sessionLength+time.Second))
	if _, loggedOut := all.get(ended, now); !during || after || loggedOut {
		t.Error(during, after, loggedOut)
	}
}

func TestNeitherABadLineNorAnothersGuessKeepsAUserOutDuringALogin(t *testing.T) {
	hash, _ := bcrypt.GenerateFromPassword([]byte("right"), bcrypt.MinCost)
	path := filepath.Join(t.TempDir(), "users")
	if err := os.WriteFile(path, []byte("broken\nsato:"+string(hash)), 0o600); err != nil {
		t.Fatal(err)
	}
	g, err := newGate(Settings{UsersFile: path}, &Console{Log: slog.New(slog.DiscardHandler)})
	if err != nil || g.Check() == nil {
		t.Fatal(err, g.Check())
	}
	r := httptest.NewRequest(http.MethodGet, "/", nil)
	r.SetBasicAuth("sato", "right")
	// Were there one queue for all, this would wait for ever.
	if !g.try(r, "another user's", func() bool { return g.identify(r) == "sato" }) {
		t.Error("sato is not let in")
	}
}

func TestAnAddressWithAPathIsRefused(t *testing.T) {
	for address, fine := range map[string]bool{"": true, "https://a.example/": true, "https://a.example/esim": false} {
		if err := (Settings{URL: address}).Check(); (err == nil) != fine {
			t.Errorf("%q: %v", address, err)
		}
	}
}
