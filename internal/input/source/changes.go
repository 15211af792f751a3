package source

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/laborflow/laborflow/internal/input/spool"
	"github.com/laborflow/laborflow/internal/input/table"
)

const changeRunBytes = 32 << 20

// readChangeTable reads a table of change events, whose header is its first row, as records.
func (r *reading) readChangeTable(rows *table.Grid) error {
	names, _, _ := rows.Next()
	r.place = rows.Place
	for {
		cells, line, err := rows.Next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, table.ErrQuote):
			err = r.refuse(line, err)
		case err != nil:
			return err
		case table.IsBlank(cells):
		case rows.Delimited && len(cells) != len(names):
			err = r.refuse(line, table.Shifted(cells, names))
		default:
			err = r.addRows(r.objects.ReadCells(names, cells), line)
		}
		if err != nil {
			return err
		}
	}
}

// unordered collects the changes that have only their place in the file to rank them. The last to each row holds.
type unordered struct {
	sorter spool.Sorter // of identity, number and row
	count  uint64
	err    error // from the disk, and so no reason to reject a row
}

func (u *unordered) add(row Row) {
	identity := fmt.Sprintf("%q %t %q", row.Worker, row.Spell, row.ID)
	if row.ID == "" {
		identity += fmt.Sprintf(" %q %q %d %d", row.Firm, row.Contract, row.Type, row.Date)
	}
	encoded, err := json.Marshal(row)
	u.count, u.sorter.RunBytes = u.count+1, changeRunBytes
	// The complement puts the last change first.
	record := append(binary.BigEndian.AppendUint64(spool.AppendText(nil, identity), ^u.count), encoded...)
	u.err = cmp.Or(u.err, err, u.sorter.Add(record))
}

func (r *reading) emitUnordered() error {
	if r.unordered.count == 0 {
		return nil
	}
	r.report.warn("the changes carry no position in the database's log, so the last in the file holds, but one in " +
		"another file may not replace it: have Debezium add it, as with add.fields=op,source.lsn, " +
		"or give each file its day with --reported")
	var last string
	return cmp.Or(r.unordered.err, r.unordered.sorter.Each(func(record []byte) error {
		identity, rest := spool.CutText(record)
		if identity == last {
			return nil
		}
		last = strings.Clone(identity)
		var row Row
		if err := json.Unmarshal(rest[8:], &row); err != nil {
			return err
		}
		return r.emit(&row.Event, row.Line)
	}))
}
