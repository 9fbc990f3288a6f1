package db

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/match"
)

// FindingFilter narrows the findings that hold now. Its zero value picks all open ones.
type FindingFilter struct {
	Kinds       []reconciler.Kind
	Period      reconciler.Period
	Resolved    bool // Include the resolved.
	OldestFirst bool // Rather than the most urgent first.

	below Progress // If set, only those that have not come so far.
	ids   []string // If set, only these, and stale_feed.
	limit int
}

func (f FindingFilter) wants(kind reconciler.Kind) bool {
	return len(f.Kinds) == 0 || slices.Contains(f.Kinds, kind)
}

// furthest is the highest progress that the filter lets through.
func (f FindingFilter) furthest() Progress {
	if f.Resolved {
		return resolved
	}
	return cmp.Or(f.below, resolved) - 1
}

// selectFindings returns a query for some columns of the findings that a filter picks.
// It reads one range of an index for each kind, and so skips what is resolved, ignored or not yet due.
func (v *View) selectFindings(columns string, filter FindingFilter) (string, error) {
	if err := v.listUnraised(); err != nil {
		return "", err
	}
	windows := []string{`('', 0, 0, 0)`} // VALUES needs a row.
	addWindow := func(kind reconciler.Kind, untilStuck bool) {
		from, until := overlap(v.policy.Window(kind, untilStuck), filter.Period)
		windows = append(windows, fmt.Sprintf(`('%s', %t, %d, %d)`, kind, untilStuck, from, until))
	}
	for _, kind := range reconciler.Kinds() {
		if filter.wants(kind) {
			addWindow(kind, false)
		}
	}
	if filter.wants(reconciler.KindUnknownOutcome) {
		addWindow(reconciler.KindUnknownOutcome, true)
	}
	stages := strings.Join([]string{"0", "1", "2", "3"}[:filter.furthest()+1], ", ")
	inWindow := `kind = w_kind AND until_stuck = w_until_stuck AND progress IN (` + stages + `) AND at >= w_from AND at < w_until`
	return `WITH windows (w_kind, w_until_stuck, w_from, w_until) AS (VALUES ` + strings.Join(windows, ", ") + `)
		SELECT ` + columns + ` FROM windows CROSS JOIN findings f INDEXED BY findings_by_kind ON ` + inWindow + `
		UNION ALL SELECT ` + columns + ` FROM temp.unraised f CROSS JOIN windows ON ` + inWindow, nil
}

func overlap(periods ...reconciler.Period) (from, until int64) {
	from, until = -math.MaxInt64, math.MaxInt64
	for _, p := range periods {
		if !p.From.IsZero() {
			from = max(from, p.From.UnixMilli())
		}
		if !p.Until.IsZero() {
			until = min(until, p.Until.UnixMilli())
		}
	}
	return from, until
}

// listUnraised puts the requests that have become stuck since the last run into
// a temporary table, so that a report is right at any time and writes nothing.
func (v *View) listUnraised() error {
	if v.unraisedListed {
		return nil
	}
	if _, err := v.tx.Exec(`CREATE TEMP TABLE IF NOT EXISTS unraised ` + findingColumns + `; DELETE FROM temp.unraised`); err != nil {
		return err
	}
	if v.unraisedListed = true; v.skipUnraised {
		return nil
	}
	rows := bulk{session: v.session, insert: `INSERT INTO temp.unraised`}
	sentBy := v.policy.StuckIfSentBy().UnixMilli()
	err := v.eachDossier(allShelves+` WHERE waiting_since <= ?`, args{sentBy}, func(s slot) bool { return s.waitedBy(sentBy) },
		func(id int64, d *dossier) error {
			for _, f := range match.All(d.requests, d.notifications, v.keys).Findings() {
				if v.unraised(&f) && v.policy.Holds(&f) {
					if err := rows.add(append(findingValues(id, &f), fresh)...); err != nil {
						return err
					}
				}
			}
			return nil
		})
	if err != nil {
		return err
	}
	return rows.flush()
}

// Findings visits the findings that hold now, the most urgent first.
func (v *View) Findings(filter FindingFilter, visit func(reconciler.Finding) error) error {
	stale, err := v.staleFeed(filter)
	if stale != nil {
		err = visit(*stale)
	}
	if err != nil {
		return err
	}
	query, err := v.selectFindings(`id, kind, until_stuck, progress, urgency, at, label, body`, filter)
	if err != nil {
		return err
	}
	order := `urgency, at, label, id`
	if filter.OldestFirst {
		order = `at, label, id`
	}
	var (
		id, body   string
		kind       reconciler.Kind
		untilStuck bool
		progress   Progress
		at         int64
	)
	return v.each(`SELECT id, kind, until_stuck, progress, at, body FROM (`+query+`)
		WHERE ? OR id IN (SELECT value FROM json_each(?)) ORDER BY `+order+` LIMIT ?`, args{filter.ids == nil, asJSON(filter.ids), cmp.Or(filter.limit, -1)},
		func() error {
			f := reconciler.Finding{Kind: kind, UntilStuck: untilStuck, At: fromMillis(at)}
			c := v.decoder(body)
			if c.finding(&f); c.err == nil && progress == resolved {
				f.Resolution, c.err = v.resolutionOf(id)
			}
			if c.err != nil {
				return c.err
			}
			return visit(f)
		}, &id, &kind, &untilStuck, &progress, &at, &body)
}

// CountFindings counts the findings that hold now.
func (v *View) CountFindings(filter FindingFilter) (reconciler.Counts, error) {
	counts := reconciler.Counts{}
	stale, err := v.staleFeed(filter)
	if err != nil {
		return nil, err
	}
	if stale != nil {
		counts[stale.Kind] = 1
	}
	for _, kind := range reconciler.Kinds() {
		one, n := filter, 0
		one.Kinds = []reconciler.Kind{kind}
		if !filter.wants(kind) || kind == reconciler.KindStaleFeed {
			continue
		}
		query, err := v.selectFindings(`count(*) AS n`, one)
		if err != nil {
			return nil, err
		}
		if err := v.one(`SELECT sum(n) FROM (`+query+`)`, nil, &n); err != nil {
			return nil, err
		}
		if n > 0 {
			counts[kind] = n
		}
	}
	return counts, nil
}

// staleFeed returns the stale_feed finding, if it holds and the filter picks it. It has no row, since any file can end it.
func (v *View) staleFeed(filter FindingFilter) (*reconciler.Finding, error) {
	if !filter.wants(reconciler.KindStaleFeed) {
		return nil, nil
	}
	lastFile, err := v.lastFileTime()
	if err != nil || !filter.Period.Contains(lastFile) {
		return nil, err
	}
	f := &reconciler.Finding{Kind: reconciler.KindStaleFeed, At: lastFile}
	var progress Progress
	if err := v.one(`SELECT `+progressOf, args{f.ID()}, &progress); err != nil || progress > filter.furthest() {
		return nil, err
	}
	// A stuck request that an operator has closed casts no doubt on the feed.
	stuck, err := v.selectFindings(`1`, FindingFilter{
		Kinds: []reconciler.Kind{reconciler.KindStuck}, Period: v.policy.StaleWindow(lastFile), Resolved: progress == resolved,
	})
	if err != nil {
		return nil, err
	}
	var holds bool
	if err := v.one(`SELECT EXISTS (`+stuck+`)`, nil, &holds); err != nil || !holds {
		return nil, err
	}
	f.Resolution, err = v.resolutionOf(f.ID())
	return f, err
}
