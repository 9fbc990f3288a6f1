package erasure

import (
	"slices"

	"reconciler"
	"reconciler/internal/match"
)

// Unread is text in the ledger that is not a readable row: a quarantined file, or a bad row.
type Unread struct {
	File     *reconciler.File
	BadRow   *reconciler.BadRow // Nil for a whole file.
	Open     bool               // Nobody has dealt with it, so it may be a result that we have not seen.
	Mentions []string           // The values that it holds, of the customers to be erased.
}

// Surroundings is what the ledger knows about some customers and all who share a key or a number with them.
type Surroundings struct {
	Facts  match.Facts
	Result match.Result         // What follows from those facts.
	Open   []reconciler.Finding // Their findings that are open now.
	Unread []Unread
}

// Obstacles says, for each of some customers who cannot be erased yet, what must be done first.
func (s Surroundings) Obstacles(customers []*Customer) map[*Customer]reconciler.Text {
	ofOrder, ofRow, ofValue := map[int64]*Customer{}, map[int64]*Customer{}, map[string][]*Customer{}
	obstacles := map[*Customer]reconciler.Text{}
	block := func(c *Customer, why reconciler.Text) {
		if _, known := obstacles[c]; c != nil && !known {
			obstacles[c] = why
		}
	}
	for _, c := range customers {
		for _, o := range c.Orders {
			if ofOrder[o.ID] = c; o.State.Waiting() || o.Sending {
				block(c, msg("erase.waiting", "ref", o.Name()))
			}
		}
		for _, row := range c.Rows {
			ofRow[row.ID] = c
		}
		for value := range ValuesOf(c) {
			ofValue[value] = append(ofValue[value], c)
		}
	}
	for _, f := range s.Open {
		kind := msg("name." + string(f.Kind))
		if f.Request == nil {
			block(ofRow[f.Notification.ID], msg("erase.open_row", "place", f.Notification.Place(), "kind", kind, "id", f.ID()))
			continue
		}
		why := msg("erase.open_finding", "ref", f.Request.Name(), "kind", kind, "id", f.ID())
		if block(ofOrder[f.Request.ID], why); f.Kind == reconciler.KindDouble {
			block(ofOrder[f.Request.Double.Of.ID], why)
		}
	}
	for _, u := range s.Unread {
		for _, value := range u.Mentions {
			for _, c := range ofValue[value] {
				if u.Open {
					block(c, u.Obstacle())
				}
			}
		}
	}
	waiting := map[string][]*reconciler.Standing{}
	for i := range s.Result.Requests {
		if o := &s.Result.Requests[i]; o.State.Waiting() {
			waiting[o.Line()] = append(waiting[o.Line()], o)
		}
	}
	for _, c := range customers {
		if o := c.otherOwnerOfARow(waiting); o != nil {
			block(c, msg("erase.would_change", "name", o.Name()))
		}
	}
	free := slices.DeleteFunc(slices.Clone(customers), func(c *Customer) bool { return obstacles[c] != reconciler.Text{} })
	for _, other := range s.changedWithout(free) {
		for _, c := range ofValue[other.line] {
			block(c, msg("erase.would_change", "name", other.name))
		}
	}
	return obstacles
}

// otherOwnerOfARow finds a waiting order that one of the customer's rows may yet turn out to be about.
// An example is a row in a void file. Its trace would drop the copy that the order waits for.
func (c *Customer) otherOwnerOfARow(waitingByLine map[string][]*reconciler.Standing) *reconciler.Standing {
	for _, row := range c.Rows {
		isClaimed := func(same *reconciler.Row) bool { return same.Request != nil && same.Values() == row.Values() }
		for _, o := range waitingByLine[row.Details.Line()] {
			if mayOwn(o, row.Notification, false) && !slices.ContainsFunc(c.Rows, isClaimed) {
				return o
			}
		}
	}
	return nil
}

var msg = reconciler.Message

// Obstacle says what to do about it first.
func (u Unread) Obstacle() reconciler.Text {
	if u.BadRow == nil {
		return msg("erase.in_quarantine", "file", u.File.Name)
	}
	return msg("erase.in_bad_row", "place", msg("common.place", "file", u.File.Name, "line", u.BadRow.Line))
}

// bystander is another customer's order or row.
type bystander struct{ name, line string }

// changedWithout decides the others as if some customers had never been, and lists those for whom that matters.
// An order's state can rest on a neighbour's row: if that one is taken, this one must be its own.
func (s Surroundings) changedWithout(customers []*Customer) (changed []bystander) {
	goneOrders, goneRows := map[int64]bool{}, map[int64]bool{}
	for _, c := range customers {
		for _, o := range c.Orders {
			goneOrders[o.ID] = true
		}
		for _, row := range c.Rows {
			goneRows[row.ID] = true
		}
	}
	after := match.Decide(match.Facts{
		Requests: slices.DeleteFunc(slices.Clone(s.Facts.Requests), func(r reconciler.Request) bool {
			return goneOrders[r.ID]
		}),
		Rows: slices.DeleteFunc(slices.Clone(s.Facts.Rows), func(n reconciler.Notification) bool {
			return goneRows[n.ID]
		}),
		Keys: s.Facts.Keys, Explain: s.Facts.Explain,
	})
	was, raised := map[int64]*reconciler.Standing{}, map[string]bool{}
	for i := range s.Result.Requests {
		was[s.Result.Requests[i].ID] = &s.Result.Requests[i]
	}
	for _, f := range s.Result.Findings {
		raised[f.ID()] = true
	}
	for _, now := range after.Requests {
		line, oldLine := now.LiveLine(), was[now.ID].LiveLine()
		if now.State != was[now.ID].State || line.Account != oldLine.Account || line.ICCID != oldLine.ICCID ||
			!line.At.Equal(oldLine.At) {
			changed = append(changed, bystander{now.Name(), now.Line()})
		}
	}
	for _, f := range after.Findings {
		switch {
		case raised[f.ID()]:
		case f.Request != nil:
			changed = append(changed, bystander{f.Request.Name(), f.Line()})
		default:
			changed = append(changed, bystander{f.Notification.Place(), f.Line()})
		}
	}
	return changed
}
