// Package config reads the settings file and the environment. docs/settings.md lists every key.
package config

import (
	"bytes"
	_ "embed"
	"os"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"
	"github.com/robfig/cron/v3"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/rules/calendar"
)

// Template is the commented settings file that `init` writes.
//
//go:embed template.toml
var Template []byte

// DefaultPath is the settings file that is used if it exists and no other is named.
const DefaultPath = "reconciler.toml"

// Config is the checked settings, with defaults filled in and paths resolved.
type Config struct {
	Path         string // Empty if there is no settings file.
	DB           string
	Company      string // Signs a letter to Freebit.
	Lang         reconciler.Lang
	MaxFileSize  int64
	StuckAfter   time.Duration
	ExpectWithin time.Duration
	RemindAfter  time.Duration
	Keep         time.Duration // How long a customer is kept. Zero is for ever.
	IgnoreBefore time.Time
	Calendar     calendar.Calendar
	Schedule     cron.Schedule
	Alert        Alert
	Web          Web
	Events       Events
	Layouts      *csvformat.Layouts
	Advice       map[string]string // The operator's own, by failure code. The codes are folded with [spelling.Fold].
	// SFTP and API may be incomplete, since most commands need neither.
	SFTP   SFTP
	Folder Folder
	API    API

	// Paths has every file and folder that the settings name. HiddenFolders are those that the service cannot see.
	Paths, HiddenFolders []string

	oemKeyFile string
}

// file mirrors the settings file.
type file struct {
	DB          string `toml:"db"`
	Company     string `toml:"company"`
	Lang        string `toml:"lang"`
	MaxFileSize scalar `toml:"max_file_size"`
	API         struct {
		URL        string `toml:"url"`
		OEMID      scalar `toml:"oem_id"`
		OEMKeyFile string `toml:"oem_key_file"`
		LoginPath  string `toml:"login_path"`
		Version    scalar `toml:"version"`
		Timeout    scalar `toml:"timeout"`
		TagOrders  bool   `toml:"tag_orders"`
	} `toml:"api"`
	Folder struct {
		Path      string `toml:"path"`
		Pattern   string `toml:"pattern"`
		Recursive bool   `toml:"recursive"`
		MinAge    scalar `toml:"min_age"`
	} `toml:"folder"`
	SFTP struct {
		Host             string `toml:"host"`
		Port             scalar `toml:"port"`
		User             string `toml:"user"`
		KeyFile          string `toml:"key_file"`
		KnownHosts       string `toml:"known_hosts"`
		HostKey          string `toml:"host_key"`
		Dir              string `toml:"dir"`
		Pattern          string `toml:"pattern"`
		Recursive        bool   `toml:"recursive"`
		MinAge           scalar `toml:"min_age"`
		Timeout          scalar `toml:"timeout"`
		LegacyAlgorithms bool   `toml:"legacy_algorithms"`
	} `toml:"sftp"`
	Match struct {
		StuckAfter   scalar `toml:"stuck_after"`
		ExpectWithin scalar `toml:"expect_within"`
		IgnoreBefore scalar `toml:"ignore_before"`
	} `toml:"match"`
	Retention struct {
		Keep scalar `toml:"keep"`
	} `toml:"retention"`
	Calendar struct {
		Closed []scalar `toml:"closed"`
		Hours  string   `toml:"hours"`
	} `toml:"calendar"`
	Schedule struct {
		Cron string `toml:"cron"`
	} `toml:"schedule"`
	Alert struct {
		WebhookURL    string            `toml:"webhook_url"`
		WebhookFormat string            `toml:"webhook_format"`
		HeartbeatURL  string            `toml:"heartbeat_url"`
		MetricsFile   string            `toml:"metrics_file"`
		MetricsLabels map[string]scalar `toml:"metrics_labels"`
		RemindAfter   scalar            `toml:"remind_after"`
	} `toml:"alert"`
	Events struct {
		URL string `toml:"url"`
	} `toml:"events"`
	Web struct {
		Listen        string   `toml:"listen"`
		UsersFile     string   `toml:"users_file"`
		ReadOnlyUsers []string `toml:"read_only_users"`
		TokensFile    string   `toml:"tokens_file"`
		TLSCert       string   `toml:"tls_cert"`
		TLSKey        string   `toml:"tls_key"`
		BehindProxy   bool     `toml:"behind_proxy"`
		URL           string   `toml:"url"`
	} `toml:"web"`
	Advice  map[string]string  `toml:"advice"`
	Layouts []csvformat.Layout `toml:"layout"`
}

// scalar takes a string, a number or a date as written, so that our own errors can name its key.
type scalar struct{ text string }

func (s *scalar) UnmarshalTOML(value []byte) error {
	quoted := struct{ V string }{string(value)}
	_ = toml.Unmarshal(append([]byte("V = "), value...), &quoted) // What is no string stays as written.
	s.text = quoted.V
	return nil
}

// Load reads the settings at path. An empty path gives the defaults.
func Load(path string, getenv func(string) string) (*Config, error) {
	var f file
	if path != "" {
		raw, err := os.ReadFile(path)
		if err != nil {
			return nil, reconciler.NewError("settings.unreadable", "error", err)
		}
		// Notepad saves with a byte-order mark, in UTF-16 or in Windows-31J.
		text := bytes.ReplaceAll(bytes.ReplaceAll(tabular.DecodeAll(raw), []byte("\r\n"), []byte("\n")), []byte("\r"),
			[]byte("\n"))
		if err := checkPaths(path, string(text)); err != nil {
			return nil, err
		}
		if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().EnableUnmarshalerInterface().Decode(
			&f); err != nil {
			return nil, explainTOML(path, string(text), err)
		}
	}
	return f.resolve(path, getenv)
}

// HasSource reports whether the settings say where the completion files are.
func (c *Config) HasSource() bool { return c.Folder.Path != "" || c.SFTP.Host != "" }

// Files returns the choice of files: the folder's if there is one, and otherwise the server's.
func (c *Config) Files() Files {
	if c.Folder.Path != "" {
		return c.Folder.Files
	}
	return c.SFTP.Files
}

// RequireSFTP returns the SFTP settings, or names what they lack.
func (c *Config) RequireSFTP() (SFTP, error) {
	switch {
	case c.SFTP.Host == "":
		return c.SFTP, reconciler.NewError("settings.or_a_folder", "error", c.lacks("sftp.host"))
	case c.SFTP.User == "":
		return c.SFTP, c.lacks("sftp.user")
	}
	return c.SFTP, nil
}

// RequireAPI returns the API settings with the OEM key, or names what they lack.
func (c *Config) RequireAPI() (API, error) {
	api := c.API
	switch {
	case api.URL == "":
		return api, c.lacks("api.url")
	case api.OEMID == "":
		return api, c.lacks("api.oem_id")
	case api.OEMKey == "" && c.oemKeyFile != "":
		raw, err := os.ReadFile(c.oemKeyFile)
		if err != nil {
			return api, reconciler.NewError("settings.key_file_unreadable", "error", err)
		}
		api.OEMKey = Secret(strings.TrimSpace(string(tabular.DecodeAll(raw))))
	}
	if api.OEMKey == "" {
		return api, reconciler.NewError("settings.no_oem_key")
	}
	return api, nil
}

func (c *Config) lacks(key string) error {
	if c.Path == "" {
		return reconciler.NewError("settings.no_file", "key", key)
	}
	return reconciler.NewError("settings.lacks", "path", c.Path, "key", key)
}
