package submit

import (
	"cmp"
	"errors"
	"slices"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/freebit"
	"reconciler/internal/spelling"
)

// ownHeaders are the Japanese names of what only a request has, the likeliest first.
var ownHeaders = map[string][]string{
	"ref":            {"管理番号", "受付番号", "注文番号"},
	"submittedAt":    {"申込日時", "送信日時", "依頼日時"},
	reservationField: {"MNP予約期限", "予約番号有効期限", "予約期限"},
	"resultCode":     csvformat.BuiltInHeaders("code"),
}

// headersOf lists the names that a field goes by, its own first.
func headersOf(field string) []string {
	return slices.Concat([]string{field}, ownHeaders[field], csvformat.BuiltInHeaders(reconciler.Field(field)))
}

// fieldUnder returns the one of some fields that a header names, or "", and how far down its names that is.
func fieldUnder(header string, fields []string) (field string, rank int) {
	key := spelling.HeaderKey(header)
	for _, field := range fields {
		if i := slices.IndexFunc(headersOf(field), func(h string) bool { return spelling.HeaderKey(h) == key }); i >= 0 {
			return field, i
		}
	}
	return "", 0
}

// inJapanese corrects the hint for an unknown field whose name is one that we know in Japanese.
func inJapanese(name string, err error) error {
	if unknown, ok := errors.AsType[*freebit.UnknownFieldError](err); ok {
		field, _ := fieldUnder(name, append(freebit.Fields(unknown.Op), ownFields...))
		unknown.Nearest = cmp.Or(field, unknown.Nearest, spelling.Nearest(name, ownFields))
	}
	return err
}
