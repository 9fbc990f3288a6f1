// Package rig gives a test a real ledger, filled through the real readers.
package rig

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/current"
	"reconciler/internal/current/deadline"
	"reconciler/internal/ingest"
	"reconciler/internal/ingest/source"
	"reconciler/internal/ledger"
	"reconciler/internal/operator"
	"reconciler/internal/orders/importer"
	"reconciler/internal/rules/incident"
	"reconciler/internal/sim/synthetic"
)

// Now is the clock: a Friday morning.
var Now = time.Date(2026, 4, 10, 9, 0, 0, 0, reconciler.Japan)

// Rig is a ledger in a temporary folder. Any failure ends the test.
type Rig struct {
	testing.TB
	ingest.Loader
	Path   string
	Policy deadline.Policy
	files  int
	// Shop is the state of each order, by its name, as the events so far have told it.
	Shop map[string]string
}

// New makes an empty one.
func New(t testing.TB) *Rig {
	r := &Rig{
		TB: t, Path: filepath.Join(t.TempDir(), "ledger.db"),
		Policy: deadline.Policy{Now: Now, StuckAfter: 24 * time.Hour},
	}
	layouts, err := csvformat.NewLayouts(nil, nil)
	r.Check(err)
	r.Loader = ingest.Loader{Layouts: layouts, MaxFileSize: 1 << 20, Now: Now, Progress: func(int, int) {}}
	r.Shop = map[string]string{}
	r.Open()
	t.Cleanup(func() { r.Check(r.Ledger.Close()) })
	return r
}

// Open opens the ledger, as is needed again after a restore.
func (r *Rig) Open() {
	l, err := ledger.OpenOrCreate(r.Context(), r.Path, func(reconciler.Text) {})
	r.Check(err)
	r.Ledger, l.Now = l, func() time.Time { return r.Now }
}

// Operator signs with the rig's clock.
func (r *Rig) Operator(note string, undo bool) operator.Operator {
	return operator.Operator{
		Ledger: r.Ledger, Policy: r.Policy, MaxFileSize: r.MaxFileSize, Form: &operator.Form{},
		Action: reconciler.OperatorAction{By: "sato", At: r.Now, Note: note, Undo: undo},
	}
}

// Check ends the test on an error.
func (r *Rig) Check(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

var shortEID = regexp.MustCompile(`#[0-9]+`)

// Text makes lines of CSV, in which #1, #2 and so on stand for valid EIDs.
func Text(lines ...string) string {
	return shortEID.ReplaceAllStringFunc(strings.Join(lines, "\n")+"\n", func(short string) string {
		n, _ := strconv.ParseUint(short[1:], 10, 64) // The pattern has checked it.
		return synthetic.EID(1, n)
	})
}

// Import records orders, given as [Text].
func (r *Rig) Import(lines ...string) {
	r.Helper()
	im := importer.Importer{Ledger: r.Ledger, Now: r.Now, Progress: func(int) {}}
	r.Check(im.Import(r.Context(), "requests.csv", strings.NewReader(Text(lines...))))
	if im.Refused.Count > 0 {
		r.Fatal(im.Refused.Lines())
	}
}

// Load stores a completion file, given as [Text]. It is an hour old, and a minute newer than the last.
func (r *Rig) Load(name string, lines ...string) {
	r.Helper()
	r.files++
	r.LoadBytes(name, []byte(Text(lines...)), Now.Add(time.Duration(r.files-60)*time.Minute))
}

// LoadBytes stores a completion file as it is.
func (r *Rig) LoadBytes(name string, raw []byte, modified time.Time) {
	r.Helper()
	path := filepath.Join(filepath.Dir(r.Path), name)
	defer func() { r.Check(os.Remove(path)) }()
	r.Check(errors.Join(os.WriteFile(path, raw, 0o600), os.Chtimes(path, modified, modified)))
	local, err := source.ListLocal([]string{path}, nil)
	r.Check(err)
	r.Check(errors.Join(r.LoadLocal(r.Context(), local, reconciler.Period{}).Failures...))
}

// Read runs work on the ledger as it stands.
func (r *Rig) Read(work func(*current.View) error) {
	r.Helper()
	r.Check(current.Read(r.Context(), r.Ledger, r.Policy, work))
}

// Incidents lists the open ones.
func (r *Rig) Incidents() (open []*incident.Incident) {
	r.Helper()
	r.Read(func(v *current.View) (err error) { open, err = v.Incidents(current.Filter{}); return err })
	return open
}

// Expect takes the states, oldest first, and then the open findings: "A pending, B failed; stuck A, failed B".
func (r *Rig) Expect(want string) {
	r.Helper()
	var states, findings []string
	r.Read(func(v *current.View) error {
		return v.Requests(current.OrderFilter{}, func(s reconciler.Standing) error {
			states = append(states, s.Ref+" "+string(s.State))
			return nil
		})
	})
	for _, i := range r.Incidents() {
		for _, m := range i.Members {
			findings = append(findings, strings.TrimSpace(string(m.Kind)+" "+m.Ref))
		}
	}
	if got := strings.TrimSuffix(strings.Join(states, ", ")+"; "+strings.Join(findings, ", "), "; "); got != want {
		r.Errorf("got  %s\nwant %s", got, want)
	}
}
