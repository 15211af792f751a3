package listing

import (
	"context"
	"encoding/csv"
	"errors"
	"io"
	"os"
)

func readTable(ctx context.Context, path string, row func(line int64, header, cells []string) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	table := csv.NewReader(file)
	header, err := table.Read()
	for err == nil && ctx.Err() == nil {
		var cells []string
		if cells, err = table.Read(); err == nil {
			line, _ := table.FieldPos(0)
			err = row(int64(line), header, cells)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return errors.Join(err, ctx.Err())
}
