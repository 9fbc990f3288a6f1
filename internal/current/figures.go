package current

import (
	"maps"
	"slices"
	"time"

	"reconciler"
)

// Grouping is what figures are grouped by.
type Grouping string

// The groupings. Days and months are those of sending.
const (
	ByDay     Grouping = "day"
	ByMonth   Grouping = "month"
	ByAddKind Grouping = "addKind"
	ByPlan    Grouping = "planCode"
	ByCode    Grouping = "code"
)

// Groupings lists them all.
func Groupings() []Grouping { return []Grouping{ByDay, ByMonth, ByAddKind, ByPlan, ByCode} }

// Of names the group of an order.
func (by Grouping) Of(s *reconciler.Standing) string {
	switch {
	case by == ByDay:
		return s.SubmittedAt.Format(time.DateOnly)
	case by == ByMonth:
		return s.SubmittedAt.Format("2006-01")
	case by == ByAddKind:
		return s.AddKind
	case by == ByPlan:
		return s.PlanCode
	case s.Notification != nil || s.Code() != "":
		return s.Code()
	case s.Answer.Verdict != reconciler.Accepted:
		return s.Answer.Code
	}
	return ""
}

// Figures returns the outcomes of each group of the orders that a filter picks, in the order of their names.
func (v *View) Figures(filter OrderFilter, by Grouping) ([]reconciler.Figures, error) {
	groups, delays := map[string]*reconciler.Figures{}, map[string][]time.Duration{}
	err := v.Requests(filter, func(s reconciler.Standing) error {
		name := by.Of(&s)
		if groups[name] == nil {
			groups[name] = &reconciler.Figures{Group: name, States: map[reconciler.State]int{}}
			groups[name].Partial = by == ByMonth && !filter.Period.Covers(reconciler.MonthOf(s.SubmittedAt))
		}
		groups[name].Requests++
		groups[name].States[s.State]++
		if took, timed := s.TimeToComplete(); timed {
			delays[name] = append(delays[name], took)
		}
		return nil
	})
	var all []reconciler.Figures
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		f, took := groups[name], delays[name]
		if len(took) > 0 {
			slices.Sort(took)
			f.Timed, f.Median, f.P95 = len(took), reconciler.Percentile(took, 50), reconciler.Percentile(took, 95)
		}
		all = append(all, *f)
	}
	return all, err
}
