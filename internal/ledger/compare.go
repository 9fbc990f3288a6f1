package ledger

import (
	"bytes"

	"reconciler"
	"reconciler/internal/rules/erasure"
	"reconciler/internal/rules/fileversions"
)

// compareFiles stores what follows from the files taken together, whatever the order in which they came.
func (tx *Tx) compareFiles() error {
	if len(tx.changedFiles) == 0 {
		return nil
	}
	all, err := tx.AllFiles()
	if err != nil {
		return err
	}
	renamed, versions := fileversions.Renamed(all), map[string][]*reconciler.File{}
	for _, f := range all {
		versions[f.Name] = append(versions[f.Name], f)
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

// setProblem quarantines a file whose rows were read. Given no problem, it lets those rows count again.
func (tx *Tx) setProblem(f *reconciler.File, problem reconciler.Problem) error {
	f.Problem = problem
	if err := tx.store.SaveFileProblem(f); err != nil {
		return err
	}
	return tx.setStatus(f, fileversions.StatusAlone(f))
}

func (tx *Tx) markCorrections(versions []*reconciler.File) (err error) {
	correctedBy := fileversions.Corrections(versions, func(f *reconciler.File) (rows []reconciler.Notification) {
		if err == nil {
			rows, err = tx.RowsOfFile(f.ID, 0, -1)
		}
		return rows
	})
	for _, f := range versions {
		if err != nil || f.CorrectedBy == correctedBy[f] {
			continue
		}
		f.CorrectedBy = correctedBy[f]
		if err = tx.store.SaveFileStatus(f); err == nil {
			err = tx.touchFile(f)
		}
	}
	return err
}

func (tx *Tx) markShortened(versions []*reconciler.File) (err error) {
	shortened := fileversions.Shortened(versions, func(f *reconciler.File) bool {
		var raw []byte
		if f.Erased {
			raw, err = tx.Outline(f.ID)
			return erasure.Outline(raw).EndsWhole()
		}
		raw, err = tx.Bytes(f)
		return endsWithAWholeRow(raw)
	})
	for _, f := range versions {
		if err != nil || f.Shortened == (f == shortened) {
			continue
		}
		f.Shortened = f == shortened
		if err = tx.store.SaveFileStatus(f); err == nil {
			err = tx.raiseFileFindings(f)
		}
	}
	return err
}

// endsWithAWholeRow reports whether a file ends at a line end. In UTF-16, a zero byte follows that.
// A fixed-width file may have no line ends at all. It counts as whole, so that a person is told if it gets shorter.
func endsWithAWholeRow(raw []byte) bool {
	text := bytes.TrimRight(raw, "\x00")
	return !bytes.ContainsAny(raw, "\r\n") || bytes.HasSuffix(text, []byte("\n")) || bytes.HasSuffix(text, []byte("\r"))
}
