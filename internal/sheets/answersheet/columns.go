package answersheet

import (
	"slices"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/sheets/orderfile"
	"reconciler/internal/spelling"
)

// column is one that a sheet may have. Its value is its header in English.
type column string

const (
	columnRef     column = "ref"
	columnEID     column = "eid"
	columnAnswer  column = "answer"
	columnAccount column = "account"
	columnICCID   column = "iccid"
	columnLiveAt  column = "completedAt"
	columnTime    column = "completedTime"
	columnCode    column = "code"
	columnNote    column = "note"
	columnAskedOn column = "askedOn"
)

// Our own export of `report requests` has these. Older releases wrote only the state, the time and the note.
const (
	exportState         column = "state"
	exportRuledAt       column = "ruling.at"
	exportRuledAs       column = "ruling.as"
	exportNote          column = "ruling.note"
	exportAccount       column = "ruling.account"
	exportICCID         column = "ruling.iccid"
	exportLiveAt        column = "ruling.liveAt"
	exportCode          column = "ruling.code"
	exportActiveAccount column = "activated.account"
	exportActiveICCID   column = "activated.iccid"
)

// otherHeaders are a column's names besides its own, and besides those that a file of orders or results may use.
var otherHeaders = map[column][]string{
	columnRef:     {"弊社管理番号", "貴社管理番号", "御社管理番号", "our ref", "your ref"},
	columnAnswer:  {"回答", "ご回答", "回答内容", "処理結果", "結果", "result"},
	columnAccount: {"開通電話番号", "phone", "phone number"},
	columnLiveAt:  {"開通日時", "開通日"},
	columnTime:    {"開通時刻"},
	columnNote:    {"備考", "メモ", "remarks"},
	columnAskedOn: {"照会日"},
}

// columnsByHeader maps each header, as [spelling.HeaderKey] spells it, to its column.
func columnsByHeader() map[string]column {
	byHeader := map[string]column{}
	for _, c := range []column{
		columnRef, columnEID, columnAnswer, columnAccount, columnICCID, columnLiveAt, columnTime, columnCode, columnNote,
		columnAskedOn, exportState, exportRuledAt, exportRuledAs, exportNote, exportAccount, exportICCID,
		exportLiveAt, exportCode, exportActiveAccount, exportActiveICCID,
	} {
		for _, header := range slices.Concat(orderfile.HeadersOf(string(c)), otherHeaders[c]) {
			byHeader[spelling.HeaderKey(header)] = c
		}
	}
	return byHeader
}

// leftOpen is the meaning of an answer that decides nothing.
const leftOpen = reconciler.StatePending

var answerWords = map[reconciler.State][]string{
	reconciler.StateCompleted: {"completed", "開通済み", "開通済", "開通", "開通完了"},
	reconciler.StateFailed:    {"failed", "未受付"},
	reconciler.StateCancelled: {"cancelled", "canceled", "取消", "取消し", "取り消し", "取消済み", "取消済", "キャンセル"},
	leftOpen:                  {"", "pending", "調査中", "確認中"},
}

var stateOfOutcome = map[reconciler.Outcome]reconciler.State{
	reconciler.Success: reconciler.StateCompleted,
	reconciler.Failure: reconciler.StateFailed,
	reconciler.Interim: leftOpen,
}

// meaningOf reads an answer. It returns "" for a word that we do not know, such as 未開通, which has two readings.
func meaningOf(cell string) reconciler.State {
	word := spelling.Fold(spelling.Optional(cell))
	for state, words := range answerWords {
		if slices.Contains(words, word) {
			return state
		}
	}
	return stateOfOutcome[csvformat.BuiltInOutcome(word)]
}
