package operator

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/width"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/spelling"
)

// Found is what a search found.
type Found struct {
	db.Hits
	// Apart has the findings that were asked for by id and are about no key, and the history of one that is gone.
	Apart reconciler.Timeline
	// Fitted names the fields whose ends fitted. Unlikely means that they are none that a caller would give.
	Fitted   []reconciler.Text
	Unlikely bool

	term string
	ids  []int64 // Of the requests that the term names outright.
}

// AskedAmong picks the orders that the term names. The others on their keys are only their neighbours.
// If it names none of them, as an EID does not, all are returned.
func (f Found) AskedAmong(orders []reconciler.Standing) []reconciler.Standing {
	digits := digitsOf(f.term)
	if phone, _ := spelling.Phone(f.term); phone != "" {
		digits = phone
	} else if parts := maskedNumber.FindStringSubmatch(digits); parts != nil {
		digits = parts[2]
	}
	for _, fits := range []func(*reconciler.Standing) bool{
		func(s *reconciler.Standing) bool { return slices.Contains(f.ids, s.ID) },
		func(s *reconciler.Standing) bool { return spelling.FoldRef(s.Ref) == spelling.FoldRef(f.term) },
		func(s *reconciler.Standing) bool { return strings.HasSuffix(s.LiveLine().Account, digits) },
		func(s *reconciler.Standing) bool { return strings.HasSuffix(digitsOf(s.Ref), digits) },
		func(s *reconciler.Standing) bool {
			return strings.HasSuffix(strings.TrimRight(s.LiveLine().ICCID, "Ff"), strings.TrimSuffix(digits, "F"))
		},
	} {
		if asked := slices.DeleteFunc(slices.Clone(orders), func(s reconciler.Standing) bool {
			return !fits(&s)
		}); len(asked) > 0 {
			return asked
		}
	}
	return orders
}

// NamesVoid reports whether the term names a request that no longer counts.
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
func (f Found) Timelines(v *current.View) ([]reconciler.Timeline, error) {
	timelines, err := v.Timelines(f.Hits)
	if f.hasApart() {
		timelines = slices.Insert(timelines, 0, f.Apart)
	}
	return timelines, err
}

// Line returns the orders of the one line that a number has found, as [current.LineOf] sorts them.
// It returns nil for any other search, and for a line with only one order.
func (f Found) Line(v *current.View) ([]reconciler.Standing, error) {
	const mostKeys = 50
	if len(f.Keys) > mostKeys || f.Unlikely || !strings.ContainsAny(digitsOf(f.term), "0123456789") {
		return nil, nil
	}
	orders, unordered, err := v.Choices(f.Keys)
	if orders = f.AskedAmong(orders); len(orders) < 2 || len(unordered) > 0 {
		return nil, err
	}
	return current.LineOf(orders), err
}

func (f *Found) add(hits db.Hits, err error) error {
	for _, key := range hits.Keys {
		if !slices.Contains(f.Keys, key) {
			f.Keys = append(f.Keys, key)
		}
	}
	f.LeftOut = append(f.LeftOut, hits.LeftOut...)
	return err
}

var (
	phoneField    = reconciler.Message("search.phone")
	looksLikeID   = regexp.MustCompile(`^[2-9a-z]{12}$`)
	maskedNumber  = regexp.MustCompile(`^([0-9]*)[*X×●○…]+([0-9]{4,})$`)
	endOfANumber  = regexp.MustCompile(`^([A-Z]{2}[0-9]{13}|[0-9]{4,}F?)$`)
	digitGrouping = strings.NewReplacer("-", "", " ", "", "ー", "", "‐", "", "−", "", "...", "*")
)

// Search finds a ref, an EID, a phone number, an ICCID, a product number, or the id of a finding or an incident.
// Failing those, it takes four digits or more for the end of a number, which may be masked as alerts mask it.
// With broad set it does that in any case, for a caller whose last digits happen to be somebody's ref.
func Search(v *current.View, term string, broad bool) (found Found, err error) {
	// A term that is no EID, or no phone number, simply has no such spelling.
	eid, _ := spelling.EID(term)
	phone, _ := spelling.Phone(term)
	terms := slices.DeleteFunc([]string{term, spelling.Clean(term), eid, phone}, func(s string) bool { return s == "" })
	id, err := requestID(v.Stored, term)
	if err != nil {
		return found, err
	}
	found.term, found.ids = term, []int64{id}
	if err := cmp.Or(found.add(v.Stored.HitsOf(id)), found.add(v.Stored.FindExactly(terms, terms))); err != nil {
		return found, err
	}
	if folded := spelling.FoldRef(term); found.Empty() {
		err := found.add(v.Stored.FindRefs(refSpellings(term),
			func(ref string) bool { return spelling.FoldRef(ref) == folded }))
		if err != nil {
			return found, err
		}
	}
	if id := spelling.Fold(term); found.Empty() && looksLikeID.MatchString(id) {
		if err := found.addByID(v, id); err != nil {
			return found, err
		}
	}
	if found.Empty() || broad && phone == "" && eid == "" {
		err = found.addByEnd(v, term)
	}
	return found, err
}

// refSpellings are the likely ways in which the end of a ref was stored.
func refSpellings(term string) []string {
	folded := spelling.FoldRef(term)
	spellings := []string{term, width.Widen.String(folded), width.Widen.String(strings.ToUpper(folded))}
	for _, dash := range "-‐‑–—―−ー－" {
		spellings = append(spellings, strings.ReplaceAll(folded, "-", string(dash)))
	}
	return spellings
}

// fitted adds what the end of one field has found.
func (f *Found) fitted(field reconciler.Text, hits db.Hits, err error) error {
	if len(hits.Keys)+len(hits.LeftOut) > 0 {
		f.Fitted = append(f.Fitted, field)
	}
	slices.Reverse(hits.Keys) // The newest first.
	return f.add(hits, err)
}

// addByEnd tries phone numbers and refs first. A caller's four digits can match a stranger's EID or ICCID by chance.
func (f *Found) addByEnd(v *current.View, term string) error {
	term = digitsOf(term)
	if parts := maskedNumber.FindStringSubmatch(term); parts != nil {
		hits, err := v.Stored.FindPhones(parts[1] + "*" + parts[2])
		return f.fitted(phoneField, hits, err)
	}
	if !endOfANumber.MatchString(term) {
		return nil
	}
	phones, phonesErr := v.Stored.FindPhones("*" + term)
	refs, refsErr := v.Stored.FindRefs(refSpellings(term), func(ref string) bool {
		return strings.HasSuffix(strings.ReplaceAll(spelling.FoldRef(ref), "-", ""), term)
	})
	err := cmp.Or(f.fitted(phoneField, phones, phonesErr), f.fitted(reconciler.Message("search.ref"), refs, refsErr))
	if err != nil || !f.Empty() {
		return err
	}
	f.Unlikely = true
	others, err := v.Stored.FindNumbers("*" + strings.TrimSuffix(term, "F"))
	return f.fitted(reconciler.Message("search.other_numbers"), others, err)
}

func (f *Found) addByID(v *current.View, id string) error {
	all, err := lookUp(v, []string{id})
	if err != nil {
		return err
	}
	n := all[0]
	if n.findings == nil {
		if n.findings, err = closedWith(v, id); err != nil {
			return err
		}
	}
	f.ids = n.requestIDs()
	var lines []string
	for _, finding := range n.findings {
		if line := finding.Line(); line != "" {
			lines = append(lines, line)
		} else if finding.Request == nil {
			f.Apart.Findings = append(f.Apart.Findings, finding)
		}
	}
	if err := cmp.Or(f.add(v.Stored.HitsOf(n.requestIDs()...)), f.add(v.Stored.FindExactly(lines, lines))); err != nil ||
		len(f.Keys) > 0 {
		return err
	}
	f.Apart.Resolutions, err = v.Stored.Resolutions([]string{id}, nil)
	return err
}
