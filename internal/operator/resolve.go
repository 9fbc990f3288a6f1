package operator

import (
	"context"

	"reconciler"
	"reconciler/internal/current"
)

// Resolve closes findings, or reopens them. A term is a finding's id, an incident's, or a ref.
// It returns the findings as they were before.
func (o Operator) Resolve(ctx context.Context, terms []string) (findings []reconciler.Finding, err error) {
	err = o.record(ctx, reconciler.VerbResolve, terms, func(v *current.View, entry *reconciler.Entry) error {
		all, err := o.findingsToResolve(v, terms)
		if err != nil {
			return err
		}
		done := map[string]bool{}
		for _, n := range all {
			for _, f := range n.findings {
				if done[f.ID()] {
					continue
				}
				done[f.ID()], findings = true, append(findings, f)
				if isResolved := f.Resolution != nil; isResolved != o.Action.Undo {
					continue
				}
				item := itemOf(&f)
				item.Finding, item.IncidentID = &f, n.incidentID
				entry.Items = append(entry.Items, item)
			}
		}
		return nil
	}, nil)
	return findings, err
}

// findingsToResolve takes the id of an incident that is closed for the findings that were closed as part of it.
func (o Operator) findingsToResolve(v *current.View, terms []string) ([]named, error) {
	all, err := lookUp(v, terms)
	var unknown []reconciler.Text
	for i := 0; i < len(all) && err == nil; i++ {
		n := &all[i]
		if n.requestID != 0 {
			n.findings, err = v.FindingsOfRequest(n.requestID)
		} else if n.incidentID != "" && (o.Action.Undo || n.findings == nil) {
			n.findings, err = closedWith(v, n.incidentID)
		}
		if len(n.findings) == 0 {
			unknown = append(unknown, reconciler.Verbatim(n.term))
		}
	}
	if err == nil && len(unknown) > 0 {
		err = refuse("operator.no_such_finding", "term", reconciler.List(unknown...))
	}
	return all, err
}

func closedWith(v *current.View, incidentID string) ([]reconciler.Finding, error) {
	ids, err := v.Stored.ResolvedWith(incidentID)
	if err != nil {
		return nil, err
	}
	return v.FindingsByID(ids)
}
