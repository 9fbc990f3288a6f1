package db

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"reconciler"
)

// someOrders have values in only some columns, and in other ones from batch to batch.
func someOrders(count int) (orders []reconciler.Request) {
	random := rand.New(rand.NewPCG(36, 1))
	for i := range count {
		sometimes := func(value string) string { return []string{"", value}[min(1, random.IntN(1+i/bulkRows))] }
		r := reconciler.Request{
			Ref: fmt.Sprintf("A-%04d", i), Op: reconciler.OpESIM,
			SubmittedAt: time.UnixMilli(int64(i + 1)),
		}
		r.EID, r.Account, r.PlanCode = fmt.Sprintf("%032d", i), sometimes(fmt.Sprintf("0900000%04d", i)), sometimes("it's ?")
		r.AfterVoid, r.Answer.Verdict = sometimes("yes") != "", reconciler.Accepted
		orders = append(orders, r)
	}
	return orders
}

func storeWith(t *testing.T, orders []reconciler.Request) *Store {
	s := newStore(t)
	for some := range slices.Chunk(orders, 2*bulkRows+5) {
		check(t, s.Write(t.Context(), func(tx *Tx) error {
			return errors.Join(tx.InsertRequests(some, 0),
				tx.InsertAnswers(some))
		}))
	}
	return s
}

func TestEveryValueOfABulkInsertComesBackInItsOwnColumn(t *testing.T) {
	orders := someOrders(6 * bulkRows)
	s := storeWith(t, orders)
	for _, want := range orders { // Each in a transaction of its own, so that nearly all use a kept statement.
		check(t, s.Read(t.Context(), func(v *View) error {
			got, err := v.Attempts(want.Ref)
			if len(got) != 1 || got[0].Details != want.Details || got[0].AfterVoid != want.AfterVoid || got[0].ID != want.ID {
				t.Fatalf("got %+v, want %+v", got, want)
			}
			return err
		}))
	}
	if len(s.forReading.prepared) == 0 {
		t.Error("no statement was kept")
	}
}

func TestAKeptStatementEndsWithItsTransaction(t *testing.T) {
	s, failed := newStore(t), errors.New("failed")
	for i := range 6 {
		err := s.Write(t.Context(), func(tx *Tx) error { return cmp.Or(addRun(tx), []error{nil, failed}[i%2]) })
		if errors.Is(err, failed) != (i%2 == 1) {
			t.Fatal(err)
		}
	}
	check(t, s.Read(t.Context(), func(v *View) error {
		runs, err := v.number(`SELECT count(*) FROM runs`)
		if runs != 3 || len(s.forWriting.prepared) == 0 {
			t.Errorf("%d runs are stored, by %d kept statements", runs, len(s.forWriting.prepared))
		}
		return err
	}))
}

func TestTheIndexesOfEndsFindWhatAScanFinds(t *testing.T) {
	orders := someOrders(4 * bulkRows)
	check(t, storeWith(t, orders).Read(t.Context(), func(v *View) error {
		for _, r := range orders {
			end := r.Ref[2:]
			refs, refsErr := v.RefsEndingAs([]string{"x" + end})
			phones, err := v.FindPhones("*" + end)
			check(t, errors.Join(refsErr, err))
			if len(refs) != 1 || !slices.Equal(refs[r.Ref], []int64{r.ID}) ||
				slices.Equal(phones.LeftOut, []int64{r.ID}) != (r.Account != "") {
				t.Fatalf("%s finds the refs %v and the phones %v", end, refs, phones)
			}
		}
		return nil
	}))
}

func TestSalvageReadsAllButWhatIsDamaged(t *testing.T) {
	const damaged = 77
	check(t, storeWith(t, someOrders(200)).Read(t.Context(), func(v *View) error {
		saved := 0
		firstLost, err := Salvage(v, Requests, 10, func(after, through int64) ([]SentRequest, error) {
			if after < damaged && damaged <= through {
				return nil, ErrDamaged
			}
			return v.SentRequests(after, through)
		}, func(some []SentRequest) error { saved += len(some); return nil })
		if firstLost != damaged || saved != 189 {
			t.Errorf("%d orders were saved, and %d was the first lost", saved, firstLost)
		}
		return err
	}))
}
