package report

import (
	"cmp"
	"slices"
	"strconv"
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
	ProductNumber      string `json:"productNumber,omitempty"`
	ReservationExpires string `json:"reservationExpires,omitempty"`
}

var apiNames = map[reconciler.Op]string{
	reconciler.OpESIM: "PA05-41", reconciler.OpSemiBlack: "PA05-19", reconciler.OpAccount: "PA02-01",
	reconciler.OpContractLine: "PA05-38", reconciler.OpVoiceOption: "PA05-05",
}

func inquiryAsJSON(r *reconciler.Request) inquiryJSON {
	return inquiryJSON{
		r.Ref, r.Op, apiNames[r.Op], rfc3339(r.SubmittedAt), r.Answer.Code, r.Answer.Verdict == reconciler.Accepted,
		r.Details, r.ProductNumber, day(r.ReservationExpires),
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
	},
)

var coveringText = t(`To Freebit support

We sent the orders below through the OEM API, and have no result for them. For each, please tell us whether it
has been carried out, has failed, is still under way, or never arrived. Times are Japan time.`,
	`フリービット株式会社　ご担当者様

いつもお世話になっております。
OEM APIで送信した下記の依頼について、処理結果を確認できておりません。
お手数ですが、それぞれの状況（完了・失敗・処理中・未受付）をご教示いただけますでしょうか。`)

// Inquiry lists the orders to ask Freebit about. As a table it is a letter, ready to send.
func (p Printer) Inquiry() List[*reconciler.Request] {
	return listing[*reconciler.Request, inquiryJSON]{
		asJSON: inquiryAsJSON, csv: inquiryColumns,
		header: p.say(coveringText), footer: p.say(t("Thank you.", "以上、よろしくお願いいたします。")),
		none: t("There is nothing to ask Freebit about.", "フリービットに照会する依頼はありません。"),
		titles: []reconciler.Text{
			t("Our ref", "弊社管理番号"), titleSent, t("API", "API"), titleOrder, titlePhone, t("EID or SIM", "EID・製造番号"),
			t("Plan", "プラン"), t("Answer", "応答"), t("Reservation ends", "MNP予約期限"),
		},
		cells: func(r *reconciler.Request) []string {
			answer := t("no clear answer", "受付不明")
			if r.Answer.Verdict == reconciler.Accepted {
				answer = t("accepted", "受付完了")
			}
			return []string{
				r.Ref, stamp(r.SubmittedAt, time.DateTime), apiNames[r.Op], p.say(orderKind(r.Op, r.AddKind)), r.Account,
				cmp.Or(r.EID, r.ProductNumber), r.PlanCode, joinFilled(" ", r.Answer.Code, p.say(answer)),
				day(r.ReservationExpires),
			}
		},
	}.open(p)
}
