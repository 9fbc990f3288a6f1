package db

import "time"

// Download is how a file looked in a server's listing.
type Download struct {
	Source, Name string
	Stamp
}

// Stamp is what shows in a listing that a file has changed.
type Stamp struct {
	Size       int64
	ModifiedAt int64 // Unix milliseconds.
}

// Downloads returns how each file of a server looked when it was last stored.
func (v *View) Downloads(source string) (map[string]Stamp, error) {
	stamps := map[string]Stamp{}
	var name string
	var stamp Stamp
	return stamps, v.each(`SELECT name, size, modified_at FROM downloads WHERE source = ?`, args{source},
		func() error { stamps[name] = stamp; return nil }, &name, &stamp.Size, &stamp.ModifiedAt)
}

// WaitingFiles returns since when each file of a server has been left for the next run.
func (v *View) WaitingFiles(source string) (map[string]time.Time, error) {
	waiting := map[string]time.Time{}
	var name string
	var since time.Time
	return waiting, v.each(`SELECT name, since FROM waiting_files WHERE source = ?`, args{source},
		func() error { waiting[name] = since; return nil }, &name, (*millis)(&since))
}

// SetWaitingFiles replaces that list. A file that was on it keeps its time.
func (tx *Tx) SetWaitingFiles(source string, names []string, now time.Time) error {
	err := tx.exec(`DELETE FROM waiting_files WHERE source = ? AND name NOT IN (SELECT value FROM json_each(?))`,
		source, list(names))
	if err != nil {
		return err
	}
	return tx.exec(`INSERT OR IGNORE INTO waiting_files (source, name, since) SELECT ?, value, ? FROM json_each(?)`,
		source, now.UnixMilli(), list(names))
}

// SaveDownload records how a file of a server looked when it was stored.
func (tx *Tx) SaveDownload(d Download) error {
	return tx.exec(`INSERT OR REPLACE INTO downloads (source, name, size, modified_at) VALUES (?, ?, ?, ?)`,
		d.Source, d.Name, d.Size, d.ModifiedAt)
}
