package db

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"reconciler"
	"reconciler/internal/guard"
	"reconciler/internal/incident"
	"reconciler/internal/match"
)

var (
	sent   = time.Date(2026, 4, 8, 10, 0, 0, 0, reconciler.Japan)
	policy = match.Policy{Now: sent.Add(48 * time.Hour), StuckAfter: 24 * time.Hour}
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openAt(t *testing.T, path string) *Ledger {
	t.Helper()
	l, err := OpenOrCreate(t.Context(), path, func(reconciler.Text) {})
	check(t, err)
	t.Cleanup(func() { check(t, l.Close()) })
	return l
}

func newLedger(t *testing.T) *Ledger {
	return openAt(t, filepath.Join(t.TempDir(), "台帳 100% #1.db"))
}

func request(ref, eid string) reconciler.Request {
	return reconciler.Request{
		Ref: ref, Op: reconciler.OpESIM, SubmittedAt: sent, Details: reconciler.Details{EID: eid},
		Answer: reconciler.Answer{Verdict: reconciler.Accepted},
	}
}

func importing(t *testing.T, l *Ledger, requests ...reconciler.Request) {
	t.Helper()
	_, err := l.Import(t.Context(), ImportFile{}, requests)
	check(t, err)
}

// successes is a file with a success for each EID, which ends in failure if that is not nil.
func successes(name string, failure error, eids ...string) Delivery {
	file := &reconciler.File{
		Name: name, SHA256: "00000000" + name, Size: int64(len(name)),
		ModifiedAt: sent.Add(time.Hour), ReceivedAt: policy.Now, ArrivedAt: policy.Now, Status: reconciler.FileRead,
	}
	var chunk reconciler.Chunk
	for i, eid := range eids {
		chunk.Notifications = append(chunk.Notifications, reconciler.Notification{
			File: file, Line: i + 1,
			Op: reconciler.OpESIM, Outcome: reconciler.Success, Details: reconciler.Details{EID: eid},
		})
	}
	return Delivery{File: file, Raw: []byte(name), Rows: func(yield func(reconciler.Chunk, error) bool) {
		if yield(chunk, nil) && failure != nil {
			yield(reconciler.Chunk{}, failure)
		}
	}}
}

func storing(t *testing.T, l *Ledger, deliveries ...Delivery) {
	t.Helper()
	_, err := l.Store(t.Context(), deliveries)
	check(t, err)
}

func states(t *testing.T, l *Ledger) map[string]reconciler.State {
	t.Helper()
	byRef := map[string]reconciler.State{}
	check(t, l.View(t.Context(), policy, func(v *View) error {
		return v.Requests(Filter{}, func(s reconciler.Standing) error { byRef[s.Ref] = s.State; return nil })
	}))
	return byRef
}

func TestANewLedgerIsPrivateDurableAndInWALMode(t *testing.T) {
	l := newLedger(t)
	importing(t, l, request("A", "1"))
	var mode string
	var synchronous, format int
	check(t, l.sql.QueryRow(`SELECT * FROM pragma_journal_mode, pragma_synchronous, pragma_user_version`).Scan(&mode,
		&synchronous, &format))
	if mode != "wal" || synchronous != 2 || format != Format {
		t.Errorf("journal_mode %s, synchronous %d, format %d", mode, synchronous, format)
	}
	for _, path := range []string{l.path, l.path + "-wal"} {
		info, err := os.Stat(path)
		if check(t, err); info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
	}
}

func TestWhatIsNotOurLedgerIsRefusedUntouched(t *testing.T) {
	database := func(statements string) func(string) error {
		return func(path string) error {
			other, err := sql.Open("sqlite", path)
			if err == nil {
				_, err = other.Exec(statements)
			}
			return errors.Join(err, other.Close())
		}
	}
	for name, create := range map[string]func(path string) error{
		"text":             func(path string) error { return os.WriteFile(path, bytes.Repeat([]byte("a,b\n"), 500), 0o600) },
		"one byte":         func(path string) error { return os.WriteFile(path, []byte("\n"), 0o600) },
		"another database": database(`CREATE TABLE customers (name); PRAGMA user_version = 1`),
		"a newer format": database(fmt.Sprintf(
			`PRAGMA journal_mode = WAL; CREATE TABLE t (a); PRAGMA application_id = %d; PRAGMA user_version = %d`,
			applicationID, Format+1)),
	} {
		path := filepath.Join(t.TempDir(), "x.db")
		check(t, create(path))
		before, _ := os.ReadFile(path)
		_, err := OpenOrCreate(t.Context(), path, func(reconciler.Text) {})
		after, _ := os.ReadFile(path)
		beside, _ := filepath.Glob(path + "?*")
		if _, refused := errors.AsType[*WrongFileError](err); !refused || !bytes.Equal(before, after) || len(beside) > 0 {
			t.Errorf("%s: got %v; unchanged: %v; left %v", name, err, bytes.Equal(before, after), beside)
		}
	}
}

func TestAFileAndWhatFollowsAreStoredTogetherOrNotAtAll(t *testing.T) {
	l := newLedger(t)
	importing(t, l, request("A", "0"))
	many := make([]string, batchRows+1) // So that some are matched and written before the failure.
	for i := range many {
		many[i] = strconv.Itoa(i)
	}
	broken := errors.New("broken")
	if _, err := l.Store(t.Context(), []Delivery{successes("a.csv", broken, many...)}); !errors.Is(err, broken) {
		t.Fatalf("got %v", err)
	}
	if _, kept, _ := l.RawFile("a.csv"); kept || states(t, l)["A"] != reconciler.StatePending {
		t.Error("part of the file was kept")
	}
	storing(t, l, successes("a.csv", nil, "0"))
	if states(t, l)["A"] != reconciler.StateCompleted {
		t.Error("the second try did not settle the request")
	}
}

func TestRawBytesComeBackAsTheyWent(t *testing.T) {
	l, d := newLedger(t), successes("a.csv", nil)
	d.Raw = bytes.Repeat([]byte("\xfb\xfc\x00\r"), partSize/2+1)
	d.File.Size = int64(len(d.Raw))
	storing(t, l, d)
	if raw, _, err := l.RawFile("a.csv"); err != nil || !bytes.Equal(raw, d.Raw) {
		t.Errorf("got %d bytes of %d, %v", len(raw), len(d.Raw), err)
	}
}

func TestWithdrawingAFileUndoesARowThatWasCutIntoAnotherKey(t *testing.T) {
	l := newLedger(t)
	importing(t, l, request("A", "1"), request("B", "12"))
	storing(t, l, successes("a.csv", nil, "1"))
	whole := successes("a.csv", nil, "12")
	whole.Raw, whole.File.Size, whole.File.SHA256 = []byte("a.csv2"), 6, "11111111"
	storing(t, l, whole)
	check(t, l.View(t.Context(), policy, func(v *View) error {
		summary, err := v.Summary(FindingFilter{})
		if diff := cmp.Diff(map[reconciler.State]int{"pending": 1, "completed": 1}, summary.Requests); diff != "" {
			t.Error(diff)
		}
		return err
	}))
}

func replay(t *testing.T, l *Ledger, rows map[string][]string) {
	t.Helper()
	_, err := l.Replay(t.Context(), Replay{
		Keys: reconciler.Keys{"esim": "eid"}, Policy: policy,
		Progress: func(int, int) {}, Read: func(file *reconciler.File, _ []byte) Delivery {
			d := successes(file.Name, nil, rows[file.Name]...)
			d.File.ID = file.ID
			return d
		},
	})
	check(t, err)
}

func TestReplayMendsDamagedDerivedData(t *testing.T) {
	l := newLedger(t)
	importing(t, l, request("A", "1"))
	storing(t, l, successes("a.csv", nil, "1"))
	_, err := l.sql.Exec(`UPDATE standings SET state = 'pending', retried_by = 99; DELETE FROM readings`)
	check(t, err)
	if _, err := l.Claim(request("B", "1"), guard.Options{}); !errors.Is(err, errDamaged) {
		t.Errorf("got %v, want the damage reported", err)
	}
	if replay(t, l, map[string][]string{"a.csv": {"1"}}); states(t, l)["A"] != reconciler.StateCompleted {
		t.Error("the replay did not mend it")
	}
}

func TestOfManyClaimsForOneEIDOnlyOneSucceeds(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.db")
	errs := make([]error, 8)
	var racers sync.WaitGroup
	for i := range errs {
		racers.Go(func() {
			l, err := OpenOrCreate(t.Context(), path, func(reconciler.Text) {}) // They race to create it too.
			if err == nil {
				_, err = l.Claim(request(strconv.Itoa(i), "1"), guard.Options{})
				err = errors.Join(err, l.Close())
			}
			errs[i] = err
		})
	}
	racers.Wait()
	refused := 0
	for _, err := range errs {
		if _, ok := errors.AsType[*guard.Refusal](err); ok {
			refused++
		} else {
			check(t, err)
		}
	}
	if got := states(t, openAt(t, path)); refused != len(errs)-1 || len(got) != 1 {
		t.Errorf("%d were refused, and the ledger has %v", refused, got)
	}
}

func TestAWriterGetsItsTurnBetweenTheTransactionsOfAnother(t *testing.T) {
	l := newLedger(t)
	hog, started, stop := openAt(t, l.path), make(chan struct{}), atomic.Bool{}
	var hogging sync.WaitGroup
	hogging.Go(func() {
		for signal := sync.OnceFunc(func() { close(started) }); !stop.Load(); {
			if err := hog.transact(t.Context(),
				func(*session) error { signal(); time.Sleep(100 * time.Millisecond); return nil }); err != nil {
				t.Error(err)
			}
		}
	})
	<-started
	_, err := l.Claim(request("A", "1"), guard.Options{})
	stop.Store(true)
	hogging.Wait()
	check(t, err)
}

func TestAnUnsentRefMayBeSentAgainWithAnotherPlan(t *testing.T) {
	l := newLedger(t)
	claim, err := l.Claim(request("A", "1"), guard.Options{})
	check(t, err)
	_, err = l.Answer(*claim.Request, reconciler.Answer{Verdict: reconciler.Unsent})
	check(t, err)
	corrected := request("A", "1")
	corrected.PlanCode = "Q"
	if claim, err = l.Claim(corrected, guard.Options{}); err != nil || claim.Action != guard.Send {
		t.Fatalf("got %+v, %v", claim, err)
	}
	for range 2 {
		check(t, l.View(t.Context(), policy, func(v *View) error {
			summary, err := v.Summary(FindingFilter{})
			if diff := cmp.Diff(map[reconciler.State]int{"unknown": 1}, summary.Requests); diff != "" {
				t.Error(diff)
			}
			return err
		}))
		replay(t, l, nil)
	}
}

func TestNewsIsMarkedEvenIfAnotherProcessWritesMeanwhile(t *testing.T) {
	l := newLedger(t)
	importing(t, l, request("A", "1"), request("B", "2"))
	storing(t, l, successes("a.csv", nil))
	unprinted := func() (news incident.News) {
		check(t, l.View(t.Context(), policy, func(v *View) error {
			open, err := v.Incidents(FindingFilter{})
			check(t, err)
			news, err = v.News(open, incident.Printed, 5)
			return err
		}))
		return news
	}
	news := unprinted()
	importing(t, openAt(t, l.path), request("C", "1"))
	check(t, l.Announced(news))
	if news = unprinted(); len(news.New) != 1 || news.New[0].Lead.Request.Ref != "C" {
		t.Errorf("got %+v; want only C", news)
	}
}

func TestABackupDuringAWriteHasOnlyWhatWasCommitted(t *testing.T) {
	l, copyPath := newLedger(t), filepath.Join(t.TempDir(), "copy.db")
	importing(t, l, request("A", "1"))
	other := openAt(t, l.path)
	check(t, l.write(t.Context(), func(w *writer) error {
		return errors.Join(w.addRequests([]reconciler.Request{request("B", "2")}, 0), w.catchUp(), other.Backup(copyPath))
	}))
	if diff := cmp.Diff(map[string]reconciler.State{"A": "pending"}, states(t, openAt(t, copyPath))); diff != "" {
		t.Error(diff)
	}
	if err := l.Backup(copyPath); !errors.Is(err, ErrBackupExists) {
		t.Errorf("got %v", err)
	}
}

func TestAKeyWithMoreRowsThanABatchIsMatchedWhole(t *testing.T) {
	l := newLedger(t)
	importing(t, l, request("A", "1"), request("B", "2"))
	crowd := slices.Repeat([]string{"1"}, batchRows)
	storing(t, l, successes("a.csv", nil, crowd...), successes("b.csv", nil, "1", "2"))
	roles := map[reconciler.Role]int{}
	check(t, l.View(t.Context(), policy, func(v *View) error {
		return v.Rows(Filter{}, true, func(row reconciler.Row) error { roles[row.Role]++; return nil })
	}))
	if diff := cmp.Diff(map[reconciler.Role]int{"paired": 2, "repeat": batchRows - 1, "duplicate": 1}, roles); diff != "" {
		t.Error(diff)
	}
}

func TestAWriteStopsWhenAskedToAndKeepsNothing(t *testing.T) {
	l := newLedger(t)
	ctx, stop := context.WithCancel(t.Context())
	d := successes("a.csv", nil, "1")
	rows := d.Rows
	d.Rows = func(yield func(reconciler.Chunk, error) bool) { stop(); rows(yield) }
	if _, err := l.Store(ctx, []Delivery{d}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if _, kept, err := l.RawFile("a.csv"); kept || err != nil {
		t.Errorf("kept: %v, %v", kept, err)
	}
}
