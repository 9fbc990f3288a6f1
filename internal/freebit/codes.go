package freebit

import (
	"cmp"
	"maps"
	"strconv"
	"strings"

	"reconciler"
)

// Code is what a result code means for one operation, and our advice on it.
type Code struct {
	Meaning, Advice reconciler.Text
}

type codeTable map[string]Code

// Explain looks up a result code. The meaning is empty for one that the specification lacks.
func Explain(op reconciler.Op, code string) (meaning, advice reconciler.Text) {
	known := operations[op].codes[code]
	return known.Meaning, known.Advice
}

// VerdictOf says what a result code tells us. Only what is plainly an error counts
// as a rejection, because a rejected order is one that somebody will send again.
func VerdictOf(op reconciler.Op, code string) reconciler.Verdict {
	_, listed := operations[op].codes[code]
	switch number, _ := strconv.Atoi(code); {
	case listed && number < 200:
		return reconciler.Accepted
	case keyRefused(code): // The order itself was not judged.
		return reconciler.Unsent
	case listed && number != 900, number/100 == 4:
		return reconciler.Rejected
	}
	return reconciler.Unknown
}

// keyRefused reports the two codes that say that the authKey was refused and nothing was done.
func keyRefused(code string) bool { return code == "205" || code == "228" }

func newCodeTable(own codeTable, shared ...codeTable) codeTable {
	for _, table := range shared {
		maps.Copy(own, table)
	}
	return own
}

// fieldsInJapanese names the fields that only an order has.
var fieldsInJapanese = map[string]string{
	"masterAccount": "マスターアカウント", "masterPassword": "マスターパスワード", "password": "パスワード", "kind": "サービス種別",
	"lastnameKanji": "姓（漢字）", "firstnameKanji": "名（漢字）", "lastnameZenKana": "姓（カナ）", "firstnameZenKana": "名（カナ）",
	"gender": "性別", "birthday": "生年月日", "reserveNumber": "MNP予約番号", "method": "MNP転入方式",
	"repAccount": "代表番号", "tempAccount": "仮電話番号", "oldProductNumber": "旧SIMの製造番号", "oldEid": "旧EID",
	"shipDate": "出荷日", "aladinOperated": "ALADIN操作区分", "createType": "登録区分", "globalIp": "グローバルIPの指定",
	"userConfirmed": "本人確認区分", "identificationData": "本人確認情報", "talkOption": "音声オプション", "voiceMail": "留守番電話の指定",
	"callWaiting": "キャッチホンの指定", "callTransfer": "転送電話の指定", "callTransferToWorld": "国際転送の指定",
	"worldCall": "国際電話の指定", "worldCallCreditLimit": "国際電話の利用限度額",
	"worldWing": "国際ローミングの指定", "worldWingCreditLimit": "国際ローミングの利用限度額",
}

// wrongValue takes a dotted field, or two with " / " between them.
func wrongValue(fields string) Code {
	var names []string
	for field := range strings.SplitSeq(fields, " / ") {
		leaf := field[strings.LastIndex(field, ".")+1:]
		names = append(names, cmp.Or(fieldsInJapanese[leaf], reconciler.Field(leaf).Label().JA))
	}
	return Code{t(fields+" is not valid", strings.Join(names, "または")+"が正しくありません"), correctIt}
}

var (
	t = reconciler.T

	correctIt    = t("Correct it, and submit it again with --retry-rejected.", "内容を修正し、--retry-rejectedを付けて再送信してください。")
	askFreebit   = t("Ask Freebit before you submit it again.", "再送信の前にフリービットに確認してください。")
	checkAccount = t("Check that it is the right account.", "アカウントが正しいか確認してください。")
	checkLogin   = t("Nothing was done. Check the login with: reconciler check",
		"何も処理されていません。「reconciler check」でログインを確認してください。")
	waitAndResubmit = t("Wait for that to end, then submit it again with --retry-rejected.",
		"処理が終わるのを待ち、--retry-rejectedを付けて再送信してください。")
	newReservation      = t("Have the customer get a new reservation number.", "お客様にMNP予約番号の再取得をご案内ください。")
	lookForEarlierOrder = t("An earlier order may have gone through. Look for it with `reconciler show` first.",
		"以前の依頼が完了している可能性があります。先に「reconciler show」で確認してください。")

	acceptedForLater = Code{Meaning: t("accepted, to be carried out later", "受付完了")}
	accountExists    = Code{t("the account already exists", "アカウントがすでに存在します"), lookForEarlierOrder}
	accountBusy      = Code{
		t("an earlier order for the account is still under way", "このアカウントは別の依頼を処理中です"),
		waitAndResubmit,
	}
	wrongAccountState = Code{t("the account is in no state for this order", "アカウントがこの依頼を実行できる状態ではありません"), askFreebit}
	noSuchPlan        = Code{t("there is no such plan", "指定のプランはありません"), correctIt}
	simKindDiffers    = Code{
		t("the kind of SIM is not that of the representative number", "SIM種別が代表番号の種別と異なります"),
		correctIt,
	}
)

// commonCodes mean the same for every operation.
var commonCodes = codeTable{
	"204": {t("one of the other values is not valid", "その他の入力項目が正しくありません"), correctIt},
	"205": {t("the login was not honoured", "認証に失敗しました"), checkLogin},
	"210": {t("Freebit does not know the account", "アカウントが見つかりません"), checkAccount},
	"228": {t("the authKey is not valid", "認証キーが正しくありません"), checkLogin},
	"900": {
		t("Freebit had an unexpected error, and may or may not have taken the order", "フリービット側のエラーで、受付の成否が不明です"),
		t("Do not resend. Wait for the completion file, or ask Freebit.", "再送信しないでください。完了通知を待つか、フリービットに確認してください。"),
	},
}

// holderCodes are shared by the operations that name a line's holder.
var holderCodes = codeTable{
	"253": wrongValue("lastnameKanji"),
	"254": wrongValue("firstnameKanji"),
	"255": wrongValue("lastnameZenKana"),
	"256": wrongValue("firstnameZenKana"),
	"257": wrongValue("gender"),
	"258": wrongValue("birthday"),
}

// activationCodes are shared by the operations that open a line.
var activationCodes = codeTable{
	"208": accountExists,
	"230": accountBusy,
	"232": noSuchPlan,
	"275": {t("the representative number has no phone numbers left", "代表番号に電話番号の在庫がありません"), askFreebit},
	"284": {t("the representative number is locked", "代表番号がロックされています"), waitAndResubmit},
	"287": {t("the representative number is unknown or cannot be used", "代表番号が存在しないか、利用できません"), askFreebit},
	"288": {
		t("the product number is unknown, in use or not in stock", "製造番号が存在しないか、使用中または未入庫です"),
		t("Check the number on the SIM.", "SIMの製造番号を確認してください。"),
	},
	"289": simKindDiffers,
}
