package match

import (
	"math/bits"
	"slices"
	"sort"
	"time"

	"reconciler"
)

// crowded is the number of requests on one key beyond which trying each
// against every row costs more than indexing them.
const crowded = 8

// crowd keeps pairing near linear when thousands of requests share a key. It
// decides nothing: it only leaves out requests that [choose] could not pick.
type crowd struct {
	standings []reconciler.Standing
	// shapes groups the candidates by which compared fields they have.
	shapes map[fieldSet]*shape
	// ruled are always on the shortlist, since whether they are candidates depends on the row.
	ruled []int
}

// fieldSet has a bit for each of comparedFields.
type fieldSet uint

type shape struct {
	members []int // Positions in crowd.standings.
	// queues holds, for each set of fields asked about so far, the members by their values there.
	queues map[fieldSet]map[queueKey]*queue
}

type queueKey struct {
	values  string
	verdict reconciler.Verdict
}

func newCrowd(standings []reconciler.Standing) crowd {
	c := crowd{standings: standings}
	if len(standings) <= crowded {
		return c
	}
	c.shapes = map[fieldSet]*shape{}
	for i, s := range standings {
		if !mayHaveArrived(s.Request) {
			continue
		}
		if s.Ruling != nil {
			c.ruled = append(c.ruled, i)
			continue
		}
		has := fieldsOf(&s.Details)
		if c.shapes[has] == nil {
			c.shapes[has] = &shape{queues: map[fieldSet]map[queueKey]*queue{}}
		}
		c.shapes[has].members = append(c.shapes[has].members, i)
	}
	return c
}

// shortlist appends to list, oldest first, every request that could be chosen for n,
// and enough of its rivals to show whether the choice is ambiguous.
func (c crowd) shortlist(
	list []*reconciler.Standing, n *reconciler.Notification, exactOnly bool,
) []*reconciler.Standing {
	if c.shapes == nil {
		for i := range c.standings {
			list = append(list, &c.standings[i])
		}
		return list
	}
	positions := c.contenders(n, 0)
	for differing := 1; len(positions) == 0 && !exactOnly && differing <= len(comparedFields); differing++ {
		positions = c.contenders(n, differing)
	}
	positions = append(positions, c.ruled...)
	slices.Sort(positions)
	for _, i := range slices.Compact(positions) {
		list = append(list, &c.standings[i])
	}
	return list
}

// contenders looks among the requests that agree with n on all but some number of their shared fields.
func (c crowd) contenders(n *reconciler.Notification, differing int) []int {
	var positions []int
	notified := fieldsOf(&n.Details)
	for has, s := range c.shapes {
		shared := has & notified
		for agreeing := range shared + 1 {
			if agreeing&^shared != 0 || bits.OnesCount(uint(shared&^agreeing)) != differing {
				continue
			}
			queues, values := c.queuesOn(s, agreeing), valuesOn(&n.Details, agreeing)
			for _, verdict := range [...]reconciler.Verdict{reconciler.Accepted, reconciler.Unknown} {
				if q := queues[queueKey{values, verdict}]; q != nil {
					positions = q.appendContenders(positions, c.standings, n)
				}
			}
		}
	}
	return positions
}

func (c crowd) queuesOn(s *shape, fields fieldSet) map[queueKey]*queue {
	if s.queues[fields] == nil {
		queues := map[queueKey]*queue{}
		for _, i := range s.members {
			if c.standings[i].Notification != nil {
				continue
			}
			key := queueKey{valuesOn(&c.standings[i].Details, fields), c.standings[i].Answer.Verdict}
			if queues[key] == nil {
				queues[key] = &queue{}
			}
			queues[key].entries = append(queues[key].entries, entry{position: i, forward: 1, back: -1})
		}
		s.queues[fields] = queues
	}
	return s.queues[fields]
}

func fieldsOf(d *reconciler.Details) (has fieldSet) {
	for i, value := range compared(d) {
		if value != "" {
			has |= 1 << i
		}
	}
	return has
}

func valuesOn(d *reconciler.Details, fields fieldSet) string {
	values := make([]byte, 0, 64)
	for i, value := range compared(d) {
		if fields&(1<<i) != 0 {
			values = append(append(values, value...), 0)
		}
	}
	return string(values)
}

// queue holds requests that fit a notification equally but for their times, oldest first.
type queue struct {
	entries []entry
}

// entry remembers, once its request is settled, how far it is to one that may not be.
type entry struct {
	position, forward, back int
}

// appendContenders adds the unsettled requests next to the two times at which the
// rules change their mind: the start of the usual delay, and the notification itself.
func (q *queue) appendContenders(positions []int, standings []reconciler.Standing, n *reconciler.Notification) []int {
	sentAfter := func(t time.Time) int {
		return sort.Search(len(q.entries), func(i int) bool { return standings[q.entries[i].position].SubmittedAt.After(t) })
	}
	at, tooLate := n.Time(), sentAfter(latestSending(n))
	for _, edge := range [...]int{sentAfter(at.Add(-usualDelay - time.Nanosecond)), sentAfter(at)} {
		after, before := edge-1, min(edge, tooLate)
		for range 2 {
			if after = q.unsettled(standings, after+1, true); after < tooLate {
				positions = append(positions, q.entries[after].position)
			}
			if before = q.unsettled(standings, before-1, false); before >= 0 {
				positions = append(positions, q.entries[before].position)
			}
		}
	}
	return positions
}

// unsettled walks from i to the first unsettled entry, or off the end, and shortens the way for next time.
func (q *queue) unsettled(standings []reconciler.Standing, i int, forward bool) int {
	step := func(i int) *int {
		if forward {
			return &q.entries[i].forward
		}
		return &q.entries[i].back
	}
	found := i
	for found >= 0 && found < len(q.entries) && standings[q.entries[found].position].Notification != nil {
		found += *step(found)
	}
	for i != found {
		next := i + *step(i)
		*step(i) = found - i
		i = next
	}
	return found
}
