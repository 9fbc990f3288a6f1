package csvformat_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"reconciler/internal/csvformat"
	"reconciler/internal/csvformat/draft"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"

	"reconciler"
)

const fixedLayout = `[[layout]]
widths = [1, 32, 2, 10, 8]
rows = { column = 1, equals = "D" }
success = ["0", "OK"]
failure = ["09", "NG"]
columns = { eid = 2, result = 3, message = 4, planCode = 5 }
`

// padded writes cells in an encoding, each filled up to its width in bytes.
func padded(t testing.TB, e encoding.Encoding, widths []int, cells ...string) (record string) {
	for i, cell := range cells {
		raw, err := e.NewEncoder().String(cell)
		if err != nil {
			t.Fatal(err)
		}
		record += raw + strings.Repeat(" ", widths[i]-len(raw))
	}
	return record
}

func TestFixedWidthRecordsAndTheirDamage(t *testing.T) {
	record := func(cells ...string) string { return padded(t, japanese.ShiftJIS, []int{1, 32, 2, 10, 8}, cells...) }
	header, good, failed := record("H", "", "", "", ""), record("D", eid1, "0", "", "PLAN_3GB"), record("D", eid2, "NG",
		"表示ｴﾗｰ", "")
	for raw, want := range map[string]string{
		header + "\r\n" + good + "\r\n" + failed + "\r\nT2\r\n\x1a": "2 success | 3 failure 表示ｴﾗｰ",
		header + good + failed + "T2\r\n":                           "2 success | 3 failure 表示ｴﾗｰ",
		good[:35] + "\n" + strings.TrimRight(failed, " "):           "1 success | 2 failure 表示ｴﾗｰ",
		good[:20] + "\n" + good:                                     "2 success | bad 1: the record ends before its eid",
		good[:34] + "\n" + good:                                     "2 success | bad 1: the record ends before its result",
		header + "\n" + good[:50]:                                   "bad 2: the record ends before its plan",
		failed[:38] + "\n" + good:                                   "2 success | bad 1: column 4 ends in the middle",
		good[:44] + failed[35:37] + "LAN_3GB\n" + good:              "2 success | bad 1: column 4 ends in the middle",
		good + "X\n" + good + "   ":                                 "2 success | bad 1: the record has 54 bytes",
		header + good + good[1:] + good + header:                    "2 success | bad 3: the record is neither data",
	} {
		if got := reading(t, fixedLayout, raw); !strings.HasPrefix(got, want) {
			t.Errorf("%q: got %q, want %q", raw, got, want)
		}
	}
}

// Whatever the encoding and the line ends, a whole file gives its values, and one that is cut gives no other values.
func TestAFixedWidthFileReadsAsItWasWrittenWhereverItIsCut(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	for range 150 {
		widths := []int{1, 32 + random.IntN(3), 2 + random.IntN(3), 20 + random.IntN(9), 8 + random.IntN(9)}
		settings := strings.Replace(fixedLayout, "[1, 32, 2, 10, 8]", strings.ReplaceAll(fmt.Sprint(widths), " ", ","), 1)
		name := pick("Windows-31J", "UTF-8", "EUC-JP")
		e := map[string]encoding.Encoding{
			"Windows-31J": japanese.ShiftJIS, "UTF-8": encoding.Nop,
			"EUC-JP": japanese.EUCJP,
		}[name]
		settings += fmt.Sprintf("encoding = %q", name)
		end := pick("", "\n", "\r\n")
		raw, written := padded(t, e, widths, "H", "", "", "", "")+end, []string{}
		for range 1 + random.IntN(5) {
			result, message, plan := pick("0", "OK", "09", "NG"), pick("", "表示 ｴﾗｰ", `a,"b`, "ソ能"), pick("PLAN_3GB", "P1")
			raw += padded(t, e, widths, "D", pick(eid1, eid2), result, message, plan) + end
			written = append(written, fmt.Sprint(result == "0" || result == "OK", message, plan))
		}
		for _, size := range []int{len(raw), random.IntN(len(raw)), random.IntN(len(raw))} {
			_, all := readAll(t, settings, []byte(raw[:size]))
			var read []string
			for _, n := range all.Notifications {
				read = append(read, fmt.Sprint(n.Outcome == reconciler.Success, n.Message, n.PlanCode))
			}
			if !slices.Equal(read, written[:len(read)]) || size == len(raw) && len(read) != len(written) {
				t.Fatalf("%q with %s: got %q, want %q", raw[:size], settings, read, written)
			}
		}
	}
}

// FuzzFixedWidth checks that any bytes give no panic, no row that is not counted, and no success without its word.
func FuzzFixedWidth(f *testing.F) {
	f.Add([]byte("H\r\nD" + eid1 + "0 \x95\\\x8e\xa6      PLAN\r\nT1\r\n"))
	f.Add([]byte("D" + eid1 + "OK          PLAN_3GBD" + eid2 + "NG"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		file, all := readAll(t, fixedLayout, raw)
		rows := slices.DeleteFunc(all.Notifications, func(n reconciler.Notification) bool { return n.BadRow != nil })
		if len(rows) != file.Rows || len(all.BadRows) != min(file.BadRows, csvformat.MaxBadRows+1) {
			t.Errorf("%d rows and %d bad ones, but the file says %d and %d", len(rows), len(all.BadRows), file.Rows,
				file.BadRows)
		}
		for _, n := range rows {
			if len(n.EID) != 32 {
				t.Errorf("a row has the EID %q", n.EID)
			}
		}
		if drafted, err := draft.Layout("a.dat", raw, nil); err == nil && strings.Contains(drafted, "\nwidths = []") {
			t.Errorf("the draft has no widths:\n%s", drafted)
		}
	})
}

func TestADraftFindsTheWidths(t *testing.T) {
	codes := draft.Orders(func(field reconciler.Field, _ []string) map[string]int {
		return map[reconciler.Field]map[string]int{reconciler.FieldDeliveryCode: {
			"AB12": 1, "AB13": 1,
			"K7Q2M9XW4B": 1,
		}}[field]
	})
	for _, c := range []struct {
		widths  []int
		end     string
		records [][]string
		want    string
	}{
		{[]int{1, 32, 14, 1, 20, 14}, "\r\n", [][]string{
			{"H", "20260408"},
			{"D", eid1, "09000000001", "0", "", "20260408102007"},
			{"D", eid2, "09000000002", "9", "名義不一致ｴﾗｰ", "20260408102007"},
			{"T", "000002"},
		}, "equals = \"T\", value = 2;eid = 2;account = 3;result = 4;message = 5;completedAt = 6"},
		{[]int{10, 11, 20, 4, 3, 12, 14}, "", [][]string{
			{"AB12", "08000000001", "8981100000000000011F", "正常", "", "", "20260408102007"},
			{"AB13", "", "", "異常", "E01", "名義不一致", "20260408102107"},
			{"K7Q2M9XW4B", "08000000003", "8981100000000000029F", "正常", "", "", "20260408112007"},
		}, `match_by = "deliveryCode";deliveryCode = 1;account = 2;iccid = 3;result = 4;code = 5;message = 6;` +
			`completedAt = 7`},
		{[]int{32, 11, 2}, "\n", [][]string{{eid1, "09000000001", "OK"}, {eid2, "09000000002", "NG"}}, "result = 3"},
	} {
		var raw string
		for _, cells := range c.records {
			raw += padded(t, japanese.ShiftJIS, c.widths, cells...) + c.end
		}
		drafted, err := draft.Layout("a.dat", []byte(raw), codes)
		wanted := append(strings.Split(c.want, ";"), "widths = "+strings.ReplaceAll(fmt.Sprint(c.widths), " ", ", "))
		if err != nil || slices.ContainsFunc(wanted, func(part string) bool { return !strings.Contains(drafted, part) }) {
			t.Errorf("%v, and the draft lacks one of %q:\n%s", err, wanted, drafted)
		}
	}
}
