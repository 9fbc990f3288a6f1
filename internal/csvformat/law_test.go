package csvformat_test

import (
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"reconciler/internal/csvformat/draft"
)

// The values differ from row to row, since some guesses go by that.
var someColumns = map[string][3]string{
	"EID":  {someEID(11), someEID(12), someEID(13)},
	"旧EID": {someEID(21), someEID(22), someEID(23)},
	"端末":   {someEID(31), someEID(32), someEID(33)},
	"回線番号": {"09000000001", "09000000002", "09000000003"}, "連絡先": {"08000000001", "08000000002", "08000000003"},
	"受付結果": {"正常", "正常", "正常"}, "開通結果": {"正常", "異常", "正常"}, "処理結果": {"OK", "OK", "NG"},
	"結果": {"NG", "OK", "OK"}, "状態": {"0", "9", "0"}, "区分": {"1", "0", "0"},
	"受付日時": {"2026/04/08 10:00", "2026/04/08 10:01", "2026/04/08 10:02"},
	"開通日時": {"2026/04/08 11:00", "2026/04/08 11:01", "2026/04/08 11:02"},
	"予約期限": {"2026/04/20", "2026/04/21", "2026/04/22"}, "開通日": {"2026/04/08", "2026/04/08", "2026/04/09"},
	"開通時刻": {"12:00:00", "12:01:00", "12:02:00"}, "受付時刻": {"09:00:00", "09:01:00", "09:02:00"},
	"理由": {"", "期限切れ", ""}, "エラー詳細": {"", "再依頼", ""}, "詳細コード": {"", "E1", ""},
}

func fileWith(headers []string) string {
	lines := []string{strings.Join(headers, ",")}
	for row := range 3 {
		var cells []string
		for _, header := range headers {
			cells = append(cells, someColumns[header][row])
		}
		lines = append(lines, strings.Join(cells, ","))
	}
	return strings.Join(lines, "\n") + "\n"
}

// takenFrom lists the columns that a draft takes, and then the rows as that draft and the built-in layout read them.
func takenFrom(t *testing.T, headers []string) (taken string) {
	drafted, err := draft.Layout("a.csv", []byte(fileWith(headers)), nil)
	if err != nil {
		return err.Error()
	}
	settingLines := regexp.MustCompile(`(?m)^\w+ = ".*`).FindAllString(drafted, -1)
	taken = strings.Join(slices.Sorted(slices.Values(settingLines)), "\n")
	for _, settings := range []string{drafted, ""} {
		file, rows := readAll(t, settings, []byte(fileWith(headers)))
		taken += "\n" + string(file.Status)
		for _, n := range rows.Notifications {
			taken += "\n" + n.Values() + n.Message
		}
	}
	return taken
}

func TestTheOrderOfColumnsNeverMatters(t *testing.T) {
	random := rand.New(rand.NewPCG(35, 1))
	for range 300 {
		headers := slices.Sorted(maps.Keys(someColumns))
		shuffle := func() {
			random.Shuffle(len(headers), func(i, j int) { headers[i], headers[j] = headers[j], headers[i] })
		}
		shuffle()
		headers = headers[:3+random.IntN(8)]
		first, want := slices.Clone(headers), takenFrom(t, headers)
		for range 4 {
			if shuffle(); takenFrom(t, headers) != want {
				t.Fatalf("%v gives\n%s\nand %v gives\n%s", first, want, headers, takenFrom(t, headers))
			}
		}
	}
}

func TestADraftTakesAColumnOnlyIfItsHeaderSaysSo(t *testing.T) {
	for headers, lines := range map[string][]string{
		"EID 受付結果 開通結果 受付日時 開通日時": {`result = "開通結果"`, `completedAt = "開通日時"`},
		"旧EID EID 処理結果 開通結果":      {`eid = "EID"`, `result = "開通結果"`},
		"EID 受付結果 状態 予約期限":        {`# result = "受付結果"`, `# result = "状態"`, `# completedAt = "予約期限"`},
		"旧EID 端末 結果":              {`# eid = "旧EID"`, `# eid = "端末"`},
		"EID 結果 受付時刻 開通日 開通時刻":    {`completedAt = "開通日"`, `completedTime = "開通時刻"`},
	} {
		drafted, err := draft.Layout("a.csv", []byte(fileWith(strings.Fields(headers))), nil)
		for _, line := range lines {
			if !strings.Contains(drafted, "\n"+line) {
				t.Errorf("%s: %v: the draft lacks %s:\n%s", headers, err, line, drafted)
			}
		}
	}
}
