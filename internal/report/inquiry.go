package report

import (
	"slices"
	"strconv"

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
