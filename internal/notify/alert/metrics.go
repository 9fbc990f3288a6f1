package alert

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"reconciler"
	"reconciler/internal/wholefile"
)

// WriteMetrics replaces the metrics file, if there is one, with Prometheus text.
func (s Settings) WriteMetrics(summary reconciler.Summary, now time.Time) error {
	if s.MetricsFile == "" {
		return nil
	}
	// The collector runs as another user, and counts are no secret.
	if err := wholefile.Write(s.MetricsFile, metrics(summary, now, s.MetricsLabels), 0o644); err != nil {
		return reconciler.NewError("alert.metrics_failed", "error", err)
	}
	return nil
}

// CheckMetricsFile makes sure that the file could be replaced, and that a collector would read it.
func (s Settings) CheckMetricsFile() error {
	if filepath.Ext(s.MetricsFile) != ".prom" {
		return reconciler.NewError("alert.metrics_not_prom", "path", s.MetricsFile)
	}
	err := wholefile.CheckFolder(s.MetricsFile)
	if info, _ := os.Stat(s.MetricsFile); info != nil && info.IsDir() {
		err = &os.PathError{Op: "write", Path: s.MetricsFile, Err: syscall.EISDIR}
	}
	if err != nil {
		return reconciler.NewError("alert.metrics_failed", "error", err)
	}
	return nil
}

// metrics lists every state and kind, zeros too, so that no series comes and goes.
func metrics(s reconciler.Summary, now time.Time, labels map[string]string) string {
	var out strings.Builder
	var common []string
	for _, name := range slices.Sorted(maps.Keys(labels)) {
		common = append(common, label(name, labels[name]))
	}
	gauge := func(name, help string) func(ownLabel string, value int64) {
		fmt.Fprintf(&out, "# HELP reconciler_%s %s\n# TYPE reconciler_%[1]s gauge\n", name, help)
		return func(ownLabel string, value int64) {
			all := strings.Trim(strings.Join(common, ",")+","+ownLabel, ",")
			if all != "" {
				all = "{" + all + "}"
			}
			fmt.Fprintf(&out, "reconciler_%s%s %d\n", name, all, value)
		}
	}

	gauge("last_success_timestamp_seconds", "When the last run that did all its work began; 0 if none has.")("",
		max(0, s.LastSuccess.Unix()))
	requests := gauge("requests", "Requests in the ledger, by state.")
	for _, state := range reconciler.States() {
		requests(label("state", string(state)), int64(s.Requests[state]))
	}
	findings := gauge("open_findings", "Open findings, by kind.")
	for _, kind := range reconciler.Kinds() {
		findings(label("kind", string(kind)), int64(s.Open[kind]))
	}
	var age time.Duration
	if !s.OldestPending.IsZero() {
		age = max(0, now.Sub(s.OldestPending))
	}
	gauge("oldest_pending_age_seconds", "Age of the oldest unresolved request that awaits a file; 0 if none does.")("",
		int64(age.Seconds()))
	gauge("oldest_pending_timestamp_seconds", "When that request was sent; 0 if there is none.")("",
		max(0, s.OldestPending.Unix()))
	gauge("unpushed_events", "Events that the order system has yet to take.")("", int64(s.Unpushed.Events))
	gauge("oldest_unpushed_event_timestamp_seconds", "When the ledger learnt the oldest of them; 0 if there is none.")("",
		max(0, s.Unpushed.Oldest.Unix()))
	return out.String()
}

// labelEscapes are the only three that Prometheus's text format has.
var labelEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

func label(name, value string) string { return name + `="` + labelEscapes.Replace(value) + `"` }
