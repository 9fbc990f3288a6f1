package db

import (
	"database/sql"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestAWriterGetsItsTurnBetweenTheTransactionsOfAnother(t *testing.T) {
	s := newStore(t)
	hog, started, stop := openAt(t, s.path), make(chan struct{}), atomic.Bool{}
	var hogging sync.WaitGroup
	hogging.Go(func() {
		for signal := sync.OnceFunc(func() { close(started) }); !stop.Load(); {
			if err := hog.Write(t.Context(),
				func(*Tx) error { signal(); time.Sleep(100 * time.Millisecond); return nil }); err != nil {
				t.Error(err)
			}
		}
	})
	<-started
	err := s.Write(t.Context(), addRun)
	stop.Store(true)
	hogging.Wait()
	check(t, err)
}

func TestAValueOfTheWrongTypeIsAnError(t *testing.T) {
	check(t, newStore(t).Read(t.Context(), func(v *View) error {
		for query, into := range map[string]sql.Scanner{
			`SELECT 1`: new(text), `SELECT 'a'`: new(integer), `SELECT 1.5`: new(count),
			`SELECT 'yes'`: new(flag), `SELECT '2026'`: new(millis),
		} {
			if v.one(query, nil, into) == nil || v.one(`SELECT NULL`, nil, into) != nil {
				t.Errorf("%T takes %s, or refuses NULL", into, query)
			}
		}
		return nil
	}))
}
