package unpack

import (
	"encoding/xml"
	"errors"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"reconciler"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"
)

// look is what a sheet shows besides its values. It is read from the XML, since excelize would load every cell for it.
type look struct {
	Rows []struct {
		Number int    `xml:"r,attr"`
		Hidden bool   `xml:"hidden,attr"`
		Height string `xml:"ht,attr"`
	} `xml:"sheetData>row"`
	Merged []struct {
		Range string `xml:"ref,attr"`
	} `xml:"mergeCells>mergeCell"`

	Columns []struct {
		First  int    `xml:"min,attr"`
		Last   int    `xml:"max,attr"`
		Hidden bool   `xml:"hidden,attr"`
		Width  string `xml:"width,attr"`
	} `xml:"cols>col"`

	name                 string
	hidden               bool
	struck, partlyStruck []Cell
	speller              cellSpeller
}

type workbookXML struct {
	Properties struct {
		From1904 bool `xml:"date1904,attr"`
	} `xml:"workbookPr"`
	Calculation struct {
		IsDue bool `xml:"fullCalcOnLoad,attr"`
	} `xml:"calcPr"`
	Sheets []struct {
		Name  string `xml:"name,attr"`
		State string `xml:"state,attr"`
		Link  string `xml:"id,attr"`
	} `xml:"sheets>sheet"`
}

type linksXML struct {
	Links []struct {
		ID     string `xml:"Id,attr"`
		Target string `xml:"Target,attr"`
	} `xml:"Relationship"`
}

func part(book *excelize.File, name string) []byte {
	content, _ := book.Pkg.Load(name)
	raw, _ := content.([]byte)
	return raw
}

// prepareSheets rewrites each number as the text that it stands for, since excelize's row reader gives no types.
// That reader also takes broken XML for the end of the sheet, which is found here.
func prepareSheets(book *excelize.File) (looks []look, err error) {
	var index workbookXML
	var links linksXML
	err = errors.Join(xml.Unmarshal(part(book, "xl/workbook.xml"), &index),
		xml.Unmarshal(part(book, "xl/_rels/workbook.xml.rels"), &links))
	paths := map[string]string{}
	for _, link := range links.Links {
		target := strings.ReplaceAll(link.Target, `\`, "/")
		if !strings.HasPrefix(target, "/") {
			target = "/xl/" + target
		}
		paths[link.ID] = path.Clean(target)[1:]
	}
	speller := cellSpeller{book, index.Properties.From1904, index.Calculation.IsDue, map[string]cellStyle{}}
	for _, sheet := range index.Sheets {
		l := look{name: sheet.Name, hidden: sheet.State != "" && sheet.State != "visible", speller: speller}
		if content := part(book, paths[sheet.Link]); !l.hidden && err == nil {
			err = xml.Unmarshal(content, &l)
			l.struck, l.partlyStruck = speller.struckCells(content)
			book.Pkg.Store(paths[sheet.Link], speller.spellAll(content))
		}
		looks = append(looks, l)
	}
	return looks, err
}

// apply makes the rows say what a person reads in them.
func (l *look) apply(rows [][]string, limit int64) *reconciler.Problem {
	for _, merged := range l.Merged {
		if limit -= 16 * fill(rows, merged.Range); limit < 0 {
			return TooLarge()
		}
	}
	if l.speller.from1904 {
		l.spellBareDates(rows)
	}
	return nil
}

// fill gives each cell of a merged range its value, and returns the cost in cells.
// A title that is alone in its row stays one cell, and a row with nothing of its own stays blank.
func fill(rows [][]string, merged string) (cost int64) {
	first, last, _ := strings.Cut(merged, ":")
	left, top, err := excelize.CellNameToCoordinates(first)
	right, bottom, otherErr := excelize.CellNameToCoordinates(last)
	if err != nil || otherErr != nil || top > len(rows) || left > len(rows[top-1]) {
		return 0
	}
	value := rows[top-1][left-1]
	for n := top - 1; n < min(bottom, len(rows)); n++ {
		cells := rows[n]
		cost += int64(max(right, len(cells)))
		if tabular.FilledWidth(cells[:min(left-1, len(cells))])+tabular.FilledWidth(cells[min(right, len(cells)):]) == 0 {
			continue
		}
		rows[n] = append(cells, make([]string, max(0, right-len(cells)))...)
		for column := left - 1; column < right; column++ {
			rows[n][column] = value
		}
	}
	return cost
}

var dateHeader = regexp.MustCompile(`(?i)日|期限|date|time|ed[ _]?at$|expires`)

// spellBareDates covers a day's number in a cell with no date format. Later readers would count it from 1900,
// and only its header tells it from a ref.
func (l *look) spellBareDates(rows [][]string) {
	ofDates := map[int]bool{}
	for _, cells := range rows {
		isData := tabular.HoldsIdentifier(cells)
		for column, cell := range cells {
			if days, err := strconv.ParseFloat(cell, 64); err == nil && ofDates[column] && spelling.IsDayNumber(cell) {
				cells[column] = l.speller.spellNumber(days, cellStyle{fields: "d"})
			} else if !isData && cell != "" {
				ofDates[column] = dateHeader.MatchString(cell)
			}
		}
	}
}

// unseenRows lists those with values that a person would take to be left out.
func (l *look) unseenRows(rows [][]string) []int {
	var unseen []int
	for _, cell := range l.struck {
		unseen = append(unseen, cell.Row)
	}
	number := 0
	for _, row := range l.Rows {
		if number = max(row.Number, number+1); row.Hidden || row.Height == "0" {
			unseen = append(unseen, number)
		}
	}
	slices.Sort(unseen)
	return slices.DeleteFunc(slices.Compact(unseen), func(n int) bool {
		return n < 1 || n > len(rows) || tabular.FilledWidth(rows[n-1]) == 0
	})
}

// hiddenColumns lists those that a person does not see, as far as a table may reach.
func (l *look) hiddenColumns() (hidden []int) {
	for _, c := range l.Columns {
		for n := max(c.First, 1); n <= min(c.Last, tabular.MaxColumns) && (c.Hidden || c.Width == "0"); n++ {
			hidden = append(hidden, n)
		}
	}
	return hidden
}
