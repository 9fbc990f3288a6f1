package orderfile

import (
	"slices"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/spelling"
)

// ownHeaders are the Japanese names of what only an order has, the likeliest first.
var ownHeaders = map[string][]string{
	"ref":            {"管理番号", "受付番号", "注文番号"},
	"submittedAt":    {"申込日時", "送信日時", "依頼日時"},
	ReservationField: {"MNP予約期限", "予約番号有効期限", "予約期限"},
	"resultCode":     csvformat.BuiltInHeaders("code"),
}

// HeadersOf lists the names that a field goes by, its own first.
func HeadersOf(field string) []string {
	return slices.Concat([]string{field}, ownHeaders[field], csvformat.BuiltInHeaders(reconciler.Field(field)))
}

// FieldUnder returns the one of some fields that a header names, or "", and how far down its names that is.
func FieldUnder(header string, fields []string) (field string, rank int) {
	key := spelling.HeaderKey(header)
	for _, field := range fields {
		if i := slices.IndexFunc(HeadersOf(field), func(h string) bool { return spelling.HeaderKey(h) == key }); i >= 0 {
			return field, i
		}
	}
	return "", 0
}
