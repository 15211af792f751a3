package tabular

import (
	"fmt"
	"io"
	"reflect"

	"github.com/parquet-go/parquet-go"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model"
)

// A row group is held in memory until it is full.
const groupRows = 1 << 18

func writeParquet(w io.Writer, t Table) error {
	writer := parquet.NewWriter(w, schemaOf(t), parquet.Compression(&parquet.Snappy),
		parquet.MaxRowsPerRowGroup(groupRows))
	epoch, _ := model.Date(1970, 1, 1)
	batch := []parquet.Row{make(parquet.Row, len(t.Columns))}
	err := eachRow(t, func(row []any) error {
		for i, cell := range row {
			defined := 1
			switch value := cell.(type) {
			case nil:
				defined = 0
			case model.Day:
				cell = int32(value - epoch)
			}
			batch[0][i] = parquet.ValueOf(cell).Level(0, defined, i)
		}
		_, err := writer.WriteRows(batch)
		return err
	})
	if err != nil {
		return err
	}
	return writer.Close()
}

// schemaOf goes by way of a struct, since a parquet.Group would sort the columns by name.
func schemaOf(t Table) *parquet.Schema {
	types := map[output.Kind]any{
		output.Text: "", output.Int: int64(0), output.Float: 0.0, output.Date: int32(0), output.Bool: false,
	}
	var fields []reflect.StructField
	for i, column := range t.Columns {
		tag := column.Name + ",optional"
		if column.Kind == output.Date {
			tag += ",date"
		}
		fields = append(fields, reflect.StructField{
			Name: fmt.Sprint("Column", i), Type: reflect.TypeOf(types[column.Kind]),
			Tag: reflect.StructTag(fmt.Sprintf("parquet:%q", tag)),
		})
	}
	return parquet.NewSchema(t.Name, parquet.SchemaOf(reflect.New(reflect.StructOf(fields)).Interface()))
}
