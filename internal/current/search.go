package current

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/spelling"
)

// Found is what the search for one term found.
type Found struct {
	db.Hits
	Term string
	// Apart has the findings that were asked for by id and are about no key, and the history of one that is gone.
	Apart reconciler.Timeline
	// Fitted names the fields whose ends fitted. Unlikely means that they are none that a caller would give.
	Fitted   []reconciler.Text
	Unlikely bool

	ids  []int64          // Of the orders that the term fits. The others on their keys are only their neighbours.
	rows []reconciler.Row // Those that have the number, and belong to no order.
}

// AskedAmong picks the orders that the term fits. If it picks out none, as an EID does not, all are returned.
func (f Found) AskedAmong(orders []reconciler.Standing) []reconciler.Standing {
	if asked := f.fitting(orders); len(asked) > 0 {
		return asked
	}
	return orders
}

func (f Found) fitting(orders []reconciler.Standing) []reconciler.Standing {
	return slices.DeleteFunc(slices.Clone(orders), func(s reconciler.Standing) bool {
		return !slices.Contains(f.ids,
			s.ID)
	})
}

// FitsOnlyRows reports whether a number stands in the files, and in no order.
func (f Found) FitsOnlyRows() bool { return len(f.ids) == 0 && len(f.rows) > 0 }

// NamesVoid reports whether the term names an order that no longer counts.
func (f Found) NamesVoid(r *reconciler.Request) bool { return slices.Contains(f.ids, r.ID) }

func digitsOf(term string) string {
	return digitGrouping.Replace(strings.ToUpper(spelling.Clean(term)))
}

func (f Found) hasApart() bool { return len(f.Apart.Findings)+len(f.Apart.Resolutions) > 0 }

// Empty reports whether nothing was found.
func (f Found) Empty() bool { return len(f.Keys)+len(f.LeftOut) == 0 && !f.hasApart() }

// How says which field fitted. It is empty if the term was found whole.
func (f Found) How() reconciler.Text {
	if len(f.Fitted) == 0 {
		return reconciler.Text{}
	}
	return reconciler.Message("search.fitted", "fields", reconciler.List(f.Fitted...))
}

// Timelines tells all that is known of it.
func (f Found) Timelines(v *View) ([]reconciler.Timeline, error) {
	timelines, err := v.Timelines(f.Hits)
	if f.hasApart() {
		timelines = slices.Insert(timelines, 0, f.Apart)
	}
	return timelines, err
}

// Line returns the orders of the one line that a number has found, as [LineOf] sorts them.
// It returns nil for any other search, and for a line with only one order.
func (f Found) Line(v *View) ([]reconciler.Standing, error) {
	const mostKeys = 50
	if len(f.Keys) > mostKeys || f.Unlikely || len(f.rows) > 0 || !strings.ContainsAny(digitsOf(f.Term), "0123456789") {
		return nil, nil
	}
	orders, unordered, err := v.Choices(f.Keys)
	if orders = f.AskedAmong(orders); len(orders) < 2 || len(unordered) > 0 {
		return nil, err
	}
	return LineOf(orders), err
}

// IsAboutOneOrder reports whether the story of one key tells all that was asked for, with no other order's above it.
func (f Found) IsAboutOneOrder() bool { return len(f.Keys) <= 1 && !f.Unlikely }

func (f *Found) add(hits db.Hits, err error) error {
	for _, key := range hits.Keys {
		if !slices.Contains(f.Keys, key) {
			f.Keys = append(f.Keys, key)
		}
	}
	f.LeftOut = append(f.LeftOut, hits.LeftOut...)
	return err
}

func (f *Found) addOrders(v *View, ids ...int64) error {
	f.ids = append(f.ids, ids...)
	return f.add(v.stored.HitsOf(ids...))
}

var (
	looksLikeID   = regexp.MustCompile(`^[2-9a-z]{12}$`)
	maskedNumber  = regexp.MustCompile(`^([0-9]*)[*X×●○…]+([0-9]{4,})$`)
	endOfANumber  = regexp.MustCompile(`^([A-Z]{2}[0-9]{13}|[0-9]{4,}F?)$`)
	digitGrouping = strings.NewReplacer("-", "", " ", "", "ー", "", "‐", "", "−", "", "...", "*")
)

// Search finds a ref, an EID, a phone number, or the id of a finding or an incident. It also takes four digits or more
// for the end of a phone number or a ref, or else of any other number. A number may be masked, as alerts mask it.
func (v *View) Search(term string) (Found, error) {
	found, err := v.SearchWhole(term)
	if phone, _ := spelling.Phone(term); err == nil && (found.Empty() || phone == "" && !spelling.LooksLikeEID(term)) {
		err = found.addByEnd(v)
	}
	return found, err
}

// SearchWhole is [View.Search] without the ends of numbers.
func (v *View) SearchWhole(term string) (found Found, err error) {
	found.Term = term
	id, err := RequestID(v.stored, term)
	if err == nil && id != 0 {
		err = found.addOrders(v, id)
	}
	if err != nil {
		return found, err
	}
	// A term that is no EID, or no phone number, simply has no such spelling.
	eid, _ := spelling.EID(term)
	phone, _ := spelling.Phone(term)
	terms := slices.DeleteFunc([]string{term, spelling.Clean(term), eid, phone}, func(s string) bool { return s == "" })
	hits, err := v.stored.FindExactly(terms, terms)
	if err = found.add(hits, err); err == nil && phone != "" {
		err = found.pickByNumber(v, hits.Keys, phone)
	}
	for _, fold := range []func(string) string{spelling.FoldRef, withoutDashes} {
		if folded := fold(term); err == nil && found.Empty() {
			_, err = found.addRefs(v, term, func(ref string) bool {
				return fold(ref) == folded && (ref == term || fold(term) == spelling.FoldRef(ref) || hasLetter(ref))
			})
		}
	}
	if id := spelling.Fold(term); err == nil && found.Empty() && looksLikeID.MatchString(id) {
		err = found.addByID(v, id)
	}
	return found, err
}

func hasLetter(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return unicode.IsLetter(r) && r != 'ー' && r != 'ｰ' })
}

func withoutDashes(ref string) string { return strings.ReplaceAll(spelling.FoldRef(ref), "-", "") }

// refSpellings are the likely ways in which the end of a ref was stored: in either width, and with any dash or none.
func refSpellings(term string) (spellings []string) {
	forms, bare := []string{spelling.FoldRef(term), withoutDashes(term)}, []rune(withoutDashes(term))
	for at := max(1, len(bare)-3); at < len(bare); at++ {
		forms = append(forms, string(bare[:at])+"-"+string(bare[at:]))
	}
	for _, form := range forms {
		spellings = append(spellings, width.Widen.String(form), width.Widen.String(strings.ToUpper(form)))
		for _, dash := range "-‐‑–—―−ー－" {
			spellings = append(spellings, strings.ReplaceAll(form, "-", string(dash)))
		}
	}
	slices.Sort(spellings)
	return append(slices.Compact(spellings), term)
}

// addRefs adds the orders whose refs end as a term does, and fit.
func (f *Found) addRefs(v *View, term string, fits func(ref string) bool) (some bool, err error) {
	refs, err := v.stored.RefsEndingAs(refSpellings(term))
	var ids []int64
	for ref, attempts := range refs {
		if fits(ref) {
			ids = append(ids, attempts...)
		}
	}
	f.ids = append(f.ids, ids...)
	hits, hitsErr := v.stored.HitsOf(ids...)
	slices.Reverse(hits.Keys) // The newest first.
	return len(ids) > 0, f.add(hits, cmp.Or(err, hitsErr))
}

// pickByNumber notes the orders on some keys whose phone number fits a pattern such as "*5678". It may stand in the
// order, in its ruling, in its row, or in a row that may be its own.
func (f *Found) pickByNumber(v *View, keys []int64, pattern string) error {
	fits := func(number string) bool { is, _ := path.Match(pattern, number); return is }
	for _, key := range keys {
		orders, ordersErr := v.asOfNow(v.stored.StandingsOfKeys(key))
		rows, err := v.stored.RowsOfKey(key)
		if err = cmp.Or(ordersErr, err); err != nil {
			return err
		}
		rows = slices.DeleteFunc(rows, func(row reconciler.Row) bool { return !fits(row.Account) })
		known := len(f.ids)
		for _, s := range orders {
			mayBeItsOwn := func(row reconciler.Row) bool {
				return row.Request != nil && row.Request.ID == s.ID || row.Role == reconciler.RoleUnclear && s.Doubt != nil
			}
			if fits(s.Account) || s.Ruling != nil && fits(s.Ruling.Account) || slices.ContainsFunc(rows, mayBeItsOwn) {
				f.ids = append(f.ids, s.ID)
			}
		}
		for _, row := range rows {
			if row.Role = v.Deadlines.RoleOf(row); len(f.ids) == known || row.Role == reconciler.RoleLeftOver &&
				row.Request == nil {
				f.rows = append(f.rows, row)
			}
		}
	}
	return nil
}

func (f *Found) addPhones(v *View, pattern string) error {
	hits, err := v.stored.FindPhones(pattern)
	if len(hits.Keys)+len(hits.LeftOut) > 0 {
		f.Fitted = append(f.Fitted, reconciler.Message("search.phone"))
	}
	slices.Reverse(hits.Keys) // The newest first.
	return cmp.Or(f.add(hits, err), f.pickByNumber(v, hits.Keys, pattern))
}

// addByEnd tries phone numbers and refs first. A caller's four digits can match a stranger's EID or ICCID by chance.
func (f *Found) addByEnd(v *View) error {
	digits := digitsOf(f.Term)
	if parts := maskedNumber.FindStringSubmatch(digits); parts != nil {
		return f.addPhones(v, parts[1]+"*"+parts[2])
	}
	if !endOfANumber.MatchString(digits) {
		return nil
	}
	if err := f.addPhones(v, "*"+digits); err != nil {
		return err
	}
	some, err := f.addRefs(v, digits, func(ref string) bool {
		return strings.HasSuffix(withoutDashes(ref), digits) && spelling.FoldRef(ref) != spelling.FoldRef(f.Term)
	})
	if some {
		f.Fitted = append(f.Fitted, reconciler.Message("search.ref"))
	}
	if err != nil || !f.Empty() {
		return err
	}
	return f.addOtherNumbers(v, strings.TrimSuffix(digits, "F"))
}

func (f *Found) addOtherNumbers(v *View, end string) error {
	hits, err := v.stored.FindNumbers("*" + end)
	slices.Reverse(hits.Keys)
	if err = f.add(hits, err); err != nil || f.Empty() {
		return err
	}
	f.Unlikely, f.Fitted = true, []reconciler.Text{reconciler.Message("search.other_numbers")}
	orders, err := v.asOfNow(v.stored.StandingsOfKeys(f.Keys...))
	for _, s := range orders {
		if slices.ContainsFunc([]string{s.EID, s.ProductNumber, strings.TrimRight(s.LiveLine().ICCID, "Ff")},
			func(number string) bool { return strings.HasSuffix(number, end) }) || s.Doubt != nil {
			f.ids = append(f.ids, s.ID)
		}
	}
	return err
}

func (f *Found) addByID(v *View, id string) error {
	all, err := v.LookUp([]string{id})
	if err != nil {
		return err
	}
	n := all[0]
	if n.Findings == nil {
		if n.Findings, err = v.ClosedWith(id); err != nil {
			return err
		}
	}
	var lines []string
	for _, finding := range n.Findings {
		if line := finding.Line(); line != "" {
			lines = append(lines, line)
		} else if finding.Request == nil {
			f.Apart.Findings = append(f.Apart.Findings, finding)
		}
	}
	if err := cmp.Or(f.addOrders(v, n.RequestIDs()...), f.add(v.stored.FindExactly(lines, lines))); err != nil ||
		len(f.Keys) > 0 {
		return err
	}
	f.Apart.Resolutions, err = v.stored.Resolutions([]string{id}, nil)
	return err
}
