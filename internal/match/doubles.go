package match

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"reconciler"
	"reconciler/internal/match/customer"
)

// doubleRank says which of several reasons is given.
// A shared line goes first, since it may be a slip that can be mended.
var doubleRank = map[reconciler.DoubleReason]int{
	reconciler.DoubleByICCID: 1, reconciler.DoubleByNumber: 2, reconciler.DoubleByReplaces: 3,
}

// markDoubles finds the live orders that are for the same thing as an earlier live order.
func markDoubles(standings []reconciler.Standing) {
	type mark struct {
		reason reconciler.DoubleReason
		value  string
	}
	first := make(map[mark]*reconciler.Standing, len(standings))
	shared := map[mark][]*reconciler.Standing{}
	note := func(s *reconciler.Standing, reason reconciler.DoubleReason, value string) {
		switch m := (mark{reason, value}); {
		case value == "":
		case first[m] == nil:
			first[m] = s
		default:
			shared[m] = append(shared[m], s)
		}
	}
	firstTries := firstTriesByRef(standings)
	for i := range standings {
		if s := &standings[i]; s.State.Live() {
			line := s.LiveLine()
			note(s, reconciler.DoubleByICCID, realICCID(line.ICCID))
			note(s, reconciler.DoubleByNumber, newNumber(s.Request, line.Account))
			note(s, reconciler.DoubleByReplaces, firstTries[cmp.Or(s.Replaces, s.Ref)])
		}
	}
	for m, all := range shared {
		all = append(all, first[m])
		slices.SortFunc(all, func(a, b *reconciler.Standing) int { return oldestRequestFirst(a.Request, b.Request) })
		for i, s := range all[1:] {
			earlier := all[i]
			reused := s.LiveLine().At.Sub(earlier.LiveLine().At).Abs() > customer.NumberReuse
			oneCustomer := s.PortedNumber() != "" && earlier.PortedNumber() != ""
			if (m.reason != reconciler.DoubleByNumber || !reused && !oneCustomer) &&
				(s.Double == nil || doubleRank[m.reason] < doubleRank[s.Double.Reason]) {
				s.Double = &reconciler.Double{Of: earlier.Request, Reason: m.reason}
			}
		}
	}
}

// newNumber returns a phone number if an order is a new line or a port-in that got it, and otherwise "".
func newNumber(r *reconciler.Request, account string) string {
	if r.Op != reconciler.OpESIM || r.Account != "" {
		return r.PortedNumber()
	}
	return account
}

// firstTriesByRef maps each ref that is replaced to the ref at which its chain of replacements starts.
func firstTriesByRef(standings []reconciler.Standing) map[string]string {
	replaces, firstTries := map[string]string{}, map[string]string{}
	for i := range standings {
		if s := &standings[i]; s.Replaces != "" {
			replaces[s.Ref], firstTries[s.Replaces] = s.Replaces, s.Replaces
		}
	}
	for replaced, first := range firstTries {
		for steps := 0; replaces[first] != "" && steps < len(replaces); steps++ { // A chain may be a ring.
			first = replaces[first]
		}
		firstTries[replaced] = first
	}
	return firstTries
}

// A double can be on another EID. So Decide must be given all the keys that share a line at once.

// LineNumbersOf lists what a row can share with the result of a double. A port-in's or reissue's number is not new.
func LineNumbersOf(n *reconciler.Notification) [2]int64 {
	if n.Outcome != reconciler.Success {
		return [2]int64{}
	} else if n.AddKind == reconciler.AddPortIn || n.AddKind == reconciler.AddReissue {
		return LineNumbers("", n.ICCID)
	}
	return LineNumbers(n.Account, n.ICCID)
}

// LineNumbers turns a line's phone number and ICCID into integers, which take little room. 0 means that there is none.
func LineNumbers(account, iccid string) [2]int64 {
	return [2]int64{lastDigits(account), lastDigits(realICCID(iccid))}
}

// realICCID drops a placeholder such as "-" or "0000", which every row of a file may have.
func realICCID(iccid string) string {
	if len(iccid) < 18 || iccid[:2] != "89" {
		return ""
	}
	return iccid
}

// lastDigits passes over an ICCID's padding. Anything else that is no number counts as none.
func lastDigits(number string) int64 {
	const fitInAnInteger = 18
	if number = strings.TrimRightFunc(number, func(r rune) bool { return r < '0' || r > '9' }); number == "" {
		return 0 // ParseInt would allocate an error, for most rows of a year.
	}
	digits, _ := strconv.ParseInt(number[max(0, len(number)-fitInAnInteger):], 10, 64)
	return digits
}
