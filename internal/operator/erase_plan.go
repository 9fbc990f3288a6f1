package operator

import (
	"maps"
	"slices"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/erasure"
	"reconciler/internal/ledger"
	"reconciler/internal/match"
)

// neighbourhood is some orders, rows and all others that may be the same person's, sorted by customer.
type neighbourhood struct {
	erasure.Surroundings
	keys      []int64
	customers []*erasure.Customer
}

// loadNeighbourhood follows each number, EID and ref that it meets, until it meets no new one.
func loadNeighbourhood(v *current.View, hits db.Hits) (*neighbourhood, error) {
	n, followed := &neighbourhood{}, erasure.Values{}
	for {
		var err error
		if n.Facts, n.keys, err = ledger.FactsOf(v.Stored, hits.Keys); err != nil {
			return nil, err
		}
		n.Result = match.Decide(n.Facts)
		leftOut, err := v.Stored.RequestsByID(hits.LeftOut)
		if err != nil {
			return nil, err
		}
		orders := slices.Clone(n.Result.Requests)
		for i := range leftOut {
			if !leftOut[i].Erased {
				orders = append(orders, reconciler.Standing{Request: &leftOut[i]})
			}
		}
		n.customers = erasure.Customers(orders, n.Result.Rows, n.Facts.Keys)
		more, err := v.Stored.FindExactly(newTerms(orders, n.Result.Rows, followed))
		if err != nil {
			return nil, err
		}
		known := len(n.keys) + len(hits.LeftOut)
		more.Keys = slices.DeleteFunc(more.Keys, func(key int64) bool { return key <= 0 })
		hits = db.Hits{Keys: union(n.keys, more.Keys), LeftOut: union(hits.LeftOut, more.LeftOut)}
		if len(hits.Keys)+len(hits.LeftOut) == known {
			return n, n.loadOpenFindings(v)
		}
	}
}

func union(these, those []int64) []int64 {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(these, those))))
}

func newTerms(orders []reconciler.Standing, rows []reconciler.Row, followed erasure.Values) (terms, accounts []string) {
	follow := func(values ...string) {
		for _, value := range values {
			if value != "" && !followed[value] {
				followed[value], terms = true, append(terms, value)
			}
		}
	}
	for _, o := range orders {
		follow(o.Account, o.TempAccount, o.LiveLine().Account)
	}
	for _, row := range rows {
		follow(row.Account)
	}
	accounts = terms
	for _, o := range orders {
		follow(o.EID, o.Ref, o.Replaces)
	}
	for _, row := range rows {
		follow(row.EID)
	}
	return terms, accounts
}

func (n *neighbourhood) loadOpenFindings(v *current.View) error {
	findings, err := v.Stored.FindingsOfKeys(n.keys...)
	n.Open = slices.DeleteFunc(findings, func(f reconciler.Finding) bool {
		return f.Resolution != nil || !v.Deadlines.Holds(&f)
	})
	return err
}

// valuesOnlyOf lists the numbers of some customers that none of the others has.
func (n *neighbourhood) valuesOnlyOf(chosen []*erasure.Customer) erasure.Values {
	return erasure.ValuesOf(chosen...).Without(erasure.ValuesOf(n.others(chosen)...))
}

func (n *neighbourhood) others(chosen []*erasure.Customer) []*erasure.Customer {
	isChosen := map[*erasure.Customer]bool{}
	for _, c := range chosen {
		isChosen[c] = true
	}
	return slices.DeleteFunc(slices.Clone(n.customers), func(c *erasure.Customer) bool { return isChosen[c] })
}

// loadUnread finds the bad rows, and the files with text that no row stands for, that mention some values.
// Of the files that are not quarantined, it opens only those of a period.
func (n *neighbourhood) loadUnread(v *db.View, values erasure.Values, period reconciler.Period) error {
	finder := values.Finder()
	note := func(u erasure.Unread, text string) {
		if u.Mentions = finder.In(text); len(u.Mentions) > 0 {
			n.Unread = append(n.Unread, u)
		}
	}
	err := v.EachBadRow(func(f *reconciler.File, bad reconciler.BadRow, open bool) {
		note(erasure.Unread{File: f, BadRow: &bad, Open: open}, bad.Text+"\n"+bad.Problem.Cause.EN)
	})
	if err != nil {
		return err
	}
	files, err := v.FilesNotWhollyRead()
	for _, f := range files {
		quarantined := f.Status == reconciler.FileQuarantined && !f.Void
		if !quarantined && !period.Contains(f.ModifiedAt) {
			continue
		}
		raw, err := v.Bytes(f)
		if err != nil {
			return err
		}
		note(erasure.Unread{File: f, Open: quarantined}, csvformat.AllText(raw))
	}
	return err
}

// plan lists what erasing some customers takes. Numbers that were asked for by name go too, if nobody has them.
func (n *neighbourhood) plan(chosen []*erasure.Customer, named erasure.Values) *ledger.Erasure {
	e := &ledger.Erasure{Customers: chosen, Values: n.valuesOnlyOf(chosen), Keys: n.keys}
	maps.Copy(e.Values, named)
	for _, u := range n.Unread {
		if slices.ContainsFunc(u.Mentions, func(value string) bool { return e.Values[value] }) {
			e.Unread = append(e.Unread, u)
		}
	}
	return e
}

// describe adds to a receipt what a plan takes.
func (n *neighbourhood) describe(v *db.View, e *ledger.Erasure, erased *reconciler.Erased) error {
	for _, c := range e.Customers {
		for _, o := range c.Orders {
			erased.Orders = append(erased.Orders, o.Name())
		}
		erased.Rows += len(c.Rows)
	}
	theirs := erasure.ValuesOf(e.Customers...)
	for _, c := range n.others(e.Customers) {
		for _, o := range c.Orders {
			if theirs[o.EID] {
				erased.SharingEID = append(erased.SharingEID, o.Name())
			}
		}
	}
	files, err := v.FilesSharingBytes(e.FileIDs())
	for _, f := range files {
		erased.Files = append(erased.Files, f.Name)
	}
	return err
}
