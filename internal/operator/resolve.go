package operator

import (
	"context"

	"reconciler"
	"reconciler/internal/current"
)

// Resolve closes findings, or reopens them. A term is a finding's id, an incident's, or a ref.
// It returns the findings as they were before.
func (o Operator) Resolve(ctx context.Context, terms []string) (findings []reconciler.Finding, err error) {
	err = o.record(ctx, reconciler.VerbResolve, terms, func(v snapshot, entry *reconciler.Entry) error {
		all, err := o.findingsToResolve(v, terms)
		if err != nil {
			return err
		}
		done := map[string]bool{}
		for _, n := range all {
			for _, f := range n.Findings {
				if done[f.ID()] {
					continue
				}
				done[f.ID()], findings = true, append(findings, f)
				if isResolved := f.Resolution != nil; isResolved != o.Action.Undo {
					continue
				}
				item := itemOf(&f)
				item.Finding, item.IncidentID = &f, n.IncidentID
				entry.Items = append(entry.Items, item)
			}
		}
		return nil
	}, nil)
	return findings, err
}

// findingsToResolve returns the findings that the terms name. A closed incident's id names the findings that it had.
func (o Operator) findingsToResolve(v snapshot, terms []string) ([]current.Named, error) {
	all, err := v.LookUp(terms)
	var unknown []reconciler.Text
	for i := 0; i < len(all) && err == nil; i++ {
		n := &all[i]
		if n.RequestID != 0 {
			n.Findings, err = v.FindingsOfRequest(n.RequestID)
		} else if n.IncidentID != "" && (o.Action.Undo || n.Findings == nil) {
			n.Findings, err = v.ClosedWith(n.IncidentID)
		}
		if len(n.Findings) == 0 {
			unknown = append(unknown, reconciler.Verbatim(n.Term))
		}
	}
	if err == nil && len(unknown) > 0 {
		err = refuse("operator.no_such_finding", "term", reconciler.List(unknown...))
	}
	return all, err
}
