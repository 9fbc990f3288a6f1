package operator

import (
	"context"
	"maps"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/ledger"
	"reconciler/internal/rules/erasure"
	"reconciler/internal/spelling"
)

// Erase erases the customers that some refs, phone numbers or EIDs name. Unless confirmed, it only says what it would.
// The caller must hold the job lock.
func (o Operator) Erase(ctx context.Context, terms []string, confirmed bool) (erased reconciler.Erased, err error) {
	files := &fileSearch{limit: o.MaxFileSize}
	makePlan := func(v snapshot) (*ledger.Erasure, error) {
		erased = reconciler.Erased{}
		wanted, err := lookUpToErase(v.stored, terms)
		if err != nil {
			return nil, err
		}
		n, err := loadNeighbourhood(v, wanted.hits)
		if err != nil {
			return nil, err
		}
		chosen := slices.DeleteFunc(slices.Clone(n.customers), func(c *erasure.Customer) bool { return !wanted.names(c) })
		values := n.valuesOnlyOf(chosen)
		maps.Copy(values, wanted.values)
		if err := n.loadMentions(v.stored, chosen, values, files); err != nil {
			return nil, err
		}
		if err := wanted.check(n, chosen); err != nil {
			return nil, err
		}
		plan := n.plan(chosen, wanted.values)
		if len(chosen)+len(plan.Unread)+len(plan.Naming) == 0 && len(wanted.hits.Keys) == 0 {
			return &ledger.Erasure{}, nil
		}
		return plan, n.describe(v.stored, plan, &erased)
	}
	// The preview searches the files, so that other writers need not wait for that.
	if err = o.eraseOrPreview(ctx, false, makePlan); err == nil && confirmed {
		err = o.eraseOrPreview(ctx, true, makePlan)
	}
	return tidy(erased), err
}

// toErase is what the terms of an erasure name.
type toErase struct {
	hits     db.Hits
	requests map[int64]bool
	values   erasure.Values
	unknown  map[string]string // The values that no order or row has, each with its term.
}

// lookUpToErase finds what to erase, by whole refs and numbers only. A number's end may be somebody else's too.
func lookUpToErase(v *db.View, terms []string) (*toErase, error) {
	wanted := &toErase{requests: map[int64]bool{}, values: erasure.Values{}, unknown: map[string]string{}}
	for _, term := range terms {
		id, err := current.RequestID(v, term)
		if err != nil {
			return nil, err
		}
		hits, err := v.HitsOf(id)
		if wanted.requests[id] = true; id == 0 {
			value := wholeNumber(term)
			if value == "" {
				return nil, refuse("erase.unknown", "term", term)
			}
			hits, err = v.FindExactly([]string{value}, []string{value})
			if wanted.values[value] = true; len(hits.Keys)+len(hits.LeftOut) == 0 {
				wanted.unknown[value] = term
			}
		}
		if err != nil {
			return nil, err
		}
		hits.Keys = slices.DeleteFunc(hits.Keys, func(key int64) bool { return key <= 0 })
		wanted.hits = db.Hits{Keys: union(wanted.hits.Keys, hits.Keys), LeftOut: union(wanted.hits.LeftOut, hits.LeftOut)}
	}
	return wanted, nil
}

func wholeNumber(term string) string {
	if eid, problem := spelling.EID(term); problem == nil {
		return eid
	}
	if phone, problem := spelling.Phone(term); problem == nil {
		return phone
	}
	return ""
}

func (w *toErase) names(c *erasure.Customer) bool {
	return slices.ContainsFunc(c.Orders, func(o *reconciler.Standing) bool { return w.requests[o.ID] }) ||
		len(w.values.Without(erasure.ValuesOf(c))) < len(w.values)
}

// check refuses an erasure while anything stands in its way, or if a term names nobody.
func (w *toErase) check(n *neighbourhood, chosen []*erasure.Customer) error {
	obstacles := n.Obstacles(chosen)
	for _, c := range chosen {
		if why, blocked := obstacles[c]; blocked {
			return refuse("erase.refused", "reason", why)
		}
	}
	for _, u := range n.Unread {
		if u.Open {
			return refuse("erase.refused", "reason", u.Obstacle())
		}
		for _, value := range u.Mentions {
			delete(w.unknown, value)
		}
	}
	if terms := slices.Sorted(maps.Values(w.unknown)); len(terms) > 0 {
		return &UnknownCustomerError{RefusedError{why: reconciler.Message("erase.unknown", "term", terms[0])}}
	}
	return nil
}

// UnknownCustomerError refuses to erase a number that the ledger does not have, perhaps because it is erased already.
type UnknownCustomerError struct{ RefusedError }

func (e *UnknownCustomerError) Unwrap() error { return &e.RefusedError }

// eraseAtATime is how many customers one transaction of retention erases, so that it stays short.
const eraseAtATime = 1000

// EraseBefore erases the customers whose newest order and row are from before a time, and who have nothing open.
// The caller must hold the job lock.
func (o Operator) EraseBefore(
	ctx context.Context, limit time.Time, confirmed bool,
) (erased reconciler.Erased, err error) {
	var requests, keys []int64
	err = o.Ledger.View(ctx, func(v *db.View) (err error) {
		if requests, err = v.RequestsActiveBefore(limit); err == nil {
			keys, err = v.KeysWithOnlyRowsBefore(limit)
		}
		return err
	})
	seen := map[int64]bool{} // A customer's orders may lie in several batches.
	for err == nil && len(requests)+len(keys) > 0 {
		someRequests, someKeys := requests[:min(len(requests), eraseAtATime)], keys[:min(len(keys), eraseAtATime)]
		requests, keys = requests[len(someRequests):], keys[len(someKeys):]
		err = o.eraseOrPreview(ctx, confirmed, func(v snapshot) (*ledger.Erasure, error) {
			hits, err := v.stored.HitsOf(someRequests...)
			if err != nil {
				return nil, err
			}
			hits.Keys = append(hits.Keys, someKeys...)
			return o.planRetention(v, hits, limit, seen, &erased)
		})
	}
	erased.SharingEID = nil
	return tidy(erased), err
}

func (o Operator) planRetention(
	v snapshot, hits db.Hits, limit time.Time, seen map[int64]bool, erased *reconciler.Erased,
) (*ledger.Erasure, error) {
	n, err := loadNeighbourhood(v, hits)
	if err != nil {
		return nil, err
	}
	var old []*erasure.Customer
	activeAt := map[int64]time.Time{}
	for _, c := range n.customers {
		if last := c.LastActive(); !last.Before(limit) {
			for _, order := range c.Orders {
				activeAt[order.ID] = last
			}
		} else if !seen[c.ID()] {
			seen[c.ID()], old = true, append(old, c)
		}
	}
	files := &fileSearch{period: reconciler.Period{Until: limit}, limit: o.MaxFileSize}
	if err := n.loadMentions(v.stored, old, n.valuesOnlyOf(old), files); err != nil {
		return nil, err
	}
	obstacles := n.Obstacles(old)
	erased.Kept += len(obstacles)
	plan := n.plan(slices.DeleteFunc(old, func(c *erasure.Customer) bool {
		return obstacles[c] != reconciler.Text{}
	}), nil)
	plan.ActiveAt = activeAt
	return plan, n.describe(v.stored, plan, erased)
}

// eraseOrPreview makes a plan, and if confirmed carries it out and logs it in the same transaction.
func (o Operator) eraseOrPreview(
	ctx context.Context, confirmed bool, makePlan func(snapshot) (*ledger.Erasure, error),
) error {
	if spelling.Trim(o.Action.Note) == "" {
		return ErrNoNote
	}
	if !confirmed {
		return o.Ledger.View(ctx, func(stored *db.View) error {
			v, err := o.snapshotOf(stored)
			if err == nil {
				_, err = makePlan(v)
			}
			return err
		})
	}
	return o.Ledger.Update(ctx, func(tx *ledger.Tx) error {
		v, err := o.snapshotOf(tx.View)
		if err != nil {
			return err
		}
		plan, err := makePlan(v)
		if err != nil {
			return err
		}
		if err := tx.Erase(plan); err != nil || len(plan.Customers)+len(plan.Values) == 0 {
			return err
		}
		entry := reconciler.Entry{Verb: reconciler.VerbErase, OperatorAction: o.Action, Login: o.Login}
		entry.Note, entry.Items = plan.Values.Finder().Redact(entry.Note), erasedItems(plan.Customers)
		return tx.Record(&entry, "")
	})
}

// erasedItems names each order or, for a customer without one, the first row.
func erasedItems(customers []*erasure.Customer) (items []reconciler.EntryItem) {
	for _, c := range customers {
		for _, order := range c.Orders {
			items = append(items, reconciler.EntryItem{RequestID: order.ID})
		}
		if len(c.Orders) == 0 {
			items = append(items, reconciler.EntryItem{Name: c.Rows[0].Place()})
		}
	}
	return items
}

// tidy names each order and file once.
func tidy(e reconciler.Erased) reconciler.Erased {
	for _, names := range []*[]string{&e.Orders, &e.Files, &e.SharingEID, &e.InNames, &e.Unsearched} {
		*names = slices.Compact(slices.Sorted(slices.Values(*names)))
	}
	return e
}

// refuseErased keeps anything new from being said about an order that is erased.
func refuseErased(v *db.View, entry *reconciler.Entry) error {
	ids := make([]int64, len(entry.Items))
	for i, item := range entry.Items {
		ids[i] = item.RequestID
	}
	erased, err := v.ErasedAmong(ids)
	if len(erased) == 0 {
		return err
	}
	requests, err := v.RequestsByID(erased[:1])
	if err != nil {
		return err
	}
	return refuse("erase.is_erased", "ref", requests[0].Name())
}
