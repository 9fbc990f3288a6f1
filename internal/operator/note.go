package operator

import (
	"context"
	"time"

	"reconciler"
)

// Note records a word on orders, findings or incidents, which stay as they are. It returns how many it is on.
// Through the day until, which may be zero, it holds back the reminders of alert.remind_after.
func (o Operator) Note(ctx context.Context, terms []string, until time.Time) (noted int, err error) {
	if !until.IsZero() {
		until = reconciler.StartOfDay(until)
		if until.Before(reconciler.StartOfDay(o.Action.At)) {
			return 0, refuse("operator.until_passed").at(FieldUntil)
		}
		if until.After(o.Action.At.AddDate(1, 0, 0)) { // A slip of the year would hold the reminders back for good.
			return 0, refuse("operator.until_too_far").at(FieldUntil)
		}
	}
	err = o.record(ctx, reconciler.VerbNote, terms, func(v snapshot, entry *reconciler.Entry) error {
		all, err := v.LookUp(terms)
		for _, n := range all {
			if n.RequestID == 0 && len(n.Findings) == 0 {
				return refuse("operator.no_such_finding", "term", n.Term)
			}
			if n.RequestID != 0 {
				entry.Items = append(entry.Items, reconciler.EntryItem{RequestID: n.RequestID})
			}
			for i := range n.Findings {
				item := itemOf(&n.Findings[i])
				item.IncidentID = n.IncidentID
				entry.Items = append(entry.Items, item)
			}
		}
		entry.Until, noted = until, len(entry.Items)
		return err
	}, nil)
	return noted, err
}

func itemOf(f *reconciler.Finding) reconciler.EntryItem {
	item := reconciler.EntryItem{FindingID: f.ID(), Name: f.ID()}
	if f.Request != nil {
		item.RequestID, item.Name = f.Request.ID, f.Request.Name()
	} else if f.File != nil {
		item.Name = f.File.Name
	}
	return item
}
