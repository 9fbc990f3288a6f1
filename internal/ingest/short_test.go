package ingest_test

import (
	"testing"

	"reconciler/internal/sim/rig"
)

func TestANewerShorterVersionIsRaisedUntilTheLongerOneComesAgain(t *testing.T) {
	whole := []string{"EID,result", "#1,OK", "#2,OK"}
	for name, whileShort := range map[string]string{
		"ESIM_20260409.csv": "A completed, B completed; short_file",
		"latest.csv":        "A completed, B completed", // A name without a date may be used afresh each day.
	} {
		r := rig.New(t)
		r.Import("ref,eid,submittedAt", "A,#1,2026-04-09 10:00", "B,#2,2026-04-09 10:01")
		r.Load(name, whole...)
		r.Load(name, whole[:2]...)
		r.Expect(whileShort)
		r.Load(name, whole...)
		r.Expect("A completed, B completed")
	}
}
