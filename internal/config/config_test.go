package config

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

func load(t *testing.T, text string) (*Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "reconciler.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(path, func(string) string { return "" })
}

func TestWrongSettingsNameTheirKeyAndNoSecret(t *testing.T) {
	for text, want := range map[string]string{
		"[sftp]\nhots = 'x'":                            "line 2: sftp.hots is not a setting; did you mean sftp.host?",
		"stuck_after = '1d'":                            "did you mean match.stuck_after?",
		"[sftp]\npassword = 'SECRET'":                   "$RECONCILER_SFTP_PASSWORD",
		"[sftp]\nport = 70000":                          "sftp.port",
		"[sftp]\nhost = 5":                              "sftp.host: the value is of the wrong type",
		"[sftp]\ntimeout = 60":                          "sftp.timeout",
		"[sftp]\npattern = '['":                         "sftp.pattern",
		"[match]\nstuck_after = '-1h'":                  "match.stuck_after",
		"[match]\nignore_before = 'soon'":               "match.ignore_before",
		"[api]\nurl = 'http://api.example'":             "api.url must start with https",
		"[schedule]\ncron = '0 3 30 2 *'":               "schedule.cron",
		"[schedule]\ncron = 'TZ=UTC'":                   "schedule.cron",
		"max_file_size = 0":                             "max_file_size",
		"db =\u3000'x'":                                 "line 1: it has a full-width",
		"[calendar]\nclosed = ['sat', 2026-08-14, 'x']": `calendar.closed has "x"`,
		"lang = 'fr'":                                   "lang",
		"[alert]\nwebhook_url = 'hooks/SECRET'":         "alert.webhook_url",
		"[alert]\nwebhook_url = 'https://x/SECRET\n":    "line 2",
		"[alert]\nwebhook = 'https://x/SECRET'":         "did you mean alert.webhook_url?",
		"[[layout]]\nname = 'x'\nconfirms = 'nobody'":   `[[layout]] "x": confirms`,
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) ||
			strings.Contains(err.Error(), "SECRET") {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestSettingsSavedByNotepad(t *testing.T) {
	const text = "# 設定\r\ndb = 'data/台帳.db'\r\nmax_file_size = 1_000\r\n[match]\r\nstuck_after = " +
		"'1d12h'\r\nignore_before = 2026-04-01\r\n"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	for _, saved := range []string{
		text, "\ufeff" + text, wide,
		strings.NewReplacer("設定", "\x90\xdd\x92\xe8", "台帳", "\x91\xe4\x92\xa0").Replace(text),
	} {
		c, err := load(t, saved)
		if err != nil {
			t.Fatal(err)
		}
		if c.DB != filepath.Join(filepath.Dir(c.Path), "data", "台帳.db") || c.MaxFileSize != 1000 ||
			c.StuckAfter != 36*time.Hour || c.IgnoreBefore.Format(time.RFC3339) != "2026-04-01T00:00:00+09:00" {
			t.Errorf("got %+v", c)
		}
	}
}

func TestTheTemplateIsValidAsItIsAndWithEverySettingSwitchedOn(t *testing.T) {
	if c, err := load(t, string(Template)); err != nil || c.SFTP.Host != "" || c.API.URL != "" {
		t.Errorf("got %+v, %v; no host may have a default", c, err)
	}
	if c, err := load(t, regexp.MustCompile(`(?m)^# (\w+ = )`).ReplaceAllString(string(Template), "$1")); err != nil ||
		c.SFTP.Host == "" {
		t.Errorf("got %+v, %v", c, err)
	}
}
