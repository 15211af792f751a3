package console

import (
	"maps"
	"net/http"
	"reflect"
	"slices"

	"github.com/laborflow/laborflow/internal/web/httpserve"
	"github.com/laborflow/laborflow/model/alert"
)

// logLook puts in the access log every firm that a request asks about or that its answer
// shows. It searches the answer itself, so that no route can forget to report its firms.
func (q *request) logLook(answer any) error {
	_, isFile := answer.(document)
	err := httpserve.LogLook(q.http, q.csv || isFile, func() []string {
		found := firmSet{q.query.Get("firm"): true}
		if list, isList := answer.(table); isList {
			for i := q.offset; i < min(list.total, q.offset+q.limit); i++ {
				found.search(reflect.ValueOf(list.row(i)))
			}
		} else {
			found.search(reflect.ValueOf(answer))
		}
		delete(found, "")
		return slices.Sorted(maps.Keys(found))
	})
	if err != nil {
		return failf(http.StatusServiceUnavailable,
			"firms are not shown while the access log cannot be written: ask the operator to check --access-log")
	}
	return nil
}

type firmSet map[string]bool

// search adds every text field named Firm, and the subject of every alert about a firm.
func (s firmSet) search(value reflect.Value) {
	switch value.Kind() {
	case reflect.Pointer, reflect.Interface:
		s.search(value.Elem())
	case reflect.Slice:
		for i := range value.Len() {
			s.search(value.Index(i))
		}
	case reflect.Struct:
		if value.Type() == reflect.TypeFor[alert.Alert]() &&
			value.FieldByName("Scope").String() == string(alert.FirmScope) {
			s[value.FieldByName("Subject").String()] = true
		}
		for field, inner := range value.Fields() {
			if field.Name == "Firm" && inner.Kind() == reflect.String {
				s[inner.String()] = true
			} else if field.IsExported() || field.Anonymous {
				s.search(inner)
			}
		}
	}
}
