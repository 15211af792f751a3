package flat

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

// FuzzAddJSON holds the scanner to the standard library's verdict and strings.
func FuzzAddJSON(f *testing.F) {
	for _, seed := range []string{
		`{}`, `{"a":"b"} `, `{"a":{"b":[1,-2.5e+3,{"c":null}],"d":[]},"e":true}`, `{"\u00e9\n":"\ud83d\ude00\/"}`,
		`{"a":01}`, `{"a":1.}`, `{"a":-}`, `{"a":1e}`, `{"a":1,}`, `{"a":[1,]}`, `{"a" 1}`, `{"a":"\x"}`,
		`{"a":"\u12"}`, "{\"a\":\"\t\"}", `{"a":tru}`, `{}{}`, `[]`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input string) {
		var r Record
		err := r.AddJSON(input)
		if strings.Contains(input, "NaN") || errors.Is(err, errTooDeep) || len(input) > maxPathBytes {
			return
		}
		var want map[string]json.RawMessage
		if valid := json.Unmarshal([]byte(input), &want) == nil && want != nil; valid != (err == nil) {
			t.Fatalf("valid is %t, and the error %v", valid, err)
		}
		if err != nil || !utf8.ValidString(strings.Join(slices.Concat(r.Names, r.Values), " ")) {
			return
		}
		for name, raw := range want {
			var value string
			found := json.Unmarshal(raw, &value) != nil
			for i := range r.Names {
				found = found || r.Names[i] == name && r.Values[i] == value
			}
			if !found {
				t.Fatalf("%q is not %q in %q and %q", name, value, r.Names, r.Values)
			}
		}
	})
}
