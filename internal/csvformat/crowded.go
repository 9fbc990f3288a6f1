package csvformat

import (
	"hash/maphash"

	"reconciler"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/match"
	"reconciler/internal/spelling"
)

// These look at a file before it is read, and give the problem for which it is to be quarantined instead.

// isHopeless holds for more bad rows than are listed, with less than one good row for every hundred of them.
func isHopeless(bad, good int) bool { return bad > MaxBadRows && good < bad/100 }

func hopeless() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.hardly_a_good_row", "count", MaxBadRows), draftALayout)
}

// hardlyAGoodRow reads the start of a large file, until that is seen to have some good rows or too many bad ones.
func (r *Reader) hardlyAGoodRow(text []byte, timesHaveSeconds func() bool) *reconciler.Problem {
	if len(text) <= 2*MaxBadRows {
		return nil
	}
	r.timesHaveSeconds = timesHaveSeconds
	var first *reconciler.BadRow
	for chunk, err := range r.Chunks {
		if err != nil {
			return nil // The real reading will meet it too, and report it.
		}
		if first == nil && len(chunk.BadRows) > 0 {
			first = &chunk.BadRows[0]
		}
		if r.file.Rows >= MaxBadRows/100 {
			break
		}
		if isHopeless(r.file.BadRows, r.file.Rows) {
			return reconciler.NewProblem(msg("problem.first_bad_row", "cause", hopeless().Cause, "line", first.Line,
				"problem", first.Problem.Cause), draftALayout)
		}
	}
	return nil
}

// crowdedKey reads a file through. It finds one that has more rows for a key than can be matched,
// and one that starts well and goes on without keys.
func (r *Reader) crowdedKey() *reconciler.Problem {
	seed, rows := maphash.MakeSeed(), map[uint64]int{} // Hashes, since a file may have a million keys.
	keyless := 0
	for more := true; more; {
		if isHopeless(keyless, len(rows)) {
			return hopeless()
		}
		var records []tabular.Record
		column := columnOf(r.Bindings, r.Format.MatchBy)
		records, more = r.nextRecords()
		for _, record := range records {
			if column < 0 || record.Problem != nil {
				keyless++
				continue
			}
			key := r.Format.ReadKey(record.Cells[column])
			if key == "" {
				keyless++
				continue
			}
			hash := maphash.String(seed, key)
			if rows[hash]++; rows[hash] > match.MaxOnOneKey {
				return tooManyForOneKey(r.Format.MatchBy, key, record.Line)
			}
		}
	}
	return nil
}

// ReadKey reads the value that a row is matched by. It returns "" for a cell that only makes a bad row.
func (f *Format) ReadKey(cell string) (key string) {
	var problem *reconciler.Problem
	switch cell = f.translate(f.MatchBy, cell); {
	case f.MatchBy == reconciler.FieldEID:
		key, problem = spelling.EID(cell)
	case f.MatchBy == reconciler.FieldAccount && f.Confirms != reconciler.OpAccount:
		key, problem = spelling.Phone(cell)
	default:
		key = spelling.Optional(cell)
	}
	if problem != nil {
		return ""
	}
	return key
}

func tooManyForOneKey(field reconciler.Field, key string, line int) *reconciler.Problem {
	return reconciler.NewProblem(
		msg("problem.crowded_key", "line", line, "count", match.MaxOnOneKey, "field", field.Label(),
			"cell", spelling.Quoted(key)),
		msg("problem.check_the_key"))
}
