package console

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/web/httpserve"
)

// table is what a route returns for a list. Anything else is answered as one object.
type table struct {
	name  string // of the file, when it is downloaded
	total int
	kind  reflect.Type
	row   func(i int) any // for the rows that were asked for
}

func newTable[Row any](name string, total int, row func(i int) Row) table {
	return table{name, total, reflect.TypeFor[Row](), func(i int) any { return row(i) }}
}

func tableOf[Row any](name string, rows []Row) table {
	return newTable(name, len(rows), func(i int) Row { return rows[i] })
}

type page struct {
	Total  int    `json:"total"`
	Offset int    `json:"offset"`
	Limit  int    `json:"limit"`
	Next   string `json:"next,omitempty"`
}

type envelope struct {
	Run  *runInfo `json:"run"`
	Page *page    `json:"page,omitempty"`
	Data any      `json:"data"`
}

// endpoint makes a handler of a route that takes the given parameters.
func (c *Console) endpoint(params []string, answer func(*request) (any, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		q, err := newRequest(r, params)
		if err == nil {
			q.run, err = c.find(r.Context(), q.query.Get("run"))
		}
		if err != nil {
			writeError(w, err)
			return
		}
		data, err := answer(q)
		if q.done != nil {
			defer q.done()
		}
		if err = cmp.Or(q.err, err); err == nil {
			err = q.logLook(data)
		}
		if err != nil {
			writeError(w, err)
			return
		}
		w.Header().Set("Laborflow-Run", q.id)
		file, isFile := data.(document)
		switch list, isList := data.(table); {
		case isFile:
			file.write(w)
		case !isList:
			writeJSON(w, envelope{Run: c.describe(q.run), Data: data})
		case q.csv:
			q.writeCSV(w, list)
		default:
			page, rows := q.page(list)
			writeJSON(w, envelope{c.describe(q.run), page, rows})
		}
	})
}

func (q *request) page(list table) (*page, []any) {
	p, rows := &page{Total: list.total, Offset: q.offset, Limit: q.limit}, []any{}
	end := min(list.total, q.offset+q.limit)
	for i := q.offset; i < end; i++ {
		rows = append(rows, list.row(i))
	}
	if end < list.total {
		next := maps.Clone(q.query)
		next.Set("run", q.id)
		next.Set("offset", strconv.Itoa(end))
		p.Next = q.http.URL.Path + "?" + next.Encode()
	}
	return p, rows
}

func writeError(w http.ResponseWriter, err error) {
	f := &failure{http.StatusInternalServerError, err.Error()}
	if errors.As(err, &f) && (f.status == http.StatusTooManyRequests || f.status == http.StatusServiceUnavailable) {
		w.Header().Set("Retry-After", "2")
	}
	httpserve.Fail(w, f.status, f.message)
}

func writeJSON(w http.ResponseWriter, value any) {
	body, err := json.Marshal(value)
	if err != nil {
		writeError(w, fmt.Errorf("encode the answer: %w", err))
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(append(body, '\n')) // fails only if the client has gone
}

func startCSV(w http.ResponseWriter, name string) {
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s.csv"`, name))
	fmt.Fprint(w, "\ufeff") // without which Excel misreads every accent
}

func (q *request) writeCSV(w http.ResponseWriter, list table) {
	startCSV(w, fmt.Sprintf("%s-%s", list.name, q.AsOf))
	names, paths := columns(list.kind, "", nil)
	csv := output.NewCSV(w, names...)
	for i := q.offset; i < min(list.total, q.offset+q.limit) && q.http.Context().Err() == nil; i++ {
		row := reflect.ValueOf(list.row(i))
		for _, path := range paths {
			cell, _ := row.FieldByIndexErr(path) // invalid behind a nil pointer
			writeCell(csv, reflect.Indirect(cell))
		}
		csv.EndRow()
	}
	if csv.Flush() != nil || q.http.Context().Err() != nil {
		panic(http.ErrAbortHandler) // so that a cut table is not taken for a whole one
	}
}

// columns flattens a row's type by its JSON names. A nested object's name goes
// before its fields' unless it is tagged csv:"inline". Lists are left out.
func columns(kind reflect.Type, prefix string, path []int) (names []string, paths [][]int) {
	for field := range kind.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		at, inner := append(path[:len(path):len(path)], field.Index...), field.Type
		if inner.Kind() == reflect.Pointer {
			inner = inner.Elem()
		}
		switch {
		case name == "-" || inner.Kind() == reflect.Slice || inner.Kind() == reflect.Map:
		case inner.Kind() != reflect.Struct || inner == reflect.TypeFor[time.Time]():
			if hidden := slices.Index(names, prefix+name); hidden >= 0 { // an embedded field, as in JSON
				names, paths = slices.Delete(names, hidden, hidden+1), slices.Delete(paths, hidden, hidden+1)
			}
			names, paths = append(names, prefix+name), append(paths, at)
		default:
			within := prefix + name + "_"
			if field.Anonymous || field.Tag.Get("csv") == "inline" {
				within = prefix
			}
			innerNames, innerPaths := columns(inner, within, at)
			names, paths = append(names, innerNames...), append(paths, innerPaths...)
		}
	}
	return names, paths
}

func writeCell(csv *output.CSV, cell reflect.Value) {
	switch {
	case !cell.IsValid():
		csv.Text("")
	case cell.Kind() == reflect.String:
		csv.Text(cell.String())
	case cell.Type() == reflect.TypeFor[time.Time]():
		csv.Text(cell.Interface().(time.Time).Format(time.RFC3339))
	case cell.CanFloat():
		csv.Float(cell.Float())
	case cell.CanInt() && cell.NumMethod() == 0:
		csv.Int(cell.Int())
	default:
		csv.Text(fmt.Sprint(cell.Interface()))
	}
}
