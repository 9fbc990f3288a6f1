package freebit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"reconciler"
)

// At this moment it is still 9 April in UTC.
var now = time.Date(2026, 4, 10, 0, 30, 0, 0, reconciler.Japan).UTC()

const (
	newLine = "eid=89049032000001000000000000000171 addKind=N simKind=E0 createType=new planCode=P_1 "
	portIn  = newLine +
		"addKind=M account=09000000001 mnp.reserveNumber=1122334455 mnp.lastnameKanji=髙﨑 mnp.firstnameKanji=花子 " +
		"mnp.lastnameZenKana=タカサキ mnp.firstnameZenKana=ハナコ mnp.gender=W mnp.birthday=19850412 "
	ofCompany = portIn + "mnp.gender=C mnp.firstnameKanji= mnp.firstnameZenKana= mnp.birthday= "
	reissue   = "eid=89049032000001000000000000000171 addKind=R account=09000000001 " +
		"reissue.oldProductNumber=AX0000000000001 "
	semiBlack = "createType=new account=09000000001 productNumber=AX0000000000001 shipDate=20260410 planCode=P "
	accounts  = "createType=new requestDatas.0.kind=MVNO requestDatas.0.account=09000000001 requestDatas.0.planCode=P "
	voice     = "account=09000000001 userConfirmed=10 identificationData.lastnameZenKana=ヲ・ａ＆ " +
		"identificationData.firstnameZenKana=ハナコ " +
		"identificationData.gender=W identificationData.birthday=1985/04/12 "
)

// orderOf builds an order from name=value words, of which the last for a name stands. ␣ is a space.
func orderOf(t testing.TB, op reconciler.Op, words string) Order {
	t.Helper()
	values := map[string]string{}
	for word := range strings.SplitSeq(strings.TrimRight(words, " "), " ") {
		name, value, _ := strings.Cut(word, "=")
		values[name] = strings.ReplaceAll(value, "␣", " ")
	}
	order := NewOrder(op)
	for name, value := range values {
		if err := Set(order, name, value); err != nil {
			t.Fatal(name, err)
		}
	}
	return order
}

func TestEachRuleGivesItsFieldAndCode(t *testing.T) {
	kanji := func(n int) string { return strings.Repeat("山", n) }
	// A ? marks a warning.
	for op, cases := range map[reconciler.Op][][2]string{
		reconciler.OpESIM: {
			{newLine, ""},
			{portIn, ""},
			{ofCompany, ""},
			{reissue, ""},
			{newLine + "eid=", "eid 370"},
			{newLine + "eid=" + strings.Repeat("1", 32), "eid ?"},
			{newLine + "addKind=X simKind=E1 contractLine=3G", "addKind 333, contractLine 360, simKind 277"},
			{newLine + "simKind= createType=", "createType 279, simKind 277"},
			{newLine + "planCode= createType=", "planCode ?"},
			{newLine + "planCode=" + strings.Repeat("p", 33), "planCode 215"},
			{newLine + "deliveryCode=a-b aladinOperated=30", "aladinOperated 278, deliveryCode 274"},
			{newLine + "createType=add", "createType 279"},
			{newLine + "masterAccount=m@example.jp", "masterPassword 202"},
			{newLine + "createType=add masterAccount=" + strings.Repeat("m", 65), "masterAccount 201"},
			{newLine + "aladinOperated=10", "account 201, repAccount 269, shipDate 276"},
			{newLine + "shipDate=20260410", ""},
			{newLine + "shipDate=20260411", "shipDate 276"},
			{newLine + "addKind=M account=09000000001", "mnp 204"},
			{newLine + "addKind=M account=09000000001 aladinOperated=10 shipDate=20260101", "aladinOperated 356?"},
			{reissue + "reissue.oldProductNumber=", "reissue 204"},
			{
				reissue + "reissue.oldProductNumber=ax0000000000001 account=090-0000-0001",
				"account 201, reissue.oldProductNumber 266",
			},
			{reissue + "reissue.oldEid=89049032000001000000000000000268", "reissue 204"},
			{
				portIn + "mnp.reserveNumber=112233445 mnp.gender=F mnp.birthday=19850230",
				"mnp.birthday 258, mnp.gender 257, mnp.reserveNumber 307",
			},
			{
				portIn + "mnp.firstnameKanji= mnp.firstnameZenKana= mnp.birthday=",
				"mnp.birthday 258, mnp.firstnameKanji 254, mnp.firstnameZenKana 256",
			},
			{portIn + "mnp.lastnameKanji=𠮷田 mnp.firstnameKanji=ﾊﾅｺ", "mnp.firstnameKanji 254, mnp.lastnameKanji 253"},
			{portIn + "mnp.lastnameZenKana=ヲ mnp.firstnameZenKana=ａ", "mnp.firstnameZenKana 256, mnp.lastnameZenKana 255"},
			{portIn + "mnp.lastnameKanji=山\u3000田", "mnp.lastnameKanji 253"},
			{portIn + "mnp.lastnameKanji=" + kanji(47), ""},
			{portIn + "mnp.lastnameKanji=" + kanji(48), "mnp.lastnameKanji 253"},
			{ofCompany + "mnp.lastnameKanji=" + kanji(48) + "\u3000田", ""},
			{
				ofCompany + "mnp.lastnameKanji=見本␣商事 mnp.lastnameZenKana=\u3000ミホン",
				"mnp.lastnameKanji 253, mnp.lastnameZenKana 255",
			},
		},
		reconciler.OpSemiBlack: {
			{semiBlack, ""},
			{
				semiBlack + "createType= productNumber= shipDate= planCode= account=",
				"account 201, createType 279, planCode 215, productNumber 266, shipDate 276",
			},
			{semiBlack + "mnp.method=20 account=", "tempAccount 201"},
			{semiBlack + "mnp.method=30 globalIp=10", "globalIp 231?, mnp.method 306"},
		},
		reconciler.OpAccount: {
			{accounts, ""},
			{accounts + "startDate=20261399", "startDate 204"},
			{accounts + "startDate=2026/02/30", "startDate 204"},
			{"createType=new", "requestDatas 204"},
			{accounts + "masterAccount=m@example.jp", "masterPassword 202, relationCode 204"},
			{accounts + "requestDatas.1.planCode=P", "requestDatas[1].account 201, requestDatas[1].kind 200"},
			{
				accounts + "requestDatas.0.account=x requestDatas.0.password=y",
				"requestDatas[0].account 201, requestDatas[0].password 202?",
			},
		},
		reconciler.OpContractLine: {
			{"account=09000000001 contractLine=5G", ""},
			{"productNumber=1", "account 201, contractLine 360, productNumber 266"},
		},
		reconciler.OpVoiceOption: {
			{voice, ""},
			{"account=09000000001 userConfirmed=20", "identificationData 252, userConfirmed 241"},
			{
				voice + "userConfirmed=1 talkOption.voiceMail=11 talkOption.worldCall=12",
				"talkOption.voiceMail 244, talkOption.worldCall 248, userConfirmed 242",
			},
			{voice + "talkOption.worldCall=10 talkOption.worldCallCreditLimit=700000", "talkOption.worldCallCreditLimit 249"},
			{voice + "talkOption.worldWing=10 talkOption.worldWingCreditLimit=700000", ""},
			{voice + "talkOption.worldWing=10 talkOption.worldWingCreditLimit=150000", "talkOption.worldWingCreditLimit 251"},
			{voice + "talkOption.worldWing=11 talkOption.worldWingCreditLimit=1", "talkOption.worldWingCreditLimit ?"},
			{
				voice + "identificationData.lastnameKanji=髙 identificationData.birthday=1",
				"identificationData.birthday 258, identificationData.lastnameKanji 253?",
			},
			{voice + "identificationData.gender=C identificationData.birthday=1", ""},
			{voice + "identificationData.firstnameZenKana=はなこ", "identificationData.firstnameZenKana 256"},
		},
	} {
		for _, c := range cases {
			words, want := c[0], c[1]
			var got []string
			for _, p := range Validate(orderOf(t, op, words), now) {
				got = append(got, p.Field+" "+p.Code+map[bool]string{true: "?"}[p.Warning])
				if p.Code != "" && Explain(op, reconciler.Answer{Code: p.Code}).Meaning.EN == "" {
					t.Errorf("%s has no code %s", op, p.Code)
				}
			}
			if slices.Sort(got); strings.Join(got, ", ") != want {
				t.Errorf("%s %s:\n got %q\nwant %q", op, words, got, want)
			}
		}
	}
}

func TestAProblemNamesTheCharacterButNotTheName(t *testing.T) {
	got := fmt.Sprint(Validate(orderOf(t, reconciler.OpESIM, ofCompany+"mnp.lastnameKanji=見本␣商事"), now))
	if !strings.Contains(got, "U+0020") || !strings.Contains(got, "U+3000") || strings.Contains(got, "見本") {
		t.Error(got)
	}
}

func TestAnUnknownFieldSuggestsTheNearest(t *testing.T) {
	for name, want := range map[string]string{
		"plancod": "planCode?", "reserveNumber": "mnp.reserveNumber?",
		"mnp.birthdate": "mnp.birthday?", "authKey": "leave it out",
	} {
		if err := Set(&ESIM{}, name, ""); err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("%s: got %v, want …%s", name, err, want)
		}
	}
}

func TestEveryCodeOfTheSpecificationIsExplained(t *testing.T) {
	for op, codes := range map[reconciler.Op]string{
		reconciler.OpESIM: "100 201 202 204 205 208 210 215 228 230 232 253 254 255 256 257 258 266 269 274 275 " +
			"276 277 278 279 284 287 288 289 304 307 310 333 356 360 370 371 372 374 900",
		reconciler.OpSemiBlack: "100 201 202 204 205 208 210 211 215 228 230 231 232 266 269 274 275 276 279 284 287 " +
			"288 289 306 313 900",
		reconciler.OpAccount:      "100 200 201 202 204 208 210 212 220 233 900",
		reconciler.OpContractLine: "100 201 205 210 228 266 360 361 362 900",
		reconciler.OpVoiceOption: "100 101 201 204 205 210 211 228 230 241 242 243 244 245 246 247 248 249 250 251 252 " +
			"253 254 255 256 257 258 260 261 262 263 278 900",
	} {
		for code := range strings.FieldsSeq(codes) {
			help := Explain(op, reconciler.Answer{Code: code})
			if meaning, advice := help.Meaning, help.Advice; meaning.EN == "" || meaning.JA == "" || code >= "200" &&
				(advice.EN == "" || advice.JA == "") {
				t.Errorf("%s %s: %q, %q", op, code, meaning, advice)
			}
		}
	}
}

func TestOnlyARefusalThatANewOrderCanCureSaysToSendAgain(t *testing.T) {
	for _, op := range reconciler.Ops() {
		for number := 200; number < 900; number++ {
			code := strconv.Itoa(number)
			if VerdictOf(op, code, "") != reconciler.Rejected && code != "499" {
				continue
			}
			want := reconciler.CodeHelp{Next: reconciler.NextSendAgain}
			switch {
			case code == "284", code == "362", code == "230" && op == reconciler.OpVoiceOption:
				want.Wait = 30 * time.Minute
			case slices.Contains(strings.Fields("208 262 288 310 371 230 211 233 260 261 275 287 374"), code):
				want.Next = reconciler.NextReview
			case code == "361":
				want.Next = reconciler.NextNothing
			}
			got := Explain(op, reconciler.Answer{Verdict: reconciler.Rejected, Code: code})
			if got.Next != want.Next || got.Wait != want.Wait {
				t.Errorf("%s %s: got %s after %v", op, code, got.Next, got.Wait)
			}
		}
	}
	accounts := []reconciler.AccountResult{{ResultCode: "212"}, {ResultCode: "208"}}
	answer := reconciler.Answer{Verdict: reconciler.Rejected, Code: "212", Accounts: accounts}
	if got := Explain(reconciler.OpAccount, answer); got.Next != reconciler.NextReview {
		t.Errorf("with an account that exists already: got %s", got.Next)
	}
}

func TestACodeThatAnEarlierOrderMayHaveCausedAdvisesLookingForThatOrder(t *testing.T) {
	for _, code := range []string{"208", "230", "288", "310", "371"} {
		help := Explain(reconciler.OpESIM, reconciler.Answer{Code: code})
		if !strings.Contains(help.Advice.EN, "look for it first") || !strings.Contains(help.Command.EN, "reconciler show") {
			t.Errorf("%s: %q, %q", code, help.Advice.EN, help.Command.EN)
		}
	}
}

func TestTheDigestIgnoresWhatIsPersonalAndNothingElse(t *testing.T) {
	digest := func(words string) string { return RequestOf(orderOf(t, reconciler.OpESIM, words)).Digest }
	personal := "mnp.lastnameKanji=山 mnp.birthday=19900101 mnp.gender=M mnp.reserveNumber=1 masterPassword=x"
	if digest(portIn) != digest(portIn+personal) || digest(portIn) == digest(portIn+"shipDate=20260101") {
		t.Error("the digest depends on the wrong fields")
	}
	// Ledgers keep digests, so a release that changed them would refuse every batch that is run again.
	if got := digest(portIn); got != "958a07d2735b36c894701176148f50f4" {
		t.Errorf("got %s", got)
	}
}
