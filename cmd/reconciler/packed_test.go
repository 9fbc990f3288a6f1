package main

import (
	"archive/zip"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"reconciler/internal/sim/synthetic"

	"github.com/xuri/excelize/v2"
)

// packings make a file of each kind from CSV that has no quotes.
var packings = map[string]func(w io.Writer, text string) error{
	"csv.gz": func(w io.Writer, text string) error {
		packer := gzip.NewWriter(w)
		_, err := io.WriteString(packer, text)
		return errors.Join(err, packer.Close())
	},
	"zip": func(w io.Writer, text string) error {
		archive := zip.NewWriter(w)
		return errors.Join(archive.AddFS(fstest.MapFS{"inner.csv": {Data: []byte(text)}}), archive.Close())
	},
	"xlsx": func(w io.Writer, text string) (err error) {
		book := excelize.NewFile()
		for i, line := range strings.Split(text, "\n") {
			err = errors.Join(err, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), new(strings.Split(line, ","))))
		}
		return errors.Join(err, book.Write(w), book.Close())
	},
}

func TestPackedFilesAreReadWhereverCSVIs(t *testing.T) {
	t.Parallel()
	eid := synthetic.EID(1, 1)
	for ending, pack := range packings {
		d := newDesk(t)
		packed := func(name, text string) string {
			var raw strings.Builder
			check(t, pack(&raw, text))
			return d.write(name+"."+ending, raw.String())
		}
		d.write("reconciler.toml", strings.Replace(d.withSandbox("").Settings(), "[sftp]", "[sftp]\npattern = '*'", 1))
		d.run(0, "submit", "esim", packed("orders", "ref,eid,addKind,createType,simKind,planCode\nA,"+eid+",N,new,E0,P"))
		old := packed("old", "ref,eid,submittedAt\nB,"+synthetic.EID(1, 2)+",2026-04-01")
		d.run(0, "import", old)
		results := packed("outbox/results", "EID,結果,ICCID\n"+eid+",正常,\n8.9049032000001E+31,正常,")
		d.has(d.run(0, "inspect", results).stdout, eid)
		d.has(d.run(0, "inspect", "--draft", results).stdout, "[[layout]]")
		d.has(d.run(0, "run").stdout, "line 3", "rounded by a spreadsheet")
		d.has(d.run(0, "backfill", results).stdout+d.run(0, "replay").stdout, "No new files", "Nothing changed")
		d.expectStates("B pending, A completed")
		d.has(d.run(0, "inspect", d.reported("files", "name")[0]).stdout, eid)
		d.run(0, "void", "import", old, "--note", "wrong")
		d.expectStates("A completed")

		d.write("reconciler.toml", "max_file_size = 30000")
		bomb := packed("bomb", strings.Repeat("0,0,0,0\n", 4000))
		d.has(d.try("", "backfill", bomb).all()+"|"+d.run(1, "import", bomb).stderr+"|", "max_file_size", "load it again\n|")
		d.has(d.run(2, "submit", "esim", "--dry-run", bomb).stderr, "max_file_size")
	}
}

func TestAReportAsAWorkbookKeepsItsIdentifiersAsText(t *testing.T) {
	t.Parallel()
	d := newDesk(t).withLedger("format-1")
	for _, name := range reportNames {
		d.run(0, "report", name, "--output", d.path(name+".xlsx"))
		book, err := excelize.OpenFile(d.path(name + ".xlsx"))
		check(t, err)
		rows, err := book.GetRows("Sheet1")
		check(t, errors.Join(err, book.Close()))
		if want := d.reported(name); len(rows) != len(want)+1 {
			t.Errorf("%s has %d rows under its header, want %d", name, len(rows)-1, len(want))
		}
		if name == "requests" {
			d.has(fmt.Sprint(rows), " 89049032000001000000000000000462 09000000004 ", "2026-04-07 15:30:00")
		}
	}
}

func TestABackfillFollowsLinkedFoldersAndWarnsOfArchives(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.write("elsewhere/a.csv", "EID,result\n")
	d.write("given/april.zip", "")
	check(t, errors.Join(os.Symlink(d.path("elsewhere"), d.path("given/link")),
		os.Symlink(d.path("given"), d.path("elsewhere/back"))))
	d.has(d.run(0, "backfill", d.path("given")).all(), "Read 1 new file", "warning: april.zip does not fit")
}
