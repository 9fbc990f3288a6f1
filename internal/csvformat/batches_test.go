package csvformat_test

import (
	"fmt"
	"math/big"
	"slices"
	"strings"
	"testing"

	"reconciler/internal/csvformat/draft"
)

// bankFile has a batch for each count, and leaves out the rows whose numbers are lost.
func bankFile(lineEnd string, counts []int, lost ...int) (file string) {
	add := func(record string) { file += fmt.Sprintf("%-60s", record) + lineEnd }
	row := 0
	for _, count := range counts {
		add("120260409MIHON")
		for range count {
			if row++; !slices.Contains(lost, row) {
				add(fmt.Sprintf("2%06d%s%s20260408102007", row, someEID(row), []string{"OK", "NG"}[row%2]))
			}
		}
		add(fmt.Sprintf("8%06d", count))
	}
	add("9")
	return file
}

func TestABanksFileIsDraftedAndEachOfItsBatchesIsCounted(t *testing.T) {
	for _, lineEnd := range []string{"\r\n", ""} {
		for _, counts := range [][]int{{9}, {4, 5}, {2, 3, 4}} {
			drafted, err := draft.Layout("a.csv", []byte(bankFile(lineEnd, counts)), nil)
			if err != nil {
				t.Fatalf("%q, %v: %v", lineEnd, counts, err)
			}
			for lost := range 10 {
				for _, padding := range []string{"", strings.Repeat("\x00", 77), strings.Repeat(" ", 77)} {
					file, _ := readAll(t, drafted, []byte(bankFile(lineEnd, counts, lost)+padding))
					if file.Rows != 9-min(lost, 1) || file.BadRows > 0 || file.Short() != (lost > 0) {
						t.Fatalf("%q, %v, row %d lost, padding %q: %+v\n%s", lineEnd, counts, lost, padding, file, drafted)
					}
				}
			}
		}
	}
}

func TestLinesThatAreNoRows(t *testing.T) {
	eid := someEID(11)
	const marked = "[[layout]]\nheader = false\nrows = { column = 1, equals = 'D' }\ncolumns = { eid = 2, result = 3 }\n"
	for _, c := range [][3]string{
		{"", "EID,結果\n=====,==\n" + eid + ",OK\n\x00\x00\x00", "3 success"},
		{"", "EID|結果\n---+---\n" + eid + "|OK\x00\x00", "3 success"},
		{marked, "H,1\nD," + eid + ",OK\nT,1D," + eid + ",NG\n", "2 success | bad 3"},
		{fixedLayout, fmt.Sprintf("%-53s", "H") + "D" + eid + "OK\nD" + eid + "OK\n", "2 success | bad 1"},
	} {
		if got := reading(t, c[0], c[1]); !strings.HasPrefix(got, c[2]) || strings.Count(got, "|") != strings.Count(c[2],
			"|") {
			t.Errorf("%q: got %q, want %q", c[1], got, c[2])
		}
	}
}

func TestARoundedICCIDIsNone(t *testing.T) {
	for cell, want := range map[string]string{
		"8.9811E+18": "", "8.98110000000123e+18": "", "8981100000001230000": "", "#N/A": "",
		"8981100000001234567.0": "8981100000001234567",
	} {
		file, rows := readAll(t, "", []byte("EID,結果,ICCID\n"+someEID(11)+",OK,"+cell+"\n"))
		if got := rows.Notifications[0].ICCID; got != want || (file.RoundedICCIDs == 1) != (want == "") {
			t.Errorf("%s is read as %q, with %d rounded", cell, got, file.RoundedICCIDs)
		}
	}
}

// someEID gives each number a valid EID of its own: all of its digits leave 1 when they are divided by 97.
func someEID(n int) string {
	start, _ := new(big.Int).SetString(fmt.Sprintf("89049032000001%016d00", n), 10)
	return start.Add(start, big.NewInt(98-new(big.Int).Mod(start, big.NewInt(97)).Int64())).String()
}
