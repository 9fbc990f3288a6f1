package ledger

import "testing"

func TestAFileEndsWithAWholeRowUnlessItsLastLineIsCut(t *testing.T) {
	for raw, want := range map[string]bool{
		"": true, "EID,result\r\n1,OK\r\n": true, "1\x00\n\x00": true, "EID,result\r\n1,O": false,
		"D1OKD2??": true, // Fixed widths, no line ends, and a row that cannot be read.
	} {
		if got := endsWithAWholeRow([]byte(raw)); got != want {
			t.Errorf("%q: got %v", raw, got)
		}
	}
}
