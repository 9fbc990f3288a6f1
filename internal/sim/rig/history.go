package rig

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/sim/synthetic"
)

var histories = flag.Int("histories", 20, "how many random histories each law is tried on")

// foundFaults are the later seeds on which a law has failed. They are always played.
var foundFaults = []uint64{91, 150, 226, 247, 298, 317, 462, 818, 885, 935, 954, 959}

// EachHistory runs a law on some seeded histories, in parallel.
func EachHistory(t *testing.T, law func(*testing.T, *History)) {
	t.Parallel()
	for seed := range max(uint64(*histories), slices.Max(foundFaults)+1) {
		if seed >= uint64(*histories) && !slices.Contains(foundFaults, seed) {
			continue
		}
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			t.Parallel()
			h := newHistory(seed)
			t.Cleanup(func() {
				for i := 0; i < len(h.Steps) && t.Failed(); i++ {
					t.Log(i, h.Steps[i].Says)
				}
			})
			law(t, h)
		})
	}
}

// History is some days of orders, files of every shape, changes of layout and operators' actions. It knows none of our
// rules, and not what comes of a step. An action that the product refuses simply has no effect.
type History struct {
	*rand.Rand
	Steps     []Step
	Customers []*Customer
	// Owners has the customer of each ref. Live has the refs that went through, and Lost those whose row is in no file.
	Owners     map[string]*Customer
	Live, Lost map[string]bool

	now                 time.Time
	layout              csvformat.Layout
	timeFormat          string
	hasICCIDs, repeats  bool
	due, written        []string // Rows for the next file, and all rows so far.
	files               []file
	orders, activations int
}

// Step is one thing that happens.
type Step struct {
	Says string
	At   time.Time
	// Comes marks an order or a file. Someone may bring it again by hand while a restored ledger is held.
	Comes bool
	do    func(*Rig)
}

// Customer has the numbers that an erasure must remove.
type Customer struct {
	EID, Number string
	ICCIDs      []string
	Refs        []string
	// OverAt is the first step at which Freebit and the operators have no more to say of those orders, or 0.
	OverAt int
	// Returns means that the customer orders again after that.
	Returns bool
}

// Play takes some steps.
func (r *Rig) Play(steps ...Step) {
	for _, step := range steps {
		r.Now, r.Policy.Now = reconciler.Later(r.Now, step.At), reconciler.Later(r.Now, step.At)
		step.do(r)
	}
}

func oneOf[T any](h *History, values ...T) T { return values[h.IntN(len(values))] }

func (h *History) add(comes bool, do func(*Rig), format string, args ...any) {
	h.now = h.now.Add(7 * time.Minute)
	h.Steps = append(h.Steps, Step{fmt.Sprintf(format, args...), h.now, comes, do})
}

func newHistory(seed uint64) *History {
	h := &History{Rand: rand.New(rand.NewPCG(seed, 34)), now: Now}
	h.Owners, h.Live, h.Lost = map[string]*Customer{}, map[string]bool{}, map[string]bool{}
	h.timeFormat, h.hasICCIDs, h.repeats = oneOf(h, time.DateTime, time.DateTime, time.DateOnly, ""), h.IntN(2) == 0,
		h.IntN(2) == 0
	h.layout = csvformat.Layout{Rows: &csvformat.RowFilter{Column: 1, Equals: "D"}}
	if h.IntN(2) == 0 {
		h.layout.Cumulative = &h.repeats
	}
	h.useLayout()
	for range 5 {
		for range 1 + h.IntN(3) {
			h.order()
		}
		h.now = reconciler.StartOfDay(h.now).Add(26 * time.Hour)
		h.publish()
		h.now = h.now.Add(7 * time.Hour)
		for range h.IntN(4) {
			h.act()
		}
		if c := oneOf(h, h.Customers...); c.OverAt == 0 && len(h.due) == 0 {
			c.OverAt = len(h.Steps)
		}
		h.add(false, (*Rig).Push, "the events are pushed")
	}
	return h
}

// order is a new customer's, or another one of an old customer. A new customer may have another's old phone.
func (h *History) order() {
	n := uint64(len(h.Customers) + 1)
	c, kind := &Customer{EID: synthetic.EID(1, n), Number: fmt.Sprintf("090%08d", 1234500+111*n)}, oneOf(h, "N", "M")
	switch chance := h.IntN(8); {
	case n > 1 && chance < 2:
		c, kind = oneOf(h, h.Customers...), oneOf(h, "R", "R", "M")
	case n > 1 && chance == 2:
		c.EID = oneOf(h, h.Customers...).EID
		fallthrough
	default:
		h.Customers = append(h.Customers, c)
	}
	h.orders++
	ref, account := fmt.Sprint("O-", h.orders), c.Number
	if kind == "N" {
		account = ""
	}
	if c.OverAt == 0 {
		c.Refs = append(c.Refs, ref)
	}
	c.Returns = c.OverAt != 0
	for _, code := range oneOf(h, []string{"100"}, []string{"100"}, []string{"100"}, []string{"unknown"},
		[]string{"284", "100"}) {
		line := strings.Join([]string{ref, h.now.Format(time.DateTime), code, c.EID, account, kind}, ",")
		h.add(true, func(r *Rig) { r.Import("ref,submittedAt,resultCode,eid,account,addKind", line) }, "order %s", line)
	}
	result := h.writeResult(c, account)
	h.Owners[ref], h.Live[ref], h.Lost[ref] = c, result != "NG", result == ""
}

func (h *History) writeResult(c *Customer, ordered string) (result string) {
	var iccid, message string
	result, number := oneOf(h, "OK", "OK", "OK", "OK", "NG", "NG", "手配済", ""), ordered
	if result != "NG" {
		if number, h.activations = c.Number, h.activations+1; h.hasICCIDs {
			iccid = fmt.Sprintf("8981%015d", 1000+h.activations)
		}
	} else if other := oneOf(h, h.Customers...); other.OverAt == 0 {
		message = "家族回線" + other.Number[:3] + oneOf(h, "-", "ｰ", " ") + other.Number[3:] + "と名義不一致"
	}
	if iccid != "" && c.OverAt == 0 {
		c.ICCIDs = append(c.ICCIDs, iccid)
	}
	row := strings.Join([]string{c.EID, number, iccid, result, message, h.now.Add(time.Second).Format(h.timeFormat)}, ",")
	if result != "" { // Otherwise it is lost.
		h.due = append(h.due, "D,"+row)
	}
	if h.IntN(6) == 0 {
		h.due = append(h.due, oneOf(h, "X,"+row, "D,"+c.EID+","+c.Number)) // One is passed over, and the other is bad.
	}
	return result
}

type file struct {
	name     string
	raw      []byte
	modified time.Time
}

func (h *History) load(f file, how string) {
	h.files = append(h.files, f)
	h.add(true, func(r *Rig) { r.LoadBytes(f.name, f.raw, f.modified) }, "%s %s %q", how, f.name, f.raw)
}

// publish writes the night's file. Now and then an older one comes again: as it was, cut, or without a row.
func (h *History) publish() {
	const header = "区分,EID,電話番号,ICCID,結果,メッセージ,完了日時\n"
	rows := h.due
	if h.written, h.due = append(h.written, h.due...), nil; h.repeats {
		rows = h.written
	}
	f := file{h.now.Format("ESIM_20060102.csv"), []byte(header + strings.Join(append(slices.Clip(rows), ""), "\n")), h.now}
	if h.repeats && h.IntN(2) == 0 {
		f.name = "all.csv"
	}
	h.load(f, "file")
	again := oneOf(h, h.files...)
	lines := slices.Collect(bytes.Lines(again.raw))
	switch again.modified = h.now; h.IntN(7) {
	case 0:
		h.load(again, "copy of")
	case 1:
		again.raw = again.raw[:max(min(len(header), len(again.raw)), h.IntN(len(again.raw)))]
		h.load(again, "cut")
	case 2:
		if at := h.IntN(len(lines)); at > 0 {
			again.raw = bytes.Join(slices.Delete(lines, at, at+1), nil)
			h.load(again, "corrected")
		}
	}
}

// useLayout does what the manual says: replay, and load again each file that the replay names.
func (h *History) useLayout() {
	layout, files := h.layout, h.files
	h.add(false, func(r *Rig) {
		var err error
		r.Layouts, err = csvformat.NewLayouts([]csvformat.Layout{layout}, nil)
		r.Check(err)
		changes, err := r.Replay(r.Context(), r.Policy)
		r.Check(err)
		// The files come in their old order, so that the same version of each name is the last.
		for _, f := range files {
			if slices.Contains(changes.Gone, f.name) {
				r.LoadBytes(f.name, f.raw, f.modified)
			}
		}
	}, "layout with success %v, failure %v", layout.Success, layout.Failure)
}

func (h *History) act() {
	switch h.IntN(8) {
	case 0:
		h.layout.Success, h.layout.Failure = []csvformat.Word{"OK"}, []csvformat.Word{"NG"}
		word := oneOf(h, &h.layout.Success, &h.layout.Success, &h.layout.Failure)
		*word = append(*word, "手配済")
		h.useLayout()
	case 1:
		c := oneOf(h, h.Customers...)
		note := "rang from " + c.Number[:3] + oneOf(h, "-", "ｰ", "‑", "・", "") + c.Number[3:]
		if ref := h.openRef(); c.OverAt == 0 {
			h.add(false, func(r *Rig) {
				_, err := r.Operator(note, false).Note(r.Context(), []string{ref}, time.Time{})
				r.allow(err)
			}, "note on %s: %s", ref, note)
		}
	default:
		action := h.Action()
		if h.add(false, func(r *Rig) { action.Do(r) }, "%s", action.Says); h.IntN(3) == 0 {
			h.add(false, func(r *Rig) { action.Undo(r) }, "undo %s", action.Says)
		}
	}
}

// openRef picks an order that the operators may still act on.
func (h *History) openRef() string {
	refs := []string{"nobody"}
	for _, c := range h.Customers {
		if c.OverAt == 0 {
			refs = append(refs, c.Refs...)
		}
	}
	return refs[min(len(refs)-1, 1+h.IntN(len(refs)))]
}
