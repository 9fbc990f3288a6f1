package csvformat

import (
	"hash/maphash"

	"reconciler"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/match"
	"reconciler/internal/spelling"
)

// crowdedKey reads a file through, and returns the problem of one that has more rows for a key than can be matched.
func (r *Reader) crowdedKey() *reconciler.Problem {
	seed, rows := maphash.MakeSeed(), map[uint64]int{} // Hashes, since a file may have a million keys.
	for more := true; more; {
		var records []tabular.Record
		column := columnOf(r.Bindings, r.Format.MatchBy)
		records, more = r.nextRecords()
		for _, record := range records {
			if column < 0 || record.Problem != nil {
				continue
			}
			key := r.Format.readKey(record.Cells[column])
			hash := maphash.String(seed, key)
			rows[hash]++
			if key != "" && rows[hash] > match.MaxOnOneKey {
				return tooManyForOneKey(r.Format.MatchBy, key, record.Line)
			}
		}
	}
	return nil
}

// readKey returns "" for a cell that only makes a bad row.
func (f *Format) readKey(cell string) (key string) {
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
