package operator

import (
	"cmp"
	"regexp"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/match"
	"reconciler/internal/rules/guard"
	"reconciler/internal/spelling"
)

// Answer is what Freebit said of an order, with its values as they were typed.
type Answer struct {
	As                     reconciler.State
	Account, ICCID, LiveAt string // Only a completion has these.
	Code                   string
	Note                   string // A remark on this order alone.
}

// The fields that a [RefusedError] may be about, named as the flags and the console's inputs are.
const (
	FieldAs      = "as"
	FieldAccount = "account"
	FieldICCID   = "iccid"
	FieldLiveAt  = "at"
	FieldCode    = "code"
	FieldNote    = "note"
	FieldUntil   = "until"
)

func (a Answer) namesALine() bool {
	return spelling.Optional(a.Account)+spelling.Optional(a.ICCID) != ""
}

const maxCodeLength = 64

var iccidPattern = regexp.MustCompile(`^(89[0-9]{16,18})?$`)

// noFailureCode fits what Freebit may write in a column of codes beside a success: nothing, 0000, or the API's 100.
var noFailureCode = regexp.MustCompile(`^(?i:[a-z]?0*|100|ok)$`)

// read takes the values in any spelling. sent is when the order was.
func (a Answer) read(sent, now time.Time) (*reconciler.Ruling, *RefusedError) {
	account, badAccount := spelling.Phone(a.Account)
	r := &reconciler.Ruling{As: a.As, Account: account, Code: spelling.Optional(a.Code)}
	r.ICCID, _ = reconciler.SplitICCID(spelling.ICCID(a.ICCID))
	r.Note = spelling.Trim(a.Note)
	at, isLive := spelling.OptionalDate(a.LiveAt), a.As == reconciler.StateCompleted
	switch {
	case badAccount != nil:
		return nil, refuse("operator.bad_account").at(FieldAccount)
	case spelling.RoundedICCID(r.ICCID):
		return nil, refuse("operator.rounded_iccid").at(FieldICCID)
	case !iccidPattern.MatchString(r.ICCID):
		return nil, refuse("operator.bad_iccid").at(FieldICCID)
	case len(r.Code) > maxCodeLength || spelling.Damaged(r.Code):
		return nil, refuse("operator.bad_code").at(FieldCode)
	case isLive && !noFailureCode.MatchString(r.Code):
		return nil, refuse("operator.code_with_completion").at(FieldCode)
	case !isLive && r.Account != "":
		return nil, refuse("operator.line_without_completion").at(FieldAccount)
	case !isLive && r.ICCID != "":
		return nil, refuse("operator.line_without_completion").at(FieldICCID)
	case !isLive && at != "":
		return nil, refuse("operator.time_without_completion").at(FieldLiveAt)
	case at == "":
		return r, nil
	}
	moment, err := spelling.ParseTime(at)
	if r.LiveAt = moment.Time; moment.DateOnly && r.LiveAt.Equal(reconciler.StartOfDay(sent)) {
		r.LiveAt = sent
	}
	switch {
	case err != nil:
		return nil, refuse("operator.bad_time", "value", reconciler.Clip(at, 40)).at(FieldLiveAt)
	case r.LiveAt.After(now.Add(match.ClockSkew)):
		return nil, refuse("operator.time_to_come", "value", at).at(FieldLiveAt)
	case r.LiveAt.Before(sent.Add(-match.ClockSkew)):
		return nil, refuse("operator.time_before_order", "value", at, "sent", sent.Format("2006-01-02 15:04")).
			at(FieldLiveAt)
	}
	return r, nil
}

// rulingFor checks an answer against its order. The ruling has only the values that the answer gives.
func (o Operator) rulingFor(s *reconciler.Standing, answer Answer) (*reconciler.Ruling, error) {
	ruling, refusal := answer.read(s.SubmittedAt, o.Action.At)
	if err := guard.Ruling(s.Request, s.Name(), answer.As); err != nil {
		refusal = &RefusedError{why: reconciler.TextOf(err), Field: FieldAs}
	} else if refusal == nil && reconciler.Differ(ruling.Account, s.Account) {
		refusal = refuse("operator.another_number", "ref", s.Name()).at(FieldAccount)
	}
	if refusal != nil {
		refusal.Order = s.Name()
		return nil, refusal
	}
	return ruling, nil
}

// keepEarlierValues fills in what a ruling leaves out from the one before it, if that says the same.
func keepEarlierValues(r, earlier *reconciler.Ruling) {
	if earlier != nil && earlier.As == r.As {
		r.Account, r.ICCID = cmp.Or(r.Account, earlier.Account), cmp.Or(r.ICCID, earlier.ICCID)
		r.LiveAt, r.Code = cmp.Or(r.LiveAt, earlier.LiveAt), cmp.Or(r.Code, earlier.Code)
	}
}

// keepWhatIsLeftOut fills in what a ruling leaves out from what the order had, whether a ruling or a row gave that.
// A row's values are copied only if the ruling would hide that row.
func keepWhatIsLeftOut(v *db.View, r *reconciler.Ruling, s *reconciler.Standing) error {
	if keepEarlierValues(r, s.Ruling); s.Ruling != nil && s.Ruling.As == r.As {
		r.Since = cmp.Or(s.Ruling.Since, s.Ruling.At)
	}
	row := s.Notification
	if row == nil || row.Outcome != reconciler.Success || !r.NamesAnotherLine(row) || s.Ruling.NamesAnotherLine(row) {
		return nil
	}
	key, err := v.KeyOfRequest(s.ID)
	if err != nil {
		return err
	}
	rows, err := v.RowsOfKey(key)
	isTheLineNamed := func(other reconciler.Row) bool {
		return other.Outcome == reconciler.Success && !r.NamesAnotherLine(other.Notification) &&
			(r.ICCID != "" && other.ICCID != "" || r.Account != s.Account && other.Account != "")
	}
	if !slices.ContainsFunc(rows, isTheLineNamed) { // Otherwise the order gets that row, and its values.
		r.Account, r.ICCID = cmp.Or(r.Account, s.Account, row.Account), cmp.Or(r.ICCID, row.ICCID)
		r.LiveAt = cmp.Or(r.LiveAt, row.Time())
	}
	return err
}

// addsNothing reports whether an earlier ruling, which may be nil, already says all that a new one does.
func addsNothing(r, earlier *reconciler.Ruling) bool {
	if earlier == nil || earlier.As != r.As {
		return false
	}
	whole := *r
	keepEarlierValues(&whole, earlier)
	return whole.Account == earlier.Account && whole.ICCID == earlier.ICCID && whole.Code == earlier.Code &&
		whole.LiveAt.Unix() == earlier.LiveAt.Unix() && (r.Note == "" || r.Note == earlier.Note)
}

// Caution says what a ruled order still lacks, or is empty.
func Caution(s *reconciler.Standing) reconciler.Text {
	if a := s.Activated(); a != nil && s.Ruling != nil && s.Op == reconciler.OpESIM && a.Account == "" {
		return reconciler.Message("operator.live_without_number", "ref", s.Name())
	}
	return reconciler.Text{}
}
