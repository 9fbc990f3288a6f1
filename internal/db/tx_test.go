package db

import (
	"context"
	"database/sql"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"reconciler"
)

func TestAWriterGetsItsTurnBetweenTheTransactionsOfAnother(t *testing.T) {
	l := newLedger(t)
	hog, started, stop := openAt(t, l.path), make(chan struct{}), atomic.Bool{}
	var hogging sync.WaitGroup
	hogging.Go(func() {
		for signal := sync.OnceFunc(func() { close(started) }); !stop.Load(); {
			if err := hog.transact(t.Context(),
				func(*Tx) error { signal(); time.Sleep(100 * time.Millisecond); return nil }); err != nil {
				t.Error(err)
			}
		}
	})
	<-started
	err := l.Update(t.Context(), func(tx *Tx) error { return tx.AddRequests([]reconciler.Request{request("A", "1")}, 0) })
	stop.Store(true)
	hogging.Wait()
	check(t, err)
}

func TestAWriteStopsWhenAskedToAndKeepsNothing(t *testing.T) {
	l := newLedger(t)
	ctx, stop := context.WithCancel(t.Context())
	d := successes("a.csv", nil, "1")
	rows := d.Rows
	d.Rows = func(yield func(reconciler.Chunk, error) bool) { stop(); rows(yield) }
	if err := store(ctx, l, d); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if _, kept := rawFile(t, l, "a.csv"); kept {
		t.Error("it was kept")
	}
}

func TestAValueOfTheWrongTypeIsAnError(t *testing.T) {
	check(t, newLedger(t).View(t.Context(), func(v *View) error {
		for query, into := range map[string]sql.Scanner{
			`SELECT 1`: new(text), `SELECT 'a'`: new(integer), `SELECT 1.5`: new(count), `SELECT 'yes'`: new(
				flag), `SELECT '2026'`: new(millis),
		} {
			if v.one(query, nil, into) == nil || v.one(`SELECT NULL`, nil, into) != nil {
				t.Errorf("%T takes %s, or refuses NULL", into, query)
			}
		}
		return nil
	}))
}
