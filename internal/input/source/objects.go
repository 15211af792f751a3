package source

import (
	"github.com/laborflow/laborflow/internal/input/layout"
)

// Object implements [scan.Consumer].
func (r *reading) Object(object string, line int64) error {
	r.objects.Members.Reset()
	if err := r.objects.Members.AddJSON(object); err != nil {
		return r.refuse(line, err)
	}
	var rec layout.Record
	s, err := r.objects.Read(&rec, nil)
	if err != nil {
		return r.refuse(line, err)
	}
	if !s.Reported {
		s.Reported = true
		r.describe(s.Binding, s.Nested)
	}
	return r.add(&rec, line)
}
