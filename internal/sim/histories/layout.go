package histories

import (
	"slices"
	"strings"

	"reconciler"
)

// Layout says which columns the files have, and how they are filled. All have the EID and the result.
type Layout struct {
	Dates, Times   bool // Of the result. A layout with times has dates too.
	Numbers, Plans bool // With the plan come the kind of order and the phone number.
	ICCIDs         bool
	// Feed is what the files are, and are declared to be. If it is empty, they may be either.
	Feed reconciler.Feed
}

// Layouts lists those that are judged. Where nothing in a row can prove a copy, the feed is declared as well.
func Layouts() (all []Layout) {
	for _, l := range []Layout{{Dates: true, Times: true}, {Dates: true}, {}} {
		for _, columns := range [][3]bool{
			{true, true, true}, {true, true, false}, {false, false, true}, {true, false, false}, {false, false, false},
		} {
			l.Numbers, l.Plans, l.ICCIDs, l.Feed = columns[0], columns[1], columns[2], ""
			if all = append(all, l); !l.Dates && !l.ICCIDs {
				for _, l.Feed = range []reconciler.Feed{reconciler.DailyFeed, reconciler.CumulativeFeed} {
					all = append(all, l)
				}
			}
		}
	}
	return all
}

// String names the layout as docs/guarantees.md does.
func (l Layout) String() string {
	var columns []string
	for _, column := range []struct {
		name string
		has  bool
	}{
		{"time", l.Times},
		{"date", l.Dates && !l.Times},
		{"plan", l.Plans},
		{"number", l.Numbers && !l.Plans},
		{"ICCID", l.ICCIDs},
		{"nothing", !l.Dates && !l.Numbers && !l.ICCIDs},
	} {
		if column.has {
			columns = append(columns, column.name)
		}
	}
	return strings.TrimSuffix(strings.Join(columns, ", ")+"; "+string(l.Feed), "; ")
}

// shows returns as much of an order's kind as the layout has columns for.
func (l Layout) shows(k kind) kind {
	switch {
	case l.Plans:
		return k
	case l.Numbers:
		return kind{account: k.account}
	}
	return kind{}
}

// waysToWrite lists the numbers that a history's rows may have. None of these ways is a trouble.
func (l Layout) waysToWrite(orders []order, h history) []history {
	ways := []history{h}
	add := func(from history, account string, picks func(position int, r report) bool) {
		from.reports = slices.Clone(from.reports)
		for position, r := range from.reports {
			if picks(position, r) {
				from.reports[position].account = account
			}
		}
		ways = append(ways, from)
	}
	// The line that is reissued may be one that an earlier order opened, once a file has given its number.
	reissue := slices.IndexFunc(orders, func(o order) bool { return o.addKind == reconciler.AddReissue })
	for first := 0; first < reissue && l.Numbers; first++ {
		opened := slices.IndexFunc(h.reports, func(r report) bool {
			return r.order == first && r.word == success &&
				!r.onlyResent
		})
		if opened >= 0 && orders[first].account == "" && dayOf(h.reports[opened].session) < dayOf(orders[reissue].session) {
			add(h, olderNumber, func(position int, r report) bool {
				return r.order == first && position >= opened &&
					!r.anonymous
			})
		}
	}
	// With no kind of order beside it, the column may hold only the number of a line that is live.
	for position, r := range h.reports {
		if l.Numbers && !l.Plans && r.word != success && r.account != "" {
			for _, way := range ways {
				add(way, "", func(other int, _ report) bool { return other == position })
			}
		}
	}
	return ways
}
