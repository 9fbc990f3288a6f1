package match

import (
	"slices"

	"reconciler"
)

// doubts is what puts the requests of one key in doubt, besides the roles of their rows.
type doubts struct {
	disputed map[*reconciler.Request]bool
	dropped  map[*reconciler.Request]bool // A newer version of a file lacks the row that settled it.
}

func isSettled(s *reconciler.Standing) bool {
	return s.Notification != nil || s.Ruling != nil && mayHaveArrived(s.Request)
}

// weigh holds all that did not settle a request against those that are settled.
func (d doubts) weigh(standings []reconciler.Standing, events []*event) {
	for _, e := range events {
		switch row := e.row(); {
		case row.Outcome == reconciler.Interim:
			row.Role, row.Request = reconciler.RoleInterim, requestOf(orderOf(standings, row, anyOrder))
		case row.Role == reconciler.RoleRepeat:
		case row.Outcome == reconciler.Undeclared:
			d.weighUndeclared(orderOf(standings, row, anyOrder), row)
		case row.Role == reconciler.RoleLeftOver:
			d.weighLeftOver(orderOf(standings, row, isSettled), row)
		}
	}
	for _, e := range events {
		d.weighSeemingCopies(standings, e)
		d.weighCopiesRuledOut(standings, e)
		if row := e.row(); row.Role == reconciler.RolePaired && row.Request.Ruling == nil && !d.disputed[row.Request] {
			d.weighCopies(e)
		}
	}
}

func anyOrder(s *reconciler.Standing) bool { return mayHaveArrived(s.Request) }

func requestOf(s *reconciler.Standing) *reconciler.Request {
	if s == nil {
		return nil
	}
	return s.Request
}

// orderOf finds the request that a row is about, among some that were sent early enough for it. We prefer the one whose
// own row names the same line, then fewer differences, then one of which the row would be news, then the newest.
// A reversal is no news of an order that fell through, and a success is unlikely of one that Freebit has ruled out.
func orderOf(
	standings []reconciler.Standing, row *reconciler.Row, among func(*reconciler.Standing) bool,
) (order *reconciler.Standing) {
	var best [3]int
	for i := range standings {
		s := &standings[i]
		if !among(s) || !mayBeAbout(s, row.Notification) {
			continue
		}
		fit := [3]int{1, countDiffering(&s.Details, &row.Details), 0}
		// A number alone does not tie a reversal to a try that is known to have failed: its retry has that number too.
		// Nor does an ICCID, while another try has no row: the success may have gone to the wrong one.
		if sameActivation(s, row.Notification) && (seemsLive(s) || row.Outcome == reconciler.Success) ||
			sameICCID(s, row.Notification) && !slices.ContainsFunc(standings, liveByRulingAlone) {
			fit[0] = 0
		}
		if isSettled(s) && !seemsLive(s) && (row.Outcome != reconciler.Success || s.Ruling != nil) {
			fit[2] = 1
		}
		if order == nil || slices.Compare(fit[:], best[:]) <= 0 {
			order, best = s, fit
		}
	}
	return order
}

// seemsLive goes by a request's ruling, or else by its own row.
func seemsLive(s *reconciler.Standing) bool {
	if s.Ruling != nil {
		return s.Ruling.As == reconciler.StateCompleted
	}
	return s.Notification != nil && s.Notification.Outcome == reconciler.Success
}

func liveByRulingAlone(s reconciler.Standing) bool { return s.Notification == nil && seemsLive(&s) }

// sameActivation reports whether a row names what a request's own success did. Each activation has an ICCID
// of its own and, unless it is a reissue, opens its number.
func sameActivation(s *reconciler.Standing, n *reconciler.Notification) bool {
	own := s.Notification
	if own == nil || own.Outcome != reconciler.Success || differ(s.AddKind, n.AddKind) || differ(own.ICCID, n.ICCID) {
		return false
	}
	return own.ICCID != "" && own.ICCID == n.ICCID || s.AddKind != reconciler.AddReissue && own.Account != "" &&
		own.Account == n.Account
}

func sameICCID(s *reconciler.Standing, n *reconciler.Notification) bool {
	return n.ICCID != "" && sameActivation(s, n) && n.ICCID == s.Notification.ICCID
}

func mayBeAbout(s *reconciler.Standing, n *reconciler.Notification) bool {
	return sentEarlyEnough(s.Request, n) || restatesLater(s, n)
}

// restatesLater holds for a newer file's row, whatever time Freebit's clock has put on it, if it has the order's ICCID,
// or is a success that names the same activation or may correct a failure.
func restatesLater(s *reconciler.Standing, n *reconciler.Notification) bool {
	own := s.Notification
	if own == nil || !cameNoEarlier(n, own) || n.Outcome != reconciler.Success && !sameICCID(s, n) {
		return false
	}
	return sameActivation(s, n) || own.Outcome == reconciler.Failure && s.Ruling == nil &&
		countDiffering(&s.Details, &n.Details) == 0 && s.SubmittedAt.Sub(n.Time()) <= usualDelay
}

// cameNoEarlier goes by the files. Two of them may bear the same time.
func cameNoEarlier(n, own *reconciler.Notification) bool {
	return n.FirstSeen.After(own.FirstSeen) || n.FirstSeen.Equal(own.FirstSeen) && n.File != own.File
}

// weighLeftOver links a second result to the request that it contradicts. Any other stays unexpected.
func (d doubts) weighLeftOver(s *reconciler.Standing, row *reconciler.Row) {
	if s == nil {
		return
	}
	own, differs := s.Notification, countDiffering(&s.Details, &row.Details) > 0
	restated := sameActivation(s, row.Notification) &&
		(cameNoEarlier(row.Notification, own) || !surelyOlder(row.Notification, own))
	// A request that has no row of its own would have taken this one, whatever its differences.
	if own != nil && differs && !restated && countDiffering(&own.Details, &row.Details) > 0 {
		return
	}
	contradicts := own != nil && (own.Outcome != row.Outcome || restated && countDiffering(&own.Details, &row.Details) > 0)
	switch {
	case contradictsRuling(s.Request, row.Notification), contradicts && s.Ruling == nil:
		row.Request, d.disputed[s.Request] = s.Request, true
	case contradicts, cameAfterRuling(s.Request, row.Notification):
		row.Role, row.Request = reconciler.RoleRuled, s.Request
	}
}

// weighUndeclared takes a word that we do not know for a possible reversal, unless a result has come since.
func (d doubts) weighUndeclared(s *reconciler.Standing, row *reconciler.Row) {
	row.Role, row.Request = reconciler.RoleUndeclared, requestOf(s)
	switch {
	case s == nil || !isSettled(s):
	case s.Notification != nil && surelyOlder(row.Notification, s.Notification):
		row.Role = reconciler.RoleInterim
	case s.Ruling != nil && !cameAfterRuling(s.Request, row.Notification):
		row.Role = reconciler.RoleRuled
	default:
		d.disputed[s.Request] = true
	}
}

// weighSeemingCopies finds a reversal that looks like another order's failure sent again,
// but for naming the ICCID or the number that a success gave, or may have given.
func (d doubts) weighSeemingCopies(standings []reconciler.Standing, e *event) {
	own := e.row()
	for _, row := range e.copies[1:] {
		if own.Outcome != reconciler.Failure || row.ICCID == own.ICCID && row.Account == own.Account {
			continue
		}
		if s := orderOf(standings, row, isSettled); s != nil && s.Request != own.Request && !d.disputed[s.Request] &&
			(sameActivation(s, row.Notification) || liveByRulingAlone(*s)) &&
			(s.Ruling == nil || contradictsRuling(s.Request, row.Notification)) {
			row.Role, row.Request, d.disputed[s.Request] = reconciler.RoleLeftOver, s.Request, true
		}
	}
}

// weighCopiesRuledOut finds the correction of a failure that looks like its retry's success sent again.
// That matters once the retry is ruled out, since the advice would be to order a third time.
func (d doubts) weighCopiesRuledOut(standings []reconciler.Standing, e *event) {
	own := e.row()
	if own.Outcome != reconciler.Success || own.Role != reconciler.RolePaired || own.Request.Ruling == nil ||
		own.Request.Ruling.As == reconciler.StateCompleted {
		return
	}
	for _, row := range e.copies[1:] {
		failed := orderOf(standings, row, func(s *reconciler.Standing) bool {
			return isSettled(s) && !seemsLive(s) && s.Ruling == nil && countDiffering(&s.Details, &row.Details) == 0
		})
		if failed != nil && !d.disputed[failed.Request] && !surelyTheSame(own.Notification, row.Notification) {
			row.Role, row.Request, d.disputed[failed.Request] = reconciler.RoleLeftOver, failed.Request, true
		}
	}
}

// weighCopies looks at the other files that tell of the event which settled a request, or should.
func (d doubts) weighCopies(e *event) {
	own := e.row()
	for _, other := range e.copies[1:] {
		// The copy that counts may lack the very column in which another shows a difference.
		if own.Outcome == reconciler.Success && countDiffering(&own.Request.Details, &own.Details) == 0 &&
			countDiffering(&own.Request.Details, &other.Details) > 0 {
			other.Role, other.Request, d.disputed[own.Request] = reconciler.RoleLeftOver, own.Request, true
			return
		}
	}
	for _, row := range e.copies {
		newer := row.File.CorrectedBy
		if newer != 0 && !slices.ContainsFunc(e.copies, func(other *reconciler.Row) bool { return other.File.ID == newer }) {
			d.disputed[own.Request], d.dropped[own.Request] = true, true
		}
	}
}
