package importer

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/freebit"
	"reconciler/internal/sheets/orderfile"
	"reconciler/internal/spelling"
)

// importRow is an order to import, as written.
type importRow struct {
	Ref         string `csv:"ref"`
	Op          string `csv:"op"`
	SubmittedAt string `csv:"submittedAt"`
	ResultCode  string `csv:"resultCode"`
	reconciler.Details
	ReservationExpires string `csv:"reservationExpires"`
	// State comes from our own reports. There, only the state shows that an order got no result code.
	State     string `csv:"state"`
	Replaces  string `csv:"replaces"`
	Alongside string `csv:"alongside"`
}

var importColumns = []string{
	"ref", "op", "submittedAt", "resultCode",
	"eid", "account", "addKind", "simKind", "contractLine", "planCode", "deliveryCode",
	orderfile.ReservationField, "state",
	orderfile.ReplacesField, orderfile.AlongsideField,
}

// values are in the order of importColumns.
func (row *importRow) values() []*string {
	return []*string{
		&row.Ref, &row.Op, &row.SubmittedAt, &row.ResultCode,
		&row.EID, &row.Account, &row.AddKind, &row.SIMKind, &row.ContractLine, &row.PlanCode, &row.DeliveryCode,
		&row.ReservationExpires, &row.State, &row.Replaces, &row.Alongside,
	}
}

func (row *importRow) request(latest time.Time) (r reconciler.Request, err error) {
	r.Ref, r.Replaces, r.Alongside = spelling.Unwrap(row.Ref), otherRef(row.Replaces), otherRef(row.Alongside)
	if spelling.Damaged(r.Ref) {
		return r, reconciler.NewError("import.damaged_ref")
	}
	if spelling.Mangled(r.Ref) {
		return r, reconciler.NewError("import.mangled_ref", "error", orderfile.ErrMangled)
	}
	r.Op = reconciler.Op(cmp.Or(strings.ToLower(spelling.Clean(row.Op)), string(reconciler.OpESIM)))
	if !slices.Contains(reconciler.Ops(), r.Op) {
		return r, reconciler.NewError("import.unknown_op", "op", reconciler.Clip(row.Op, 32), "ops", reconciler.Ops())
	}
	if spelling.Trim(row.SubmittedAt) == "" {
		return r, spelling.Missing("submittedAt")
	}
	moment, err := spelling.ParseTime(row.SubmittedAt)
	if r.SubmittedAt = moment.Time; err == nil && r.SubmittedAt.Year() < 2000 {
		err = reconciler.NewError("import.too_old")
	} else if err == nil && r.SubmittedAt.After(latest) { // It would never be stuck, and so never be noticed.
		err = reconciler.NewError("import.future")
	}
	if err != nil {
		return r, reconciler.NewError("import.bad_time", "cell", reconciler.Clip(row.SubmittedAt, 48), "error", err)
	}
	details, problem := spelling.ReadDetails(r.Op, row.Details)
	if r.Details = details; problem != nil {
		return r, problem
	}
	if r.Op == reconciler.OpESIM && r.EID == "" {
		return r, spelling.Missing(reconciler.FieldEID)
	}
	if r.ReservationExpires, err = orderfile.ReservationDay(row.ReservationExpires); err != nil {
		return r, reconciler.NewError("invalid.field", "field", orderfile.ReservationField, "problem", err)
	}
	code := row.ResultCode
	if state := spelling.Fold(row.State); spelling.Trim(code) == "" && (state == "unknown" || state == "unsent") {
		code = state
	}
	r.Answer, err = importedAnswer(r.Op, code)
	if r.Answer.Verdict == reconciler.Unknown && r.Answer.Code != "" && spelling.Fold(row.State) == "rejected" {
		r.Answer.Verdict = reconciler.Rejected // It came with a status of 4xx, which an export does not have.
	}
	return r, err
}

// otherRef reads a cell that may name another order.
func otherRef(cell string) string {
	if ref := spelling.Unwrap(cell); !spelling.IsNull(ref) {
		return ref
	}
	return ""
}

var resultCode = regexp.MustCompile(`^([0-9]{1,4})(\.0+)?$`)

func importedAnswer(op reconciler.Op, cell string) (reconciler.Answer, error) {
	switch code := strings.ToLower(spelling.Clean(cell)); code {
	case "":
		return reconciler.Answer{Verdict: reconciler.Accepted}, nil
	case "unknown":
		return reconciler.Answer{Verdict: reconciler.Unknown}.Because(reconciler.Message("reason.sender_unanswered")), nil
	case "unsent":
		return reconciler.Answer{Verdict: reconciler.Unsent}.Because(reconciler.Message("reason.sender_kept")), nil
	default:
		m := resultCode.FindStringSubmatch(code)
		if m == nil {
			return reconciler.Answer{},
				reconciler.NewError("import.bad_code", "cell", reconciler.Clip(cell, 32))
		}
		return reconciler.Answer{Verdict: freebit.VerdictOf(op, m[1], ""), Code: m[1]}, nil
	}
}
