package world

import (
	"math/rand/v2"
	"strings"

	"reconciler"
	"reconciler/internal/sim/synthetic"
)

// slip has someone order again, against all advice, for a customer who is served or soon will be.
// It draws numbers of its own, so that a slip which is refused changes nothing else in the seed.
func (w *World) slip() {
	if w.calm || len(w.customers) == 0 {
		return
	}
	random := rand.New(rand.NewPCG(w.seed, uint64(w.now.Unix())))
	o := w.customers[random.IntN(len(w.customers))].latest()
	state := w.desk.states[o.ref]
	isAdvised := state == "" || w.desk.next[o.ref] == "send_again" // Then it is no slip.
	if !o.serves(w.now) || o.onACard || o.erased || isAdvised {
		return
	}
	again := func(ref, replaces, eid string) string {
		return strings.NewReplacer(`"ref":"`+o.ref+`","replaces":"`+o.replaces, `"ref":"`+ref+`","replaces":"`+replaces,
			`"alongside":"`+o.alongside, `"alongside":"`, o.eid, eid).Replace(o.asJSON())
	}
	type way struct{ name, input string }
	otherPhone := synthetic.EID(w.seed, 0)
	ways := []way{
		{"with its ref in another spelling", again(strings.Replace(o.ref, "W-0", "w－", 1), o.replaces, o.eid)},
		{"as its replacement", again("SLIP", o.ref, otherPhone)},
	}
	if o.addKind == reconciler.AddPortIn || o.addKind == reconciler.AddReissue && w.desk.next[o.ref] != "nothing" {
		ways = append(ways, way{"for another phone", again("SLIP", "", otherPhone)})
	}
	chosen := ways[random.IntN(len(ways))]
	w.tell(o.customer, "someone sends %s again, %s", o.ref, chosen.name)
	w.freebit.interrupt = func() { w.fail(o.customer, "Freebit got %s twice", o.ref) }
	w.try(chosen.input, "submit", "esim")
	w.freebit.interrupt = nil
}
