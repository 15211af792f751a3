package tabular

import (
	"errors"
	"fmt"
	"io"

	"github.com/xuri/excelize/v2"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model"
)

// rowCount counts a table's rows.
type rowCount int

func (*rowCount) Text(string)   {}
func (*rowCount) Int(int64)     {}
func (*rowCount) Float(float64) {}
func (n *rowCount) EndRow()     { *n++ }

func writeWorkbook(w io.Writer, tables []Table) (err error) {
	for _, t := range tables {
		var rows rowCount
		t.Fill(&rows)
		if rows >= excelize.TotalRows {
			return fmt.Errorf("the table %s has %s rows, and a sheet holds at most %s under its heading: "+
				"use --out-format parquet or csv", t.Name, output.Count(rows), output.Count(excelize.TotalRows-1))
		}
	}
	book := excelize.NewFile()
	defer func() { err = errors.Join(err, book.Close()) }()
	if err := book.SetSheetName(book.GetSheetName(0), tables[0].Name); err != nil {
		return err
	}
	for _, t := range tables {
		if err := writeSheet(book, t); err != nil {
			return err
		}
	}
	return book.Write(w)
}

func writeSheet(book *excelize.File, t Table) error {
	_, sheetErr := book.NewSheet(t.Name)
	bold, boldErr := book.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}})
	date, dateErr := book.NewStyle(&excelize.Style{CustomNumFmt: new("yyyy-mm-dd")})
	sheet, err := book.NewStreamWriter(t.Name)
	if err := errors.Join(sheetErr, boldErr, dateErr, err); err != nil {
		return err
	}
	if err := writeHeading(sheet, t.Columns, bold); err != nil {
		return err
	}
	line := 1
	err = eachRow(t, func(row []any) error {
		for i, cell := range row {
			if day, isDay := cell.(model.Day); isDay {
				row[i] = excelize.Cell{StyleID: date, Value: day.Time()}
			}
		}
		line++
		return sheet.SetRow(fmt.Sprint("A", line), row)
	})
	if err != nil {
		return err
	}
	return sheet.Flush()
}

// writeHeading also sets the columns' widths, and keeps the heading in view.
func writeHeading(sheet *excelize.StreamWriter, columns output.Columns, style int) error {
	const leastWidth = 10 // a date's
	var heading []any
	for i, column := range columns {
		heading = append(heading, excelize.Cell{StyleID: style, Value: column.Name})
		if err := sheet.SetColWidth(i+1, i+1, float64(max(leastWidth, len(column.Name))+3)); err != nil {
			return err
		}
	}
	frozen := excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}
	if err := sheet.SetPanes(&frozen); err != nil {
		return err
	}
	return sheet.SetRow("A1", heading)
}
