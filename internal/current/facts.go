package current

import (
	"context"
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/ledger"
)

// Facts are the questions whose answers no clock changes, so db answers them as they are stored.
// An order or a finding is never among them: its `next` depends on the time. See orders.go for those.
type Facts interface {
	Identity() (db.Identity, error)
	LastRun() (*reconciler.Run, error)
	LastSuccess() (time.Time, error)

	RequestID(ref string) (int64, error)
	Attempts(refs ...string) ([]reconciler.Request, error)
	LastRequestTime() (time.Time, error)
	CountStates(OrderFilter) (map[reconciler.State]int, error)
	CountByValue(field reconciler.Field, values []string) (map[string]int, error)

	Files(reconciler.Period, func(reconciler.File) error) error
	Bytes(*reconciler.File) ([]byte, error)
	RawFile(name string) ([]byte, *reconciler.File, error)

	Entry(id int64, items int) (*reconciler.Entry, error)
	Entries(reconciler.Period, func(reconciler.Entry) error) error
	LatestEntries(skip, limit, items int) ([]reconciler.Entry, error)
	ChangesAfter(entryID int64, limit int) ([]reconciler.Entry, error)
	LastEntryID() (int64, error)
	LastChangeBy(requestIDs ...int64) (int64, error)

	PushedThrough() (int64, error)
	EventStands(id int64) (bool, error)
	GoneReceiver() (string, error)
}

// ReadFacts is [Read] for work that needs no clock. It spares the queries that find the deadlines.
func ReadFacts(ctx context.Context, l *ledger.Ledger, work func(Facts) error) error {
	return l.View(ctx, func(stored *db.View) error { return work(stored) })
}
