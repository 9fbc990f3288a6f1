package submit

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"reconciler"
	"reconciler/internal/freebit"
	"reconciler/internal/sheets/orderfile"
)

func readBatch(op reconciler.Op, text string) *Batch {
	batch, _ := ReadBatch(context.Background(), "in", []byte(text), Options{Op: op, Now: time.Now()})
	return batch
}

func TestEveryFormOfABatchGivesTheSameOrders(t *testing.T) {
	const (
		first = `{"ref":"B-1","eid":89049032000001000000000000000559,"addKind":"N","simKind":"E3","createType":"new",` +
			`"planCode":"PLAN_3GB","mnp":{},"account":null}`
		second = `{"ref":"B-2","eid":"89049032000001000000000000000656","addKind":"M","account":"09000000006",` +
			`"simKind":"E0","createType":"new","planCode":"PLAN_3GB",` +
			`"mnp":{"reserveNumber":"1100000006","lastnameKanji":"見本","firstnameKanji":"花子","lastnameZenKana":"ミホン",` +
			`"firstnameZenKana":"ハナコ","gender":"W","birthday":"19850412"}}`
		fromExcel = "注文一覧\nRef\tＥＩＤ\tAddKind\taccount\tsimKind\tcreateType\tplanCode\t" +
			"mnp.reserveNumber\tmnp.lastnameKanji\tmnp.firstnameKanji\t" +
			"mnp.lastnameZenKana\tmnp.firstnameZenKana\tmnp.gender\tmnp.birthday\t\n" +
			"B-1\t'89049032000001000000000000000559\t新規\t\te3\tNew\tPLAN_3GB\t\t\t\t\t\t\t\t\n" +
			"B-2\t=\"89049032000001000000000000000656\"\tMNP\t9000000006\tE0\tnew\tPLAN_3GB\t11-00000-006\t見本 " +
			"\t花子\tミホン\tハナコ\tw\t1985/4/12\t\n合計\t2件\n"
	)
	windows, err := os.ReadFile("../../../testdata/csv/orders.csv")
	if err != nil {
		t.Fatal(err)
	}
	want := readBatch(reconciler.OpESIM, first+"\n"+second)
	if len(want.Entries) != 2 || want.Entries[1].Order.(*freebit.ESIM).MNP.LastnameKanji != "見本" {
		t.Fatalf("got %+v", want)
	}
	for _, text := range []string{
		"\ufeff[" + first + ",\r\n" + second + "]",
		strings.ReplaceAll(first+second, ",", ",\n  "), string(windows), fromExcel,
	} {
		got := readBatch(reconciler.OpESIM, text)
		for i := range min(len(got.Entries), 2) {
			got.Entries[i].Place = want.Entries[i].Place
		}
		if diff := cmp.Diff(want, got); diff != "" || got.Errors.Count+got.Warnings.Count > 0 {
			t.Errorf("%.40q: %v %s", text, got.Errors, diff)
		}
	}
}

func TestListsInCSVHeaders(t *testing.T) {
	got := readBatch(reconciler.OpAccount,
		"createType,requestDatas[0].kind,requestDatas.0.account,requestDatas[1].kind,requestDatas[1].account\n"+
			"new,MVNO,9000000001,,\n")
	want := &freebit.Account{
		CreateType:   "new",
		RequestDatas: []freebit.ServiceAccount{{Kind: "MVNO", Account: "09000000001"}},
	}
	if got.Errors.Count > 0 || !cmp.Equal(got.Entries[0].Order, want) {
		t.Errorf("got %+v", got)
	}
}

func TestEachProblemHasItsPlaceAndQuotesNoValue(t *testing.T) {
	const good = `"account":"09000000001","contractLine":"5G"`
	for text, want := range map[string]string{
		"":                     "in: it holds no order",
		"山田,太郎\n山田,花子":         "in: it is neither JSON nor CSV with a header",
		"[{" + good + "},{}]":  "in item 2: account is required (Freebit would answer 201)\nin item 2: contractLine",
		"[{" + good + "}":      "in item 2: it is not a valid JSON object",
		"{" + good + "}\n{山田}": "in line 2: it is not a valid JSON object",
		`{"ref":"A",` + good + "}\n" + `{"ref":"A",` + good + "}": `in line 2: the ref "A" is also on in line 1`,
		"{" + good + `,"contractLine":"4G"}`:                      "in line 1: contractLine is given twice",
		"{" + good + `,"productNumber":true}`:                     "in line 1: productNumber must be a string",
		`[{"ref":"` + strings.Repeat("山", 99_999) + `"}]`:         "in item 1: it is longer than the limit of 64 KiB",
		"account,contractLine,acount\n09000000001,5G,山田\n": "in line 1: acount is not a field of contract-line; " +
			"did you mean account?",
		"ref,account,contractLine\nT-1,1 2,5G\n#2,,5G\n": "in line 2: account must be half-width letters, " +
			"digits and symbols, without spaces (Freebit would answer 201)\nin line 3: account is required",
	} {
		if got := english(readBatch(reconciler.OpContractLine, text).Errors); !strings.HasPrefix(got,
			want) || strings.Contains(got, "山") {
			t.Errorf("%.60q:\n got %s\nwant %s", text, got, want)
		}
	}
}

// FuzzBatches checks that any input gives orders or errors, and never nothing.
func FuzzBatches(f *testing.F) {
	f.Add(`[{"createType":"new","requestDatas":[{"kind":"MVNO","account":"09000000001"},{}],"ref":1}]`)
	f.Add("ref,requestDatas[3].kind,requestDatas.account\n\"a\nb\",MVNO,9000000001\n")
	f.Add("{\"requestDatas\":{\"999\":{\"kind\":[[]]}}}\n{")
	f.Fuzz(func(t *testing.T, text string) {
		if batch := readBatch(reconciler.OpAccount, text); len(batch.Entries)+batch.Errors.Count == 0 {
			t.Error("neither an order nor an error")
		}
	})
}

func TestAFileThatIsWrongThroughoutGivesAShortList(t *testing.T) {
	lines := readBatch(reconciler.OpContractLine, strings.Repeat("{}\n", 1000)).Errors.Lines()
	if len(lines) != orderfile.RemarksListed+1 || !strings.Contains(lines[orderfile.RemarksListed].EN, "1,800 more") {
		t.Errorf("got %d lines, ending in %q", len(lines), lines[len(lines)-1])
	}
}

func TestReadingABatchStopsWhenAskedTo(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	stop()
	if _, err := ReadBatch(ctx, "in", []byte("{}"), Options{Op: reconciler.OpESIM}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestABirthdayInAJapaneseEraIsConverted(t *testing.T) {
	for given, want := range map[string]freebit.Secret{
		"昭和60年4月12日": "19850412", "S60.4.12": "19850412", "s600412": "19850412", "大正15年1月2日": "19260102",
		"平成元年1月8日": "19890108", "平成元年1月7日": "", "昭和70年1月1日": "",
	} {
		for _, form := range []string{
			`{"account":"09000000001","userConfirmed":"10","identificationData":` +
				`{"lastnameZenKana":"ア","firstnameZenKana":"イ","gender":"W","birthday":"%s"}}`,
			"account,userConfirmed,identificationData.lastnameZenKana,identificationData.firstnameZenKana," +
				"identificationData.gender,identificationData.birthday\n09000000001,10,ア,イ,W,%s",
		} {
			batch := readBatch(reconciler.OpVoiceOption, fmt.Sprintf(form, given))
			var got freebit.Secret
			for _, e := range batch.Entries {
				got = e.Order.(*freebit.VoiceOption).IdentificationData.Birthday
			}
			if refused := batch.Errors.Count > 0; refused != (want == "") || !refused && got != want {
				t.Errorf("%s: got %q, %v", given, string(got), batch.Errors)
			}
		}
	}
}

func english(remarks orderfile.Remarks) string {
	var lines []string
	for _, line := range remarks.Lines() {
		lines = append(lines, line.EN)
	}
	return strings.Join(lines, "\n")
}

func TestABatchPastTheLimitIsRefusedBeforeAnyOrderIsKept(t *testing.T) {
	b := readBatch(reconciler.OpContractLine, "account,contractLine\n"+strings.Repeat("09000000001,5G\n", MaxOrders+1))
	if said := english(b.Errors); len(b.Entries) > 0 || b.Errors.Count != 1 ||
		!strings.Contains(said, "more than 100,000") {
		t.Errorf("%d entries, and: %.300s", len(b.Entries), said)
	}
}

func TestARefusalSaysEachCauseOnceWithItsRemedy(t *testing.T) {
	const header, values = "ref,eid,addKind,simKind,createType,planCode", ",N,E3,new,PLAN_3GB"
	for text, want := range map[string]string{
		header + "\nA,8.9E+31" + values:                                     "rounded or replaced by a spreadsheet",
		header + ",備考\nA,89049032000001000000000000000559" + values + ",至急": "--ignore-column",
	} {
		if got := readBatch(reconciler.OpESIM, text).Errors; got.Count != 1 || !strings.Contains(fmt.Sprint(got), want) {
			t.Errorf("got %v, want only %q", got, want)
		}
	}
}
