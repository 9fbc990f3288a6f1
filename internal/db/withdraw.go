package db

import (
	"bytes"

	"reconciler"
)

// compareVersions withdraws f, or other files of its name, where one is only the start of another.
// Those already withdrawn can be skipped: whatever starts them also starts their successor.
func (w *writer) compareVersions(f *reconciler.File, raw []byte) error {
	ids, err := w.ids(`SELECT id FROM files JOIN readings ON file_id = id
		WHERE name = ?1 AND NOT withdrawn AND (head_hash = ?2 OR min(size, ?3) < ?4 OR sha256 = '')`,
		f.Name, headHash(raw), len(raw), headSize)
	if err != nil {
		return err
	}
	for _, id := range ids {
		other, err := w.file(id)
		if err != nil {
			return err
		}
		short, long := other, f
		if f.Size < other.Size || f.Size == other.Size && f.SHA256 == "" {
			short, long = f, other
		}
		// A file too large to fetch has no bytes to compare. It gives way to any version at least as long.
		superseded := short.SHA256 == ""
		if !superseded && long.SHA256 != "" && short.Size < long.Size {
			start, err := w.rawBytes(other.ID, short.Size)
			if err != nil {
				return err
			}
			superseded = bytes.Equal(start, raw[:short.Size])
		}
		if superseded {
			if err := w.withdraw(short); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *writer) withdraw(f *reconciler.File) error {
	f.Status = reconciler.FileWithdrawn
	if err := w.exec(`UPDATE readings SET withdrawn = 1 WHERE file_id = ?`, f.ID); err != nil {
		return err
	}
	if err := w.exec(`DELETE FROM findings WHERE owner = ?`, -f.ID); err != nil {
		return err
	}
	return w.rematchFile(f)
}
