package submit

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/freebit"
	"reconciler/internal/spelling"
	"reconciler/internal/tabular"
)

// importRow is a request to import, as written.
type importRow struct {
	Ref         string `csv:"ref"`
	Op          string `csv:"op"`
	SubmittedAt string `csv:"submittedAt"`
	ResultCode  string `csv:"resultCode"`
	reconciler.Details
}

var importColumns = []string{
	"ref", "op", "submittedAt", "resultCode", "eid", "account", "addKind", "simKind", "contractLine", "planCode",
	"deliveryCode",
}

// importColumn returns the position in importColumns of a header or a JSON key, or -1.
func importColumn(header string) int {
	if i := slices.Index(importColumns, header); i >= 0 {
		return i
	}
	key := spelling.HeaderKey(header)
	return slices.IndexFunc(importColumns, func(name string) bool { return strings.EqualFold(name, key) })
}

func importRowOf(it item) (*importRow, error) {
	r := &importRow{}
	values := [...]*string{
		&r.Ref, &r.Op, &r.SubmittedAt, &r.ResultCode, &r.EID, &r.Account, &r.AddKind, &r.SIMKind,
		&r.ContractLine, &r.PlanCode, &r.DeliveryCode,
	}
	for _, f := range it.fields {
		outer, _, nested := strings.Cut(f.name, ".")
		switch i := importColumn(outer); {
		case i < 0:
		case f.err != nil || nested:
			return nil, fmt.Errorf("%s must be a string. Correct the row", outer)
		case *values[i] != "":
			return nil, fmt.Errorf("%s is given twice. Keep one", outer)
		default:
			*values[i] = f.value
		}
	}
	return r, it.err
}

// eachImportRow visits the rows of a CSV file.
func (in input) eachImportRow(visit func(place string, row *importRow, err error) error) error {
	table := tabular.NewTable(in.text)
	if table.Empty() {
		return table.Err()
	}
	names, columns, err := placeImportColumns(table)
	for more := true; more && err == nil; {
		var records []tabular.Record
		var cells [][]string
		for len(records) < 1000 {
			var record tabular.Record
			if record, more = table.Next(); !more {
				break
			}
			picked := make([]string, len(columns))
			for i := 0; record.Problem == nil && i < len(columns); i++ {
				picked[i] = record.Cells[columns[i]]
			}
			records, cells = append(records, record), append(cells, picked)
		}
		var rows []*importRow
		rows, err = tabular.ToStructs[importRow](names, cells)
		for i := 0; i < len(rows) && err == nil; i++ {
			err = visitImportRow(table, records[i], rows[i], visit)
		}
	}
	return cmp.Or(err, table.Err())
}

func visitImportRow(
	table *tabular.Table, record tabular.Record, row *importRow, visit func(string, *importRow, error) error,
) error {
	if _, err := spelling.ParseTime(row.SubmittedAt); err != nil && table.IsAside(record) {
		return nil
	}
	if record.Problem != nil {
		return visit(lineNumber(record.Line), nil, record.Problem)
	}
	return visit(lineNumber(record.Line), row, nil)
}

func placeImportColumns(table *tabular.Table) (names []string, columns []int, err error) {
	found := table.FindHeader(func(r tabular.Record) bool {
		return slices.ContainsFunc(r.Cells, func(cell string) bool { return spelling.HeaderKey(cell) == "submittedat" })
	})
	if !found {
		return nil, nil,
			fmt.Errorf("no header line has the column submittedAt, so nothing of it was imported. "+
				"Head the columns with these names: %s", strings.Join(importColumns, ", "))
	}
	for column, header := range table.Header.Cells {
		i := importColumn(header)
		if i < 0 {
			continue
		}
		if slices.Contains(names, importColumns[i]) {
			return nil, nil, fmt.Errorf("line %d has two columns for %s, so nothing of it was imported. Keep one",
				table.Header.Line, importColumns[i])
		}
		names, columns = append(names, importColumns[i]), append(columns, column)
	}
	return names, columns, nil
}

func (row *importRow) request() (r reconciler.Request, err error) {
	r.Ref = spelling.Unwrap(row.Ref)
	if spelling.Damaged(r.Ref) {
		return r, errors.New("the ref holds a NUL or a byte that cannot be decoded. Export the file again")
	}
	r.Op = reconciler.Op(cmp.Or(strings.ToLower(spelling.Clean(row.Op)), string(reconciler.OpESIM)))
	if !slices.Contains(reconciler.Ops(), r.Op) {
		return r, fmt.Errorf("the op %q is unknown. Use one of %v", reconciler.Clip(row.Op, 32), reconciler.Ops())
	}
	if spelling.Trim(row.SubmittedAt) == "" {
		return r, spelling.Missing("submittedAt")
	}
	moment, err := spelling.ParseTime(row.SubmittedAt)
	if r.SubmittedAt = moment.Time; err == nil && r.SubmittedAt.Year() < 2000 {
		err = errors.New("too long ago to be meant")
	}
	if err != nil {
		return r, fmt.Errorf("submittedAt %q: %w. Write it like 2026-04-08 10:00", reconciler.Clip(row.SubmittedAt, 48), err)
	}
	details, problem := spelling.ReadDetails(r.Op, row.Details)
	if r.Details = details; problem != nil {
		return r, problem
	}
	if r.Op == reconciler.OpESIM && r.EID == "" {
		return r, spelling.Missing(reconciler.FieldEID)
	}
	r.Answer, err = importedAnswer(r.Op, row.ResultCode)
	return r, err
}

var resultCode = regexp.MustCompile(`^([0-9]{1,4})(\.0+)?$`)

func importedAnswer(op reconciler.Op, cell string) (reconciler.Answer, error) {
	switch code := strings.ToLower(spelling.Clean(cell)); code {
	case "":
		return reconciler.Answer{Verdict: reconciler.Accepted}, nil
	case "unknown":
		return reconciler.Answer{Verdict: reconciler.Unknown, Reason: "the system that sent it got no answer"}, nil
	default:
		m := resultCode.FindStringSubmatch(code)
		if m == nil {
			return reconciler.Answer{},
				fmt.Errorf(`the resultCode %q is no code. Give the API's number, "unknown", or nothing if it was accepted`,
					reconciler.Clip(cell, 32))
		}
		return reconciler.Answer{Verdict: freebit.VerdictOf(op, m[1]), Code: m[1]}, nil
	}
}
