package filename

import (
	"testing"
	"time"
)

func TestTheLatestDateInAName(t *testing.T) {
	for name, want := range map[string]string{
		"ESIM_20260402.csv": "2026-04-02", "ESIM20260402031500.csv": "2026-04-02", "r_20260402001.csv": "2026-04-02",
		"2026-04-01_2026-04-30.csv": "2026-04-30", "2026040120260430.csv": "2026-04-30", "2026/04/02/a.csv": "2026-04-02",
		"完了２０２６年４月２日.csv": "2026-04-02", "ESIM_0409.csv": "", "ESIM_202604.csv": "", "12345678.csv": "", "20261399.csv": "",
	} {
		if got := LatestDate(name); got.IsZero() != (want == "") || want != "" && got.Format(time.DateOnly) != want {
			t.Errorf("%s: got %v, want %q", name, got, want)
		}
	}
}
