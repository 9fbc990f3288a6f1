package tabular

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// read sums a table up as its header and its rows, with a ! on each that has a problem.
func read(text string) string {
	table := NewTable(strings.NewReader(text))
	namesField := func(cell string) bool { return slices.Contains([]string{"eid", "plan", "result"}, cell) }
	table.FindHeader(func(r Record) bool { return slices.Contains(r.Cells, "eid") && slices.Contains(r.Cells, "result") },
		namesField)
	said := fmt.Sprint(table.Header.Cells)
	for r, ok := table.Next(); ok; r, ok = table.Next() {
		if said += fmt.Sprint(" ", r.Line, r.Cells); r.Problem != nil {
			said += "!"
		}
	}
	return said
}

func TestATableIsFoundAmongTitlesAndDamageCostsOneRow(t *testing.T) {
	for text, want := range map[string]string{
		"April\n\neid\tresult\n1\tOK\neid\tresult\n2\tNG": "[eid result] 4 [1 OK] 6 [2 NG]",
		"eid,result\n1,\"a,\nb\"\n2,OK":                   "[eid result] 2 [1 a,\nb] 4 [2 OK]",
		"eid,result\n1,\"open\n2,OK\n3":                   "[eid result] 2 []! 3 [2 OK] 4 [3]!",
		"eid,line,result\n,plan,\n1,P,OK":                 "[eid plan result] 3 [1 P OK]",
		"eid,outcome,\n,result,remarks\n1,OK,x":           "[eid result remarks] 3 [1 OK x]",
		"eid,result\n1," + Uncalculated:                   "[eid result] 2 [1 " + Uncalculated + "]!",
	} {
		if got := read(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
