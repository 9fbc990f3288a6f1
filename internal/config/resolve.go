package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"reconciler/internal/config/schedule"
	"reconciler/internal/csvformat"
	"reconciler/internal/csvformat/filename"
	"reconciler/internal/rules/calendar"
	"reconciler/internal/spelling"
)

// resolver turns values as written into settings, and gathers every problem.
type resolver struct {
	file     string
	getenv   func(string) string
	problems []error
	paths    []string
}

func (f *file) resolve(path string, getenv func(string) string) (*Config, error) {
	r := &resolver{file: path, getenv: getenv}
	c := &Config{
		Path:         path,
		DB:           r.path(cmp.Or(f.DB, "reconciler.db")),
		Company:      strings.TrimSpace(f.Company),
		Lang:         parse(r, "lang", f.Lang, "en", ParseLang),
		MaxFileSize:  parse(r, "max_file_size", f.MaxFileSize.text, "64MiB", parseSize),
		StuckAfter:   parse(r, "match.stuck_after", f.Match.StuckAfter.text, "24h", ParseDuration),
		ExpectWithin: parse(r, "match.expect_within", f.Match.ExpectWithin.text, "", ParseDuration),
		RemindAfter:  parse(r, "alert.remind_after", f.Alert.RemindAfter.text, "", ParseDuration),
		Keep:         parse(r, "retention.keep", f.Retention.Keep.text, "", parseKeep),
		IgnoreBefore: parse(r, "match.ignore_before", f.Match.IgnoreBefore.text, "", ParseTime),
		Schedule:     parse(r, "schedule.cron", f.Schedule.Cron, "0 3 * * *", schedule.Parse),
		oemKeyFile:   r.path(f.API.OEMKeyFile),
		API: API{
			URL:       parse(r, "api.url", f.API.URL, "", checkAPIURL),
			LoginPath: "/" + strings.TrimPrefix(cmp.Or(f.API.LoginPath, DefaultLoginPath), "/"),
			OEMID:     f.API.OEMID.text,
			OEMKey:    Secret(strings.TrimSpace(getenv("RECONCILER_OEM_KEY"))),
			Version:   f.API.Version.text,
			Timeout:   parse(r, "api.timeout", f.API.Timeout.text, "30s", parseTimeout),
			TagOrders: f.API.TagOrders,
		},
		Folder: Folder{r.path(f.Folder.Path), r.files("folder", f.Folder.Pattern, f.Folder.Recursive, f.Folder.MinAge)},
		SFTP: SFTP{
			Host:             strings.TrimSpace(f.SFTP.Host),
			Port:             parse(r, "sftp.port", f.SFTP.Port.text, "22", parsePort),
			User:             f.SFTP.User,
			Password:         getenv("RECONCILER_SFTP_PASSWORD"),
			KeyFile:          r.path(f.SFTP.KeyFile),
			Passphrase:       getenv("RECONCILER_SFTP_KEY_PASSPHRASE"),
			KnownHosts:       r.path(f.SFTP.KnownHosts),
			HostKey:          parse(r, "sftp.host_key", f.SFTP.HostKey, "", checkFingerprint),
			Dir:              cmp.Or(f.SFTP.Dir, "."),
			Files:            r.files("sftp", f.SFTP.Pattern, f.SFTP.Recursive, f.SFTP.MinAge),
			Timeout:          parse(r, "sftp.timeout", f.SFTP.Timeout.text, "60s", parseTimeout),
			LegacyAlgorithms: f.SFTP.LegacyAlgorithms,
		},
		Web: Web{
			Listen: cmp.Or(strings.TrimSpace(f.Web.Listen), DefaultListen), UsersFile: r.path(f.Web.UsersFile),
			TLSCert: r.path(f.Web.TLSCert), TLSKey: r.path(f.Web.TLSKey), BehindProxy: f.Web.BehindProxy,
			URL: parse(r, "web.url", f.Web.URL, "", checkURL), TokensFile: r.path(f.Web.TokensFile),
			ReadOnlyUsers: f.Web.ReadOnlyUsers,
		},
		Events: Events{
			URL:    parse(r, "events.url", f.Events.URL, "", checkPrivateURL),
			Secret: strings.TrimSpace(getenv("RECONCILER_EVENTS_SECRET")),
		},
		Alert: Alert{
			WebhookURL:    r.secretURL("alert.webhook_url", f.Alert.WebhookURL, "RECONCILER_WEBHOOK_URL"),
			WebhookFormat: parse(r, "alert.webhook_format", f.Alert.WebhookFormat, "", parseWebhookFormat),
			WebhookToken:  strings.TrimSpace(getenv("RECONCILER_WEBHOOK_TOKEN")),
			HeartbeatURL:  r.secretURL("alert.heartbeat_url", f.Alert.HeartbeatURL, "RECONCILER_HEARTBEAT_URL"),
			MetricsFile:   r.path(f.Alert.MetricsFile),
			MetricsLabels: r.metricsLabels(f.Alert.MetricsLabels),
		},
		Advice: r.advice(f.Advice),
	}
	if c.Folder.Path != "" && c.SFTP.Host != "" {
		r.problems = append(r.problems, fmt.Errorf("%s: folder.path and sftp.host are both set; keep one", path))
	}
	var err error
	var closed []string
	for _, entry := range f.Calendar.Closed {
		closed = append(closed, entry.text)
	}
	if c.Calendar, err = calendar.Parse(closed); err != nil {
		r.problems = append(r.problems, fmt.Errorf("%s: calendar.closed %w", path, err))
	}
	c.Calendar = parse(r, "calendar.hours", f.Calendar.Hours, "00:00-24:00", c.Calendar.WithHours)
	if c.Layouts, err = csvformat.NewLayouts(f.Layouts, nil); err != nil {
		r.problems = append(r.problems, fmt.Errorf("%s: %w", path, err))
	}
	c.Paths, c.HiddenFolders = slices.Concat(r.paths, []string{path}),
		filepath.SplitList(getenv("RECONCILER_HIDDEN_FOLDERS"))
	return c, errors.Join(r.problems...)
}

func (r *resolver) files(section, pattern string, recursive bool, minAge scalar) Files {
	checkPattern := func(p string) (string, error) { return p, filename.CheckPattern(p) }
	return Files{
		Section: section, Pattern: parse(r, section+".pattern", pattern, "*.csv", checkPattern), Recursive: recursive,
		MinAge: parse(r, section+".min_age", minAge.text, "1m", ParseDuration),
	}
}

// advice puts each text on one line, since an incident has one line for it.
func (r *resolver) advice(written map[string]string) map[string]string {
	advice := map[string]string{}
	for _, code := range slices.Sorted(maps.Keys(written)) {
		folded, text := spelling.Fold(code), strings.Join(strings.Fields(written[code]), " ")
		switch {
		case folded == "" || text == "":
			r.badKey(`advice.%q is empty; write it like E01 = "Ask the customer to check the name."`, code)
		case advice[folded] != "":
			r.badKey("advice.%q is there twice, in another width or letter case; keep one", code)
		}
		advice[folded] = text
	}
	return advice
}

var labelName = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9_]*$`)

func (r *resolver) metricsLabels(written map[string]scalar) map[string]string {
	labels := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(written)) {
		switch labels[name] = written[name].text; {
		case !labelName.MatchString(name):
			r.badKey("alert.metrics_labels: %q is no label's name; use letters, digits and _, with a letter first", name)
		case name == "state" || name == "kind":
			r.badKey("alert.metrics_labels: the metrics have the label %q already; choose another name", name)
		case labels[name] == "":
			r.badKey("alert.metrics_labels: %q is empty, which Prometheus takes for no label; give it a value", name)
		}
	}
	return labels
}

// badKey notes a problem with one key of a table.
func (r *resolver) badKey(format, key string) {
	r.problems = append(r.problems, fmt.Errorf("%s: "+format, r.file, key))
}

// parse converts one value, or its default. With neither, the setting is left at zero.
func parse[T any](r *resolver, key, text, fallback string, convert func(string) (T, error)) (value T) {
	if text = cmp.Or(strings.TrimSpace(text), fallback); text == "" {
		return value
	}
	value, err := convert(text)
	if err != nil {
		r.problems = append(r.problems, fmt.Errorf("%s: %s %w", cmp.Or(r.file, "the environment"), key, err))
	}
	return value
}

// path makes a path relative to the settings file, so that cron's working folder does not matter.
func (r *resolver) path(path string) string {
	home, err := os.UserHomeDir()
	switch rest, inHome := strings.CutPrefix(path, "~/"); {
	case path == "":
		return ""
	case inHome && err == nil:
		path = filepath.Join(home, rest)
	case !filepath.IsAbs(path):
		path = filepath.Join(filepath.Dir(r.file), path)
	}
	r.paths = append(r.paths, path)
	return path
}

func (r *resolver) secretURL(key, text, variable string) string {
	if fromEnv := r.getenv(variable); fromEnv != "" {
		key, text = "$"+variable, fromEnv
	}
	return parse(r, key, text, "", checkURL)
}

func checkURL(text string) (string, error) {
	if _, err := parseURL(text); err != nil {
		return "", err
	}
	return text, nil
}

// parseURL reads a setting's address. Its error never quotes that address, which may hold a secret.
func parseURL(text string) (*url.URL, error) {
	address, err := url.Parse(text)
	if err != nil || address.Hostname() == "" || address.Scheme != "https" && address.Scheme != "http" {
		return nil, errors.New("is not a web address; write it like https://host/path")
	}
	return address, nil
}

// checkPrivateURL checks that an address is safe to send customers' data to.
func checkPrivateURL(text string) (string, error) {
	address, err := parseURL(text)
	if err == nil && address.Scheme == "http" && address.Hostname() != "localhost" &&
		!net.ParseIP(address.Hostname()).IsLoopback() {
		err = errors.New("must start with https://, since customers' data goes there; plain http is only for loopback")
	}
	return text, err
}

func checkAPIURL(text string) (string, error) {
	if address, err := parseURL(text); err == nil &&
		(address.RawQuery != "" || address.Fragment != "" || address.User != nil) {
		return "", errors.New("must be only the API's address, like https://host")
	}
	return checkPrivateURL(text)
}

var fingerprintPattern = regexp.MustCompile(`^SHA256:[A-Za-z0-9+/]+=?$`)

func checkFingerprint(text string) (string, error) {
	if !fingerprintPattern.MatchString(text) {
		return "", errors.New(`must be a fingerprint like "SHA256:…"; remove it, and ` +
			"`reconciler check` shows the server's")
	}
	return text, nil
}

func parsePort(text string) (int, error) {
	port, err := strconv.Atoi(text)
	if err != nil || port < 1 || port > 65535 {
		return 0, fmt.Errorf("%q is not a port; give a number from 1 to 65535", text)
	}
	return port, nil
}

func parseTimeout(text string) (time.Duration, error) {
	d, err := ParseDuration(text)
	if err == nil && (d == 0 || d > 24*time.Hour) {
		err = errors.New(`must be above zero and at most a day, like "30s"`)
	}
	return d, err
}

// parseKeep refuses "6m", which would erase after six minutes what was to be kept for six months.
func parseKeep(text string) (time.Duration, error) {
	d, err := ParseDuration(text)
	if err == nil && d < 24*time.Hour {
		err = errors.New(`must be at least a day, like "180d" or "3y". To keep customers for ever, leave it out`)
	}
	return d, err
}
