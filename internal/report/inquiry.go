package report

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"reconciler"
)

// inquiryJSON is an order as Freebit needs it. It has nothing of our own but the ref, by which to record the answer.
type inquiryJSON struct {
	Ref         string        `json:"ref,omitempty"`
	Op          reconciler.Op `json:"op"`
	API         string        `json:"api"`
	SubmittedAt string        `json:"submittedAt"`
	ResultCode  string        `json:"resultCode,omitempty"`
	Accepted    bool          `json:"accepted"`
	reconciler.Details
	ProductNumber      string           `json:"productNumber,omitempty"`
	ReservationExpires string           `json:"reservationExpires,omitempty"`
	State              reconciler.State `json:"state"`
}

var apiNames = map[reconciler.Op]string{
	reconciler.OpESIM: "PA05-41", reconciler.OpSemiBlack: "PA05-19", reconciler.OpAccount: "PA02-01",
	reconciler.OpContractLine: "PA05-38", reconciler.OpVoiceOption: "PA05-05",
}

func inquiryAsJSON(r *reconciler.Standing) inquiryJSON {
	return inquiryJSON{
		r.Ref, r.Op, apiNames[r.Op], rfc3339(r.SubmittedAt), r.Answer.Code, r.Answer.Verdict == reconciler.Accepted,
		r.Details, r.ProductNumber, day(r.ReservationExpires), r.State,
	}
}

var inquiryColumns = slices.Concat(
	[]csvColumn[inquiryJSON]{
		{"ref", func(i *inquiryJSON) string { return i.Ref }, false},
		{"api", func(i *inquiryJSON) string { return i.API }, true},
		{"submittedAt", func(i *inquiryJSON) string { return i.SubmittedAt }, true},
		{"resultCode", func(i *inquiryJSON) string { return i.ResultCode }, true},
		{"accepted", func(i *inquiryJSON) string { return strconv.FormatBool(i.Accepted) }, true},
	},
	detailColumns(func(i *inquiryJSON) *reconciler.Details { return &i.Details }),
	[]csvColumn[inquiryJSON]{
		{"productNumber", func(i *inquiryJSON) string { return i.ProductNumber }, false},
		{"reservationExpires", func(i *inquiryJSON) string { return i.ReservationExpires }, true},
		{"state", func(i *inquiryJSON) string { return string(i.State) }, true},
	},
)

var coveringText = msg("inquiry.covering_text")

// Inquiry lists the orders to ask Freebit about. As a table it is a letter, ready to send.
func (p Printer) Inquiry() List[*reconciler.Standing] {
	var inDoubt doubts
	closing := func() string {
		var out lines
		p.addDoubts(&out, inDoubt)
		return strings.TrimPrefix(out.String()+"\n", "\n") + p.say("inquiry.thank_you")
	}
	return listing[*reconciler.Standing, inquiryJSON]{
		asJSON: inquiryAsJSON, csv: inquiryColumns,
		header: p.in(coveringText), footer: closing,
		none: msg("inquiry.nothing_ask_freebit"),
		titles: []reconciler.Text{
			msg("inquiry.our_ref"), titleSent, msg("inquiry.api"), titleOrder, titlePhone, msg("inquiry.eid_sim"),
			msg("inquiry.plan"), msg("inquiry.answer"), msg("inquiry.reservation_ends"),
		},
		cells: func(r *reconciler.Standing) []string {
			answer := msg("inquiry.no_clear_answer")
			if r.Answer.Verdict == reconciler.Accepted {
				answer = msg("summary.accepted")
			}
			if inDoubt.add(r); r.Doubt != nil {
				answer = msg("inquiry.results_disagree")
			}
			return []string{
				r.Ref, stamp(r.SubmittedAt, time.DateTime), apiNames[r.Op], p.in(orderKind(r.Op, r.AddKind)), r.Account,
				cmp.Or(r.EID, r.ProductNumber), r.PlanCode, joinFilled(" ", r.Answer.Code, p.in(answer)),
				day(r.ReservationExpires),
			}
		},
	}.open(p)
}
