package operator

import (
	"maps"
	"slices"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/db"
	"reconciler/internal/ledger"
	"reconciler/internal/match"
	"reconciler/internal/rules/erasure"
)

// neighbourhood is some orders, rows and all others that may be the same person's, sorted by customer.
type neighbourhood struct {
	erasure.Surroundings
	keys       []int64
	customers  []*erasure.Customer
	naming     []*reconciler.Notification // The rows whose message mentions one of the values to erase.
	unsearched []string
}

// loadNeighbourhood follows each number, EID and ref that it meets, until it meets no new one.
func loadNeighbourhood(v snapshot, hits db.Hits) (*neighbourhood, error) {
	n, followed := &neighbourhood{}, erasure.Values{}
	for {
		var err error
		if n.Facts, n.keys, err = ledger.FactsOf(v.stored, hits.Keys); err != nil {
			return nil, err
		}
		n.Result = match.Decide(n.Facts)
		leftOut, err := v.stored.RequestsByID(hits.LeftOut)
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
		more, err := v.stored.FindExactly(newTerms(orders, n.Result.Rows, followed))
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

func (n *neighbourhood) loadOpenFindings(v snapshot) error {
	findings, err := v.stored.FindingsOfKeys(n.keys...)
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

// fileSearch looks for values in the text of stored files. It remembers what it has found, so that the search can be
// done before the write lock is taken.
type fileSearch struct {
	period   reconciler.Period // Of the files that are not quarantined, only those of this period are opened.
	limit    int64
	values   erasure.Values
	mentions map[int64][]string
}

func (s *fileSearch) in(v *db.View, f *reconciler.File, finder erasure.Finder) ([]string, error) {
	if mentions, known := s.mentions[f.ID]; known {
		return mentions, nil
	}
	raw, err := v.Bytes(f)
	s.mentions[f.ID] = finder.In(csvformat.AllText(raw, s.limit))
	return s.mentions[f.ID], err
}

// loadMentions finds all text outside the customers' own rows that mentions some values: bad rows, the messages of
// other rows, and whatever else a file holds. It does not open the files that have those own rows.
func (n *neighbourhood) loadMentions(v *db.View, chosen []*erasure.Customer, values erasure.Values,
	files *fileSearch,
) error {
	if len(values) == 0 {
		return nil
	}
	if !maps.Equal(values, files.values) {
		files.values, files.mentions = values, map[int64][]string{}
	}
	finder := values.Finder()
	err := v.EachBadRow(func(f *reconciler.File, bad reconciler.BadRow, open bool) {
		if mentions := finder.In(bad.Text + "\n" + bad.Problem.Cause.EN); len(mentions) > 0 {
			n.Unread = append(n.Unread, erasure.Unread{File: f, BadRow: &bad, Open: open, Mentions: mentions})
		}
	})
	if err != nil {
		return err
	}
	err = v.EachRowNamingANumber(func(row reconciler.Row) error {
		if len(finder.In(row.Message)) > 0 {
			n.naming = append(n.naming, row.Notification)
		}
		return nil
	})
	if err != nil {
		return err
	}
	withBytes, err := v.FilesWithBytes(files.period)
	own := (&ledger.Erasure{Customers: chosen}).FileIDs()
	for i := 0; i < len(withBytes) && err == nil; i++ {
		u := erasure.Unread{File: withBytes[i], Open: withBytes[i].Status == reconciler.FileQuarantined && !withBytes[i].Void}
		if csvformat.IsTooLarge(u.File) {
			n.unsearched = append(n.unsearched, u.File.Name)
		} else if !slices.Contains(own, u.File.ID) || u.Open {
			if u.Mentions, err = files.in(v, u.File, finder); len(u.Mentions) > 0 {
				n.Unread = append(n.Unread, u)
			}
		}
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
	own, finder := map[int64]bool{}, e.Values.Finder()
	for _, c := range chosen {
		for _, row := range c.Rows {
			own[row.ID] = true
		}
	}
	for _, row := range n.naming {
		if !own[row.ID] && len(finder.In(row.Message)) > 0 {
			e.Naming = append(e.Naming, row)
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
	names, err := v.FileNames()
	if err != nil {
		return err
	}
	finder := e.Values.Finder()
	for _, name := range slices.Concat(names, erased.Orders) {
		if len(finder.In(name)) > 0 {
			erased.InNames = append(erased.InNames, name)
		}
	}
	erased.Unsearched = append(erased.Unsearched, n.unsearched...)
	files, err := v.FilesSharingBytes(e.FileIDs())
	for _, f := range files {
		erased.Files = append(erased.Files, f.Name)
	}
	return err
}
