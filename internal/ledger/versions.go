package ledger

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"iter"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/match"
	"reconciler/internal/rules/erasure"
	"reconciler/internal/rules/fileversions"
)

// A file may be caught half written, or be appended to every day. Either way, one version is the start of another.
// The shorter version is withdrawn. The bytes and the rows that the two have in common are stored only once.

// incomingFile is a delivery, together with its place among the stored versions of its name.
type incomingFile struct {
	Delivery
	knownID   int64   // Set if the ledger has the same name and bytes already.
	withdrawn bool    // It is the start of a stored version.
	shorter   []int64 // The stored versions that are the start of it.
	baseID    int64   // The version that it shares bytes and rows with, or 0.

	baseRowsAfter int64 // Only the base's rows with a higher id are compared with its own.
	sharedThrough int   // The last line that it shares with the base, so far.
	diverged      bool  // One of its rows has differed from the base's.

	sieve  erasure.Sieve
	sifted bool // Its erased rows are out already.
}

// identify finds a delivery's place, and gives a new file its id.
func identify(v *db.View, d Delivery) (file *incomingFile, err error) {
	f := d.File
	f.ModifiedAt, f.ArrivedAt = asStored(f.ModifiedAt), asStored(f.ArrivedAt)
	file = &incomingFile{Delivery: d}
	if file.knownID, err = v.FileID(f); err != nil || file.knownID != 0 {
		return file, err
	}
	lastID, err := v.LastFileID()
	if err != nil {
		return nil, err
	}
	f.ID = lastID + 1
	// Versions that are withdrawn can be skipped: whatever starts them also starts their successor.
	others, err := v.CurrentVersions(f.Name)
	if err != nil {
		return nil, err
	}
	startsIt := startsOf(d.Raw, others)
	replacedBy, err := withdrawnAmong(append(others, f), func(short, long *reconciler.File) (bool, error) {
		if short == f {
			return startsWith(v, long, d.Raw)
		}
		return long == f && startsIt[short], nil
	})
	file.withdrawInFavourOf(replacedBy[f])
	var baseSize int64 = -1
	for _, short := range others {
		if replacedBy[short] != f {
			continue
		}
		if file.shorter = append(file.shorter, short.ID); short.SHA256 != "" && short.Size > baseSize {
			file.baseID, baseSize = short.ID, short.Size
		}
	}
	return file, err
}

// startsOf picks the versions that some bytes start with. It goes by checksums, since an erased version has no bytes.
func startsOf(raw []byte, versions []*reconciler.File) map[*reconciler.File]bool {
	starts, hash, hashed := map[*reconciler.File]bool{}, sha256.New(), int64(0)
	bySize := func(a, b *reconciler.File) int { return cmp.Compare(a.Size, b.Size) }
	for _, f := range slices.SortedFunc(slices.Values(versions), bySize) {
		if f.Size < int64(len(raw)) {
			_, _ = hash.Write(raw[hashed:f.Size]) // A hash takes any bytes.
			hashed, starts[f] = f.Size, hex.EncodeToString(hash.Sum(nil)) == f.SHA256
		}
	}
	return starts
}

func asStored(t time.Time) time.Time { return time.UnixMilli(t.UnixMilli()).In(reconciler.Japan) }

// withdrawInFavourOf marks the file as the start of long, which may be nil. One too large to fetch shares nothing.
func (file *incomingFile) withdrawInFavourOf(long *reconciler.File) {
	if file.withdrawn = long != nil; file.withdrawn && file.File.SHA256 != "" {
		file.baseID = long.ID
	}
}

// withdrawnAmong is [fileversions.Withdrawn] with a comparison that can fail.
func withdrawnAmong(
	versions []*reconciler.File, isStart func(short, long *reconciler.File) (bool, error),
) (replacedBy map[*reconciler.File]*reconciler.File, err error) {
	replacedBy = fileversions.Withdrawn(versions, func(short, long *reconciler.File) (starts bool) {
		if err == nil {
			starts, err = isStart(short, long)
		}
		return starts
	})
	return replacedBy, err
}

// withdrawnAmongStored compares stored versions by their bytes.
func withdrawnAmongStored(v *db.View, versions []*reconciler.File) (map[*reconciler.File]*reconciler.File, error) {
	return withdrawnAmong(versions, func(short, long *reconciler.File) (bool, error) {
		if shares, err := v.SharesAllBytes(short, long); shares || err != nil || short.Erased {
			return shares, err
		}
		for _, size := range []int64{min(short.Size, firstTry), short.Size} {
			start, err := v.FirstBytes(short.ID, size)
			if err != nil {
				return false, err
			}
			if starts, err := startsWith(v, long, start); !starts {
				return false, err
			}
		}
		return true, nil
	})
}

// firstTry is how many bytes are compared before the rest. A file that is replaced every day has many versions.
const firstTry = 1024

func startsWith(v *db.View, f *reconciler.File, start []byte) (bool, error) {
	if f.Erased {
		outline, err := v.Outline(f.ID)
		short, shortErr := outlineOf(v, &reconciler.File{}, start)
		return len(start) == 0 || erasure.Outline(outline).StartsWith(short), cmp.Or(err, shortErr)
	}
	for _, size := range []int{min(len(start), firstTry), len(start)} {
		stored, err := v.FirstBytes(f.ID, int64(size))
		if err != nil || !bytes.Equal(stored, start[:size]) {
			return false, err
		}
	}
	return true, nil
}

func (file *incomingFile) chunks() iter.Seq2[reconciler.Chunk, error] {
	if file.Rows == nil {
		return func(func(reconciler.Chunk, error) bool) {}
	}
	return file.Rows
}

// skipSharedRows takes the file's next rows, and returns those that the base does not have.
// Equal bytes nearly always give equal rows, but not a last row that was cut, and not under another layout.
func (file *incomingFile) skipSharedRows(
	v *db.View, rows []reconciler.Notification,
) ([]reconciler.Notification, error) {
	if file.baseID == 0 || file.diverged || len(rows) == 0 {
		return rows, nil
	}
	stored, err := v.RowsAfterLine(file.baseID, file.sharedThrough, file.baseRowsAfter, len(rows))
	for i := range stored {
		// A row that looks like an erased one is that row, if the base has the same bytes there and lacks it.
		s := &stored[i]
		at := slices.IndexFunc(rows, func(n reconciler.Notification) bool { return !n.LikeErased || n.Line >= s.Line })
		if at < 0 || s.Line != rows[at].Line || s.Values() != rows[at].Values() || s.Message != rows[at].Message {
			break
		}
		file.sharedThrough, rows = s.Line, rows[at+1:]
	}
	file.diverged = len(rows) > 0
	return rows, err
}

// replaceShorterVersions gives a new file the rows that it shares with its base, which may be nil.
func (tx *Tx) replaceShorterVersions(file *incomingFile, base *reconciler.File) error {
	if f := file.File; base != nil {
		// A row that is alone on its key keeps its role, unless the two files differ in more than their length.
		differ := f.Time().Before(base.Time()) || f.ArrivedAt.Before(base.ArrivedAt) ||
			!base.Counts() || base.CorrectedBy != 0
		if err := tx.touch(tx.KeysThroughLine(base.ID, file.sharedThrough, differ)); err != nil {
			return err
		}
		if err := tx.store.MoveRows(base.ID, f.ID, file.sharedThrough); err != nil {
			return err
		}
	}
	for _, id := range file.shorter {
		short, err := tx.File(id)
		if err != nil {
			return err
		}
		if err := tx.setStatus(short, reconciler.FileWithdrawn); err != nil {
			return err
		}
	}
	return nil
}

// compareVersions finds afresh which versions of a name are withdrawn. Voiding one of them can change that.
func (tx *Tx) compareVersions(name string) error {
	versions, err := tx.Versions(name)
	if err != nil {
		return err
	}
	replacedBy, err := withdrawnAmongStored(tx.View, versions)
	for i := 0; i < len(versions) && err == nil; i++ {
		switch f, was := versions[i], versions[i].Status == reconciler.FileWithdrawn; {
		case replacedBy[f] != nil && !was:
			if err = tx.setStatus(f, reconciler.FileWithdrawn); err == nil {
				err = tx.shareRows(f, replacedBy[f])
			}
		case replacedBy[f] == nil && was:
			if err = tx.store.StopSharing(f.ID); err == nil {
				err = tx.setStatus(f, fileversions.StatusAlone(f))
			}
		}
	}
	return err
}

// shareRows deletes those rows of a withdrawn version that a longer one has too, as if it had never stood alone.
func (tx *Tx) shareRows(short, long *reconciler.File) error {
	file := &incomingFile{baseID: long.ID}
	for chunk, err := range storedChunks(tx.View, short) {
		if err == nil {
			_, err = file.skipSharedRows(tx.View, chunk.Notifications)
		}
		if err != nil {
			return err
		}
	}
	return tx.store.ShareRows(short.ID, long.ID, file.sharedThrough)
}

// dateByVersions tells the rules of the withdrawn versions that had each row before.
func dateByVersions(v *db.View, rows []reconciler.Notification) (err error) {
	var had []*reconciler.File
	sharersOf := map[*reconciler.File][]db.Sharing{}
	for i := range rows {
		n := &rows[i]
		sharers, known := sharersOf[n.File]
		if !known {
			if sharers, err = v.Sharers(n.File.ID); err != nil {
				return err
			}
			sharersOf[n.File] = sharers
		}
		had = had[:0]
		for _, share := range sharers {
			if n.Line <= share.Through {
				had = append(had, share.Version)
			}
		}
		match.SeenIn(n, had...)
	}
	return nil
}
