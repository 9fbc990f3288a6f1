package db

import (
	"bytes"

	"reconciler"
	"reconciler/internal/match"
)

// compareFiles stores what follows from files taken together, whatever the order in which they came.
func (tx *Tx) compareFiles() error {
	if len(tx.changedFiles) == 0 {
		return nil
	}
	var all []*reconciler.File
	versions := map[string][]*reconciler.File{}
	err := tx.eachFile(``, nil, func(f reconciler.File) error {
		if tx.files[f.ID] == nil {
			tx.files[f.ID] = &f
		}
		all, versions[f.Name] = append(all, tx.files[f.ID]), append(versions[f.Name], tx.files[f.ID])
		return nil
	})
	if err != nil {
		return err
	}
	renamed := match.Renamed(all)
	for _, f := range all {
		if f.Fields != "" && f.Status != reconciler.FileWithdrawn && f.Problem != renamed[f] {
			if err := tx.setProblem(f, renamed[f]); err != nil {
				return err
			}
		}
	}
	for _, name := range distinct(tx.changedFiles) {
		if err := tx.markCorrections(versions[name]); err != nil {
			return err
		}
		if err := tx.markShortened(versions[name]); err != nil {
			return err
		}
	}
	tx.changedFiles = nil
	return nil
}

// setProblem quarantines a file whose rows were read or, given none, lets them count again.
func (tx *Tx) setProblem(f *reconciler.File, problem reconciler.Problem) error {
	f.Problem = problem
	if err := tx.exec(`DELETE FROM problems WHERE file_id = ? AND line = 0`, f.ID); err != nil {
		return err
	}
	status := match.StatusAlone(f)
	if status == reconciler.FileQuarantined {
		if err := tx.addProblems(f, reconciler.BadRow{Problem: problem}); err != nil {
			return err
		}
	}
	return tx.setStatus(f, status)
}

func (tx *Tx) markCorrections(versions []*reconciler.File) (err error) {
	correctedBy := match.Corrections(versions, func(f *reconciler.File) (rows []reconciler.Notification) {
		if err == nil {
			err = tx.eachRow(`WHERE n.file_id = ?`, args{f.ID},
				func(row reconciler.Row) error { rows = append(rows, *row.Notification); return nil })
		}
		return rows
	})
	for _, f := range versions {
		if err != nil || f.CorrectedBy == correctedBy[f] {
			continue
		}
		f.CorrectedBy = correctedBy[f]
		if err = tx.exec(`UPDATE readings SET corrected_by = ? WHERE file_id = ?`, orNull(f.CorrectedBy), f.ID); err == nil {
			err = tx.touch(`SELECT key_id FROM notifications WHERE file_id = ?`, f.ID)
		}
	}
	return err
}

func (tx *Tx) markShortened(versions []*reconciler.File) (err error) {
	shortened := match.Shortened(versions, func(f *reconciler.File) bool {
		var raw []byte
		raw, err = tx.Bytes(f)
		return len(raw) == 0 || bytes.ContainsAny(raw[max(0, len(bytes.TrimRight(raw, "\x00"))-1):], "\r\n")
	})
	for _, f := range versions {
		if err != nil || f.Shortened == (f == shortened) {
			continue
		}
		f.Shortened = f == shortened
		if err = tx.exec(`UPDATE readings SET shortened = ? WHERE file_id = ?`, f.Shortened, f.ID); err == nil {
			err = tx.raiseFileFindings(f)
		}
	}
	return err
}
