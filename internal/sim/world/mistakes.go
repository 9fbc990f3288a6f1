package world

import (
	"os"
	"slices"
)

// makeAMistake has the operator do something wrong, and take it back.
// The judges then see whether anything is left of it.
func (w *World) makeAMistake() {
	recorded := slices.DeleteFunc(w.sortedOrders(), func(o *order) bool {
		return o.unrecorded || !o.arrived || o.onACard || o.erased || o.ruledIn || o.ruledOut || w.desk.states[o.ref] == ""
	})
	if len(recorded) == 0 {
		return
	}
	o := pick(w, recorded...)
	doAndUndo := func(t trouble, args ...string) {
		w.tell(o.customer, "%s: %s", o.ref, t)
		w.do("", slices.Concat(args, []string{"--note", "A mistake"})...)
		w.do("", slices.Concat(args, []string{"--undo", "--note", "That was a mistake"})...)
	}
	if w.happens(wrongRuling) {
		doAndUndo(wrongRuling, "settle", o.ref, "--as", pick(w, "completed", "failed", "cancelled"))
	}
	if w.happens(wrongVoid) {
		doAndUndo(wrongVoid, "void", "request", o.ref)
	}
	if w.happens(wrongResolve) {
		if findings := w.report("findings"); len(findings) > 0 {
			doAndUndo(wrongResolve, "resolve", pick(w, findings...).ID)
		}
	}
	if w.happens(testFile) {
		w.tell(o.customer, "%s: %s", o.ref, testFile)
		path := w.path(w.now.Format("TEST_0102.csv"))
		w.check(os.WriteFile(path, []byte("EID,result\n"+o.eid+","+pick(w, "OK", "NG")+"\n"), 0o600))
		w.check(os.Chtimes(path, w.now, w.now))
		w.try("", "backfill", path) // The webhook may be down.
		w.do("", "void", "file", path, "--note", "A test file")
	}
}
