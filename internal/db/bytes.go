package db

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"reconciler"
)

// Bytes returns a file as it came. It returns nil for one that is erased, or was too large to fetch.
func (v *View) Bytes(f *reconciler.File) ([]byte, error) {
	if f.Erased || f.SHA256 == "" {
		return nil, nil
	}
	return v.FirstBytes(f.ID, f.Size)
}

// IsDamaged reports whether a file's stored bytes no longer have its checksum.
func IsDamaged(f *reconciler.File, stored []byte) bool {
	return !f.Erased && f.SHA256 != "" && fmt.Sprintf("%x", sha256.Sum256(stored)) != f.SHA256
}

// DamagedFiles names those files. It reads every stored byte, but a version that is the start of another only once.
func (v *View) DamagedFiles() (names []string, err error) {
	files, err := v.filesOf(`SELECT id FROM files f WHERE NOT erased AND sha256 <> ''
		AND NOT EXISTS (SELECT 1 FROM files WHERE base_id = f.id AND base_size = f.size AND size > f.size AND NOT erased)
		ORDER BY id`)
	for i := 0; i < len(files) && err == nil; i++ {
		var stored []byte
		if stored, err = v.Bytes(files[i]); err == nil && IsDamaged(files[i], stored) {
			names = append(names, files[i].Name)
		}
	}
	return slices.Compact(names), err
}

// SharesAllBytes reports whether one file is stored as the start of another. It needs none of their bytes.
func (v *View) SharesAllBytes(short, long *reconciler.File) (shares bool, err error) {
	// Each file is followed back to the version under which the short one's last byte is stored.
	err = v.one(`WITH RECURSIVE back (start, id) AS (
			VALUES (?1, ?1), (?2, ?2)
			UNION ALL SELECT start, base_id FROM back CROSS JOIN files USING (id)
				WHERE base_id IS NOT NULL AND base_size >= ?3)
		SELECT ?3 = 0 OR EXISTS (SELECT id FROM back WHERE start = ?1 INTERSECT SELECT id FROM back WHERE start = ?2)`,
		args{short.ID, long.ID, short.Size}, &shares)
	return shares, err
}

// MendBytes stores a sound copy of a file in place of what is there, and so mends the versions that share its bytes.
func (tx *Tx) MendBytes(id int64, sound []byte) error {
	for id != 0 && len(sound) > 0 {
		var size, baseID, baseSize int64
		err := tx.one(`SELECT size, base_id, base_size FROM files WHERE id = ?`, args{id},
			&size, (*integer)(&baseID), &baseSize)
		if err != nil {
			return err
		}
		whole, err := tx.FirstBytes(id, size)
		if err != nil {
			return err
		}
		copy(whole, sound)
		if err := tx.exec(`DELETE FROM file_parts WHERE file_id = ?`, id); err != nil {
			return err
		}
		if err := tx.insertParts(id, whole, int(baseSize)); err != nil {
			return err
		}
		id, sound = baseID, sound[:min(int64(len(sound)), baseSize)]
	}
	return nil
}

// FirstBytes returns the start of a stored file: its own parts, and before them those of its bases.
func (v *View) FirstBytes(id, size int64) ([]byte, error) {
	raw := make([]byte, size)
	var start int64
	var part []byte
	for id != 0 && size > 0 {
		err := v.each(`SELECT start, bytes FROM file_parts WHERE file_id = ? AND start < ?`, args{id, size},
			func() error { copy(raw[start:size], part); return nil }, &start, &part)
		if err == nil {
			err = v.one(`SELECT base_id, min(base_size, ?) FROM files WHERE id = ?`, args{size, id}, (*integer)(&id), &size)
		}
		if err != nil {
			return nil, err
		}
	}
	return raw, nil
}

// PartSize is the most bytes in a row of file_parts.
const PartSize = 64 << 10

func (tx *Tx) insertParts(fileID int64, raw []byte, from int) (err error) {
	for start := from; err == nil && start < len(raw); start += PartSize {
		err = tx.exec(`INSERT INTO file_parts (file_id, start, bytes) VALUES (?, ?, ?)`,
			fileID, start, raw[start:min(len(raw), start+PartSize)])
	}
	return err
}
