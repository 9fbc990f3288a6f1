package unpack

import (
	"bytes"
	"encoding/xml"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// Cell is a place in a sheet, counted from 1.
type Cell struct{ Row, Column int }

// Name spells it as a spreadsheet does, such as G5.
func (c Cell) Name() string {
	name, _ := excelize.CoordinatesToCellName(c.Column, c.Row) // It was read from such a name.
	return name
}

// richText is a cell's text, whose runs have a font each.
type richText struct {
	Runs []struct {
		Strike *struct {
			Value string `xml:"val,attr"`
		} `xml:"rPr>strike"`
		Text string `xml:"t"`
	} `xml:"r"`
}

func (t richText) isPartlyStruck() bool {
	for _, run := range t.Runs {
		if run.Strike != nil && run.Strike.Value != "0" && run.Strike.Value != "false" && strings.TrimSpace(run.Text) != "" {
			return true
		}
	}
	return false
}

// struckCells lists the cells of a sheet whose text is struck through: all of it, or only some.
func (s cellSpeller) struckCells(sheet []byte) (whole, partly []Cell) {
	sharedXML := part(s.book, "xl/sharedStrings.xml")
	if !slices.ContainsFunc([][]byte{part(s.book, "xl/styles.xml"), sharedXML, sheet},
		func(content []byte) bool { return bytes.Contains(content, []byte("strike")) }) {
		return nil, nil
	}
	var shared struct {
		Texts []richText `xml:"si"`
	}
	var content struct {
		Cells []struct {
			Name   string    `xml:"r,attr"`
			Style  string    `xml:"s,attr"`
			Type   string    `xml:"t,attr"`
			Value  string    `xml:"v"`
			Inline *richText `xml:"is"`
		} `xml:"sheetData>row>c"`
	}
	_, _ = xml.Unmarshal(sharedXML, &shared), xml.Unmarshal(sheet, &content) // The caller finds broken XML.
	for _, c := range content.Cells {
		column, row, _ := excelize.CellNameToCoordinates(c.Name) // Nonsense is no cell.
		if i, err := strconv.Atoi(c.Value); c.Type == "s" && err == nil && i >= 0 && i < len(shared.Texts) {
			c.Inline = &shared.Texts[i]
		}
		if c.Style != "" && (c.Value != "" || c.Inline != nil) && s.style(c.Style).struck {
			whole = append(whole, Cell{row, column})
		} else if c.Inline != nil && c.Inline.isPartlyStruck() {
			partly = append(partly, Cell{row, column})
		}
	}
	return whole, partly
}
