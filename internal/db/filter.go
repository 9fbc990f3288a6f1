package db

import (
	"slices"

	"reconciler"
)

// Filter narrows a list of requests or rows. Its zero value picks all.
type Filter struct {
	Period reconciler.Period
	Ops    []reconciler.Op
	States []reconciler.State // Only for requests.
}

// Picks reports whether the filter lets a request through.
func (f Filter) Picks(s *reconciler.Standing) bool {
	return f.Period.Contains(s.SubmittedAt) && f.PicksOp(s.Op) && (len(f.States) == 0 || slices.Contains(f.States, s.State))
}

// PicksAll reports whether the filter narrows nothing.
func (f Filter) PicksAll() bool {
	return f.Period == (reconciler.Period{}) && len(f.Ops)+len(f.States) == 0
}

// PicksFinding applies the operations and states to a finding. One without either has none to match.
func (f Filter) PicksFinding(finding *reconciler.Finding) bool {
	switch {
	case finding.Request != nil:
		return Filter{Ops: f.Ops, States: f.States}.Picks(finding.Request)
	case finding.Notification != nil:
		return f.PicksOp(finding.Notification.Op) && len(f.States) == 0
	}
	return len(f.Ops)+len(f.States) == 0
}

// PicksOp reports whether the filter lets an operation through.
func (f Filter) PicksOp(op reconciler.Op) bool { return len(f.Ops) == 0 || slices.Contains(f.Ops, op) }
