package ledger

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/rules/erasure"
)

// findFiles reads the list of the other ledger's files, and finds those that this one has.
func (c *catchUp) findFiles() error {
	firstLost, err := db.Salvage(c.from, db.Files, 0, c.from.StoredFiles, func(some []db.StoredFile) (err error) {
		c.theirFiles = append(c.theirFiles, some...)
		for i := 0; i < len(some) && err == nil; i++ {
			c.files[some[i].ID], err = c.FileID(some[i].File)
		}
		return err
	})
	if firstLost != 0 {
		c.lost(reconciler.Message("restore.lost_files"))
	}
	return err
}

// copyFiles copies each file as it was read, since it may have no bytes, or a layout that has changed since.
// The versions of a name share their rows. So if one of them differs, all of them are copied.
func (c *catchUp) copyFiles(read Reader) error {
	var names []string
	for _, theirs := range c.theirFiles {
		if differs, err := c.differs(theirs); err != nil {
			return err
		} else if differs {
			names = append(names, theirs.Name)
		}
	}
	names = distinct(names)
	sound := map[string]bool{}
	for _, name := range names {
		own, err := c.Versions(name)
		if err != nil {
			return err
		}
		sound[name] = (c.isAhead || len(own) == 0) && !slices.ContainsFunc(c.theirFiles, func(f db.StoredFile) bool {
			return f.Name == name &&
				!c.isSound(f)
		})
	}
	// In the order of their arrival, since a ruling goes by that.
	for _, theirs := range c.theirFiles {
		var err error
		if isSound, differs := sound[theirs.Name]; isSound {
			err = c.copyFile(theirs)
		} else if differs && c.files[theirs.ID] == 0 {
			err = c.readFile(theirs, read)
		}
		if err != nil {
			return err
		}
	}
	for _, theirs := range c.theirFiles {
		if sound[theirs.Name] {
			if err := c.copyRows(theirs); err != nil {
				return err
			}
		}
	}
	c.changedNames = names
	return c.decideAllUndecided()
}

func (c *catchUp) differs(theirs db.StoredFile) (bool, error) {
	id := c.files[theirs.ID]
	if id == 0 || theirs.Unread || !c.isAhead {
		return id == 0, nil
	}
	own, err := c.File(id)
	if err != nil {
		return false, err
	}
	alive, err := c.AliveAt(id)
	return own.LayoutID != theirs.LayoutID || own.SeenAgain != theirs.SeenAgain || own.ArrivedAt.After(theirs.ArrivedAt) ||
		own.ModifiedAt.After(theirs.ModifiedAt) || !alive.Equal(theirs.AliveAt) || theirs.Erased &&
		!c.sameRows(id, theirs.ID), err
}

// isSound reads all that would be copied of a file.
func (c *catchUp) isSound(theirs db.StoredFile) bool {
	_, err := c.from.SharingOf(theirs.File)
	if c.files[theirs.ID] == 0 && err == nil {
		_, err = c.soundBytes(theirs)
	}
	for _, readErr := range storedChunks(c.from, theirs.File) {
		err = cmp.Or(err, readErr)
	}
	return err == nil && !theirs.Unread
}

func (c *catchUp) soundBytes(theirs db.StoredFile) ([]byte, error) {
	raw, err := c.from.Bytes(theirs.File)
	if err == nil && db.IsDamaged(theirs.File, raw) {
		err = db.ErrDamaged
	}
	return raw, err
}

// copyFile stores a file's bytes and times. [catchUp.copyRows] must follow.
func (c *catchUp) copyFile(theirs db.StoredFile) (err error) {
	f := *theirs.File
	if f.ID = c.files[theirs.ID]; f.ID != 0 {
		own, err := c.File(f.ID)
		if err != nil {
			return err
		}
		own.ModifiedAt, own.ArrivedAt = reconciler.Earlier(own.ModifiedAt, f.ModifiedAt), reconciler.Earlier(own.ArrivedAt,
			f.ArrivedAt)
		own.ReceivedAt, own.SeenAgain = f.ReceivedAt, f.SeenAgain
		return cmp.Or(c.store.SaveArrival(own, theirs.AliveAt), c.store.SaveBase(own.ID, c.files[theirs.BaseID]))
	}
	var base *reconciler.File
	if theirs.BaseID != 0 {
		if base, err = c.File(c.files[theirs.BaseID]); err != nil {
			return err
		}
		f.Erased = f.Erased || base.Erased
	}
	raw, err := c.soundBytes(theirs)
	last, lastErr := c.LastFileID()
	f.ID, c.files[theirs.ID], c.done.Files = last+1, last+1, c.done.Files+1
	return inTurn(func() error { return cmp.Or(err, lastErr) },
		func() error { return c.store.InsertFile(&f, raw, base, theirs.AliveAt) },
		func() error { return c.store.SaveArrival(&f, theirs.AliveAt) },
		func() error { return c.store.SaveOutline(f.ID, theirs.Outline) },
		func() error { f.Void = false; return c.store.SaveReading(&f, db.Sharing{}) })
}

// copyRows puts the other ledger's reading of a file in the place of this one's.
// A row does not come back if it was erased here while the ledger was held.
func (c *catchUp) copyRows(theirs db.StoredFile) error {
	own, err := c.File(c.files[theirs.ID])
	if err != nil {
		return err
	}
	read := *theirs.File
	read.ID, read.Void, read.Erased, read.CorrectedBy, read.Shortened = own.ID, own.Void, own.Erased,
		c.files[read.CorrectedBy], false
	read.ModifiedAt, read.ArrivedAt = own.ModifiedAt, own.ArrivedAt
	*own = read // The transaction knows the file by this address.
	share, err := c.from.SharingOf(theirs.File)
	if share.StoredIn = c.files[share.StoredIn]; err != nil {
		return err
	}
	if err := inTurn(func() error { return c.forgetRows(own.ID, true) },
		func() error { return c.store.SaveReading(own, share) }); err != nil {
		return err
	}
	sieve := erasure.Sieve{Salt: erasure.Salt(c.own.Salt), Find: tracesOnlyIn(c.View, c.from), OnLine: onLine(c.View)}
	for chunk, err := range storedChunks(c.from, theirs.File) {
		for i := range chunk.Notifications {
			chunk.Notifications[i].File, chunk.Notifications[i].FirstSeen = own, time.Time{}
		}
		if err == nil {
			chunk, err = sieve.Sift(chunk)
		}
		if err == nil {
			err = c.storeUndecided(own.ID, chunk)
		}
		if err != nil {
			return err
		}
	}
	if sieve.Dropped {
		err = c.deleteBytes([]int64{own.ID})
	}
	return inTurn(func() error { return err }, func() error { return c.store.CopyErasedRows(c.from, theirs.ID, c.ids()) },
		func() error { return c.raiseFileFindings(own) })
}

// readFile loads a file from its bytes, as a run would. That is for one whose rows cannot be copied.
func (c *catchUp) readFile(theirs db.StoredFile, read Reader) error {
	raw, err := c.soundBytes(theirs)
	if err != nil || raw == nil {
		c.lost(reconciler.Message("restore.lost_file", "file", theirs.Name))
		return nil
	}
	file, err := identify(c.View, read(&reconciler.File{
		Name: theirs.Name, SHA256: theirs.SHA256, Size: theirs.Size,
		ModifiedAt: theirs.ModifiedAt, ReceivedAt: theirs.ReceivedAt, ArrivedAt: theirs.ArrivedAt,
	}, raw))
	if err != nil {
		return err
	}
	c.files[theirs.ID], c.done.Files = file.File.ID, c.done.Files+1
	return inTurn(func() error { return c.addSmallFile(file) }, c.storeNewRows)
}

// storedChunks yields the rows that a ledger has under a file, as a reader would.
func storedChunks(v *db.View, f *reconciler.File) iter.Seq2[reconciler.Chunk, error] {
	return func(yield func(reconciler.Chunk, error) bool) {
		bad, err := v.BadRows(f.ID)
		for line, more := 0, true; more; {
			var chunk reconciler.Chunk
			if err == nil {
				chunk.Notifications, err = v.RowsOfFile(f.ID, line, StepRows)
			}
			through := math.MaxInt
			if more = len(chunk.Notifications) == StepRows; more {
				through = chunk.Notifications[StepRows-1].Line
			}
			chunk.BadRows = slices.DeleteFunc(slices.Clone(bad), func(b reconciler.BadRow) bool {
				return b.Line <= line ||
					b.Line > through
			})
			if line = through; !yield(chunk, err) || err != nil {
				return
			}
		}
	}
}

// seenThrough translates "the newest file at the time" into this ledger's ids. If this ledger fetched a newer version
// of a file while it was held, that one has a lower id than the copy of the older. unseen has such files.
func (c *catchUp) seenThrough(theirLastFile int64) (lastFile int64, unseen map[int64]bool) {
	seen := map[int64]bool{}
	for _, theirs := range c.theirFiles {
		if id := c.files[theirs.ID]; theirs.ID <= theirLastFile {
			seen[id], lastFile = true, max(lastFile, id)
		}
	}
	unseen = map[int64]bool{}
	for id := int64(1); id < lastFile; id++ {
		if !seen[id] {
			unseen[id] = true
		}
	}
	return lastFile, unseen
}
