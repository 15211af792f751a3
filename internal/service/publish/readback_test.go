package publish

import (
	"encoding/json"
	"reflect"
	"testing"

	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/record"
)

func samples() (plain, escaped []*record.Forecast) {
	for _, name := range []string{"", "Åby, {Ltd}: [north]", `"quoted"`, `back\slash`} {
		for horizons := range 3 {
			r := firm()
			r.Schema, r.Name, r.Hires, r.Xi = record.Schema, name, 12345, 1.25e-7
			r.Forecasts = []record.Horizon{
				{Days: 30, Calibrated: true, Employed: 85.007}, {Days: 90, UnemployedHi: 2},
			}[:horizons]
			if name == "" || name[0] != '"' && name[0] != 'b' {
				plain = append(plain, r)
			} else {
				escaped = append(escaped, r)
			}
		}
	}
	return plain, escaped
}

func TestOurOwnRecordsAreSkimmed(t *testing.T) {
	plain, escaped := samples()
	r := newReadback()
	for _, want := range plain {
		if encoded := want.AppendJSON(nil); !r.skim(encoded) {
			t.Errorf("%s was skimmed as %s", encoded, r.encoded)
		}
	}
	for _, want := range escaped {
		if got, ours, err := r.decode(stream.Message{Value: want.AppendJSON(nil)}); !ours || got.Name != want.Name {
			t.Errorf("%q came back as %q, %v", want.Name, got.Name, err)
		}
	}
}

func FuzzSkimmingAgreesWithEncodingJSON(f *testing.F) {
	plain, escaped := samples()
	for _, r := range append(plain, escaped...) {
		encoded := r.AppendJSON(nil)
		f.Add(encoded)
		f.Add(encoded[:len(encoded)-1])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r := newReadback()
		if !r.skim(data) {
			return
		}
		var want record.Forecast
		err := json.Unmarshal(data, &want)
		if len(want.Forecasts) == 0 {
			want.Forecasts = nil
		}
		if err != nil || !reflect.DeepEqual(r.record, want) {
			t.Errorf("%s was skimmed as %+v; want %+v, %v", data, r.record, want, err)
		}
	})
}
