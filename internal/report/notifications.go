package report

import (
	"slices"
	"strconv"

	"reconciler"
)

var notificationColumns = slices.Concat(
	[]csvColumn[notificationJSON]{
		{"file", func(n *notificationJSON) string { return n.File }, false},
		{"line", func(n *notificationJSON) string { return strconv.Itoa(n.Line) }, true},
		{"outcome", func(n *notificationJSON) string { return string(n.Outcome) }, true},
		{"completedAt", func(n *notificationJSON) string { return n.CompletedAt }, true},
		{"code", func(n *notificationJSON) string { return n.Code }, false},
		{"message", func(n *notificationJSON) string { return n.Message }, false},
	},
	detailColumns(func(n *notificationJSON) *reconciler.Details { return &n.Details }),
	[]csvColumn[notificationJSON]{
		{"iccid", func(n *notificationJSON) string { return n.ICCID }, false},
		{"productNumber", func(n *notificationJSON) string { return n.ProductNumber }, false},
	},
)

var titleFile = msg("list.file")

func (p Printer) notificationListing() listing[reconciler.Row, notificationJSON] {
	return listing[reconciler.Row, notificationJSON]{
		asJSON: notificationAsJSON,
		csv: append(slices.Clone(notificationColumns),
			csvColumn[notificationJSON]{"role", func(n *notificationJSON) string { return string(n.Role) }, true},
			csvColumn[notificationJSON]{"ref", func(n *notificationJSON) string { return n.Ref }, false},
		),
		titles: []reconciler.Text{
			titleFile, msg("inspect.line"), msg("inspect.outcome"), msg("inspect.completed"), titlePhone, titleEID,
			msg("list.role"), titleRef, msg("list.message"),
		},
		cells: func(r reconciler.Row) []string {
			return []string{
				r.File.Name, strconv.Itoa(r.Line), p.in(term(r.Outcome)), minute(r.CompletedAt), r.Account, r.EID,
				p.in(term(r.Role)), refOf(r), reconciler.Clip(joinFilled(" ", r.Code, r.Message), maxQuoted),
			}
		},
		none: msg("list.no_such_notifications"),
	}
}

// Notifications lists the rows of completion files.
func (p Printer) Notifications() List[reconciler.Row] { return p.notificationListing().open(p) }

func (p Printer) fileListing() listing[reconciler.File, fileJSON] {
	return listing[reconciler.File, fileJSON]{
		asJSON: p.fileAsJSON,
		csv: []csvColumn[fileJSON]{
			{"name", func(f *fileJSON) string { return f.Name }, false},
			{"sha256", func(f *fileJSON) string { return f.SHA256 }, false},
			{"status", func(f *fileJSON) string { return string(f.Status) }, true},
			{"size", func(f *fileJSON) string { return strconv.FormatInt(f.Size, 10) }, true},
			{"modifiedAt", func(f *fileJSON) string { return f.ModifiedAt }, true},
			{"encoding", func(f *fileJSON) string { return f.Encoding }, true},
			{"layout", func(f *fileJSON) string { return f.Layout }, false},
			{"rows", func(f *fileJSON) string { return strconv.Itoa(f.Rows) }, true},
			{"badRows", func(f *fileJSON) string { return strconv.Itoa(f.BadRows) }, true},
			{"problem", func(f *fileJSON) string { return f.Problem }, false},
		},
		titles: []reconciler.Text{
			titleFile, msg("list.modified"), msg("list.status"), msg("inspect.rows"), msg("list.bad_rows"),
			msg("inspect.encoding"), msg("inspect.layout"),
		},
		cells: func(f reconciler.File) []string {
			return []string{
				f.Name, minute(f.ModifiedAt), p.in(term(statusOf(f))), reconciler.Number(f.Rows), reconciler.Number(
					f.BadRows), f.Encoding,
				p.layoutName(f.Layout),
			}
		},
		none: msg("list.no_such_files"),
	}
}

// Files lists completion files.
func (p Printer) Files() List[reconciler.File] { return p.fileListing().open(p) }
