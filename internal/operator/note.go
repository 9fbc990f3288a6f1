package operator

import (
	"context"
	"time"

	"reconciler"
	"reconciler/internal/current"
)

// Note records a word on orders, findings or incidents, which stay as they are. It returns how many it is on.
// Through the day until, which may be zero, it holds back the reminders of alert.remind_after.
func (o Operator) Note(ctx context.Context, terms []string, until time.Time) (noted int, err error) {
	if !until.IsZero() {
		until = reconciler.StartOfDay(until)
		if until.Before(reconciler.StartOfDay(o.Action.At)) {
			return 0, refuse("operator.until_passed").at(FieldUntil)
		}
	}
	err = o.record(ctx, reconciler.VerbNote, terms, func(v *current.View, entry *reconciler.Entry) error {
		all, err := lookUp(v, terms)
		for _, n := range all {
			if n.requestID == 0 && len(n.findings) == 0 {
				return refuse("operator.no_such_finding", "term", n.term)
			}
			if n.requestID != 0 {
				entry.Items = append(entry.Items, reconciler.EntryItem{RequestID: n.requestID})
			}
			for i := range n.findings {
				item := itemOf(&n.findings[i])
				item.IncidentID = n.incidentID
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
