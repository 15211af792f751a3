package message_test

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/testkit/inputtest"
	"github.com/laborflow/laborflow/model"
)

func newDecoder(t testing.TB, args string, onRetry func(error)) *message.Decoder {
	t.Helper()
	parsed, err := inputtest.Parse(args)
	inputtest.Must(t, err)
	opts := parsed.Messages()
	opts.OnRetry = onRetry
	decoder, err := message.NewDecoder(opts)
	inputtest.Must(t, err)
	return decoder
}

// decode returns the message's events, or the reason to reject it.
func decode(t testing.TB, d *message.Decoder, value string, headers map[string]string) string {
	t.Helper()
	events, err := d.Decode(t.Context(), message.Message{Value: []byte(value), Header: func(name string) []byte {
		if value, ok := headers[name]; ok {
			return []byte(value)
		}
		return nil
	}}, nil)
	if err != nil {
		if len(events) > 0 || strings.Contains(err.Error(), secret) {
			t.Errorf("%d events came with the reason %v", len(events), err)
		}
		return "reject " + err.Error()
	}
	var all []string
	for i := range events {
		all = append(all, inputtest.Brief(&events[i]))
	}
	return strings.Join(all, "; ")
}

func TestMessages(t *testing.T) {
	const (
		data  = `{"worker":"1","firm":"A","date":"2024-01-31"}`
		hire  = "hire 1 A 2024-01-31"
		cloud = `{"specversion":"1.0","id":"m-1","source":"/s","type":"org.example.job.hired",` +
			`"subject":"1","time":"2024-01-31T00:00:00+02:00",`
		nested = "--column worker=who.ids.0 --column firm=at.code --column type=op --code hire=10 --code skip=30"
	)
	event := func(more string) string {
		return `{"type":"separation","worker":"` + secret + `","firm":"A",` + more + `}`
	}
	for _, c := range []struct {
		name, value, args, want string
		headers                 map[string]string
	}{
		{
			name:  "other fields",
			value: `{"type":"hire","time":1,"valid_to":"2025-01-01","version":2,"event":{},` + data[1:], want: hire,
		},
		{
			name: "cancelled by id", value: `{"worker":"1","id":7,"revision":2,"cancelled":true}`,
			want: "1 id 7/2 cancelled",
		},
		{
			name: "spell", value: `{"worker":"1","firm":"A","start":"2024-01-31","end":"2024-02-01"}`,
			want: "spell 1 A 2024-01-31 until 2024-02-01",
		},
		{
			name: "mapped", value: `{"op":10,"who":{"ids":[1,2]},"at":{"code":"A"},"fecha":"31/01/2024"}`,
			args: nested + " --date-format DD/MM/YYYY", want: hire,
		},
		{name: "own form under a mapping", value: `{"type":"hire",` + data[1:], args: nested, want: hire},
		{
			name: "own form is mapped once", value: `{"type":"hire","id":"e",` + data[1:],
			args: "--column worker=id,id=ref,type=", want: hire + " id e/0",
		},
		{name: "skipped", value: `{"op":30,` + data[1:], args: nested},
		{name: "structured", value: cloud + `"data":` + data + "}", want: hire},
		{
			name: "data wins", value: cloud + `"data":{"type":"roster",` + data[1:] + "}",
			want: "roster 1 A 2024-01-31",
		},
		{
			name:  "base64",
			value: cloud + `"data_base64":"` + base64.StdEncoding.EncodeToString([]byte(data)) + `"}`, want: hire,
		},
		{
			name: "attributes", value: cloud + `"data":{"at":"A"}}`,
			args: "--column worker=ce_subject,date=ce_time,firm=data.at", want: hire,
		},
		{name: "binary", value: data, headers: map[string]string{"ce_type": "org.example.job.hired"}, want: hire},
		{name: "binary attributes", value: `{"firm":"A"}`,
			args:    "--column worker=ce_subject,date=ce_time --code hire=x.y",
			headers: map[string]string{"ce_type": "x.y", "ce_subject": "1", "ce_time": "2024-01-31T00:00:00+02:00"},
			want:    hire},
		{
			name: "contract and day reported", want: hire + " contract 7 reported 2024-02-03",
			value: `{"type":"hire","numeroContrato":7,"fecha_comunicacion":"2024-02-03T09:00:00Z",` + data[1:],
		},
		{
			name: "usual names for other things", want: hire,
			value: `{"type":"hire","contract":"Fixed-term","received_at":1720000000000,` + data[1:],
		},
		{name: "not values", value: `{"type":"hire","contract":{},"reported":true,` + data[1:], want: hire},
		{name: "bad day reported", value: event(`"date":"2024-01-31","reported":"x"`), want: "reject reported is not"},
		{
			name: "rules 1", value: `{"type":"hire","contract":7,"reported":"x",` + data[1:],
			args: "--rules 1", want: hire,
		},
		{name: "null", value: "null"},
		{name: "empty", want: "reject the message is empty"},
		{name: "array", value: "[" + data + "]", want: "reject not a JSON object"},
		{name: "two objects", value: data + data, want: "reject text follows"},
		{name: "no type", value: data, want: "reject type is missing"},
		{name: "no dates", value: `{"worker":"1","firm":"A"}`, want: "reject the spell has neither"},
		{
			name: "day first or not", value: event(`"date":"31/01/2024"`),
			want: "reject date could have its day or its month first",
		},
		{name: "bare number", value: event(`"date":45322`), want: "reject date is a number"},
		{
			name: "unknown reason", value: event(`"date":"2024-01-31","reason":"` + secret + `"`),
			want: "reject reason is not a known word",
		},
		{
			name: "all other reasons", value: `{"type":"out","reason":"?!",` + data[1:], args: "--code other=*",
			want: "separation 1 A 2024-01-31 other",
		},
		{
			name: "negative revision", value: event(`"date":"2024-01-31","revision":-1`),
			want: "reject revision is not",
		},
		{name: "object as date", value: event(`"date":{"$date":1}`), want: "reject date is an object"},
		{
			name: "object as flag", value: event(`"date":"2024-01-31","cancelled":[]`),
			want: "reject cancelled is an object",
		},
		{
			name: "half a surrogate", value: `{"type":"hire","worker":"\ud800","firm":"A","date":"2024-01-31"}`,
			want: "reject worker is not valid UTF-8",
		},
		{
			name: "panel row", value: `{"worker":"1","firm":"A","year":2019}`,
			want: "spell roster 1 A 2019-01-01 in 2019-01-01",
		},
		{
			name: "period of pay", value: `{"worker":"1","firm":"A","start":"2024-01-31","period":"monthly"}`,
			want: "spell 1 A 2024-01-31",
		},
		{
			name: "Avro without registry", value: "\x00\x00\x00\x00\x01\x02",
			want: "reject the message starts with a zero byte",
		},
	} {
		got := decode(t, newDecoder(t, c.args, nil), c.value, c.headers)
		if got != c.want && (!strings.HasPrefix(c.want, "reject") || !strings.HasPrefix(got, c.want)) {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestOwnMessagesDecodeToThemselvesWithoutAllocating(t *testing.T) {
	decoder, day := newDecoder(t, "", nil), model.MinDay+80000
	var events []model.Event
	for _, e := range []model.Event{
		{Type: model.Hire, Worker: "a\"b\\c\x01d", Firm: "Café 😀", Date: day, End: day + 1},
		{
			Type: model.Separation, Worker: "001", Firm: "null", Date: day, Reason: model.EndOfContract, ID: "x",
			Revision: 1<<32 - 1,
		},
		{Type: model.Roster, Worker: "1", Firm: "NA", Date: day, Cancelled: true},
		{Worker: "1", ID: "x", Cancelled: true},
		{
			Type: model.Roster, Worker: "1", Firm: "A", Date: day, End: day, Reason: model.Quit, Spell: true,
			Period: day + 9,
		},
		{Type: model.Hire, Worker: "1", Firm: "A", Date: day, Revision: 1, Reported: day, Spell: true, Period: day},
		{
			Type: model.Hire, Worker: "1", Firm: "A", Date: day, Contract: "permanent", Reported: day,
			LongRevision: 1<<64 - 1,
		},
		{Type: model.Hire, Worker: "1", Firm: "A", Date: day, End: day + 9, Reason: model.Death, Spell: true},
		{Type: model.Hire, Worker: "1", Firm: "A", Date: day, End: day, Spell: true, EndsWithMonth: true},
		{Type: model.Separation, Worker: "1", Firm: "A", Date: day, ID: "x", Spell: true, Unversioned: true},
		{Type: model.Roster, Worker: "1", Firm: "A", ID: "x", Revision: 2, Spell: true},
		{Type: model.Roster, Worker: "1", ID: "x", Spell: true, Cancelled: true},
	} {
		value := message.AppendJSON(nil, &e)
		var err error
		allocations := testing.AllocsPerRun(100, func() {
			events, err = decoder.Decode(t.Context(), message.Message{Value: value}, events[:0])
		})
		if err != nil || len(events) != 1 || events[0] != e || !json.Valid(value) || allocations > 0 {
			t.Errorf("%s gave %+v, %v, with %g allocations", value, events, err, allocations)
		}
	}
}

// serveSchemas is a registry that answers with each failure in turn at first.
func serveSchemas(t testing.TB, failures ...int) string {
	replies := map[string]map[string]any{
		"/schemas/ids/1": {
			"references": []any{map[string]any{"name": "Firm", "subject": "a/firm", "version": 3}},
			"schema": `{"type":"record","name":"Event","fields":[
				{"name":"type","type":{"type":"enum","name":"Type","symbols":["HIRE","SEPARATION"]}},
				{"name":"worker","type":"long"}, {"name":"employer","type":"Firm"},
				{"name":"date","type":{"type":"int","logicalType":"date"}},
				{"name":"end","type":["null",{"type":"long","logicalType":"timestamp-millis"}]}]}`,
		},
		"/subjects/a%2Ffirm/versions/3": {
			"schema": `{"type":"record","name":"Firm","fields":[{"name":"id","type":"string"}]}`,
		},
		"/schemas/ids/4": {"schema": `{"type":"record","name":"Job","fields":[
			{"name":"worker","type":"string"},{"name":"firm","type":"string"},
			{"name":"start","type":{"type":"int","connect.name":"io.debezium.time.Date"}},
			{"name":"end","type":["null",{"type":"long","logicalType":"local-timestamp-millis"}]}]}`},
		"/schemas/guids/00010203-0405-0607-0809-0a0b0c0d0e0f": {"schema": `{"type":"record",
			"name":"Envelope","fields":[
			{"name":"before","type":["null",{"type":"record","name":"Value","fields":[{"name":"id","type":"int"},
				{"name":"worker","type":{"type":"record","name":"D",
					"connect.name":"io.debezium.data.VariableScaleDecimal",
					"fields":[{"name":"scale","type":"int"},{"name":"value","type":"bytes"}]}},
				{"name":"start","type":{"type":"int","connect.name":"io.debezium.time.Date"}}]}]},
			{"name":"after","type":["null","Value"]},{"name":"op","type":"string"}]}`},
		"/schemas/ids/2": {"schemaType": "JSON", "schema": "{}"},
		"/schemas/ids/3": {"schemaType": "PROTOBUF", "schema": "value A {}"},
	}
	var requests atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply, known := replies[r.URL.EscapedPath()]
		user, password, _ := r.BasicAuth()
		switch n := int(requests.Add(1)); {
		case n <= len(failures):
			w.WriteHeader(failures[n-1])
			return
		case user != "ann" || password != "word":
			w.WriteHeader(http.StatusUnauthorized)
			return
		case !known:
			w.WriteHeader(http.StatusNotFound)
			reply = map[string]any{"error_code": 40403}
		}
		_ = json.NewEncoder(w).Encode(reply)
	}))
	t.Cleanup(server.Close)
	password := filepath.Join(t.TempDir(), "password")
	inputtest.Must(t, os.WriteFile(password, []byte("word\n"), 0o600))
	return "--zone America/Lima --schema-registry " + server.URL +
		" --schema-registry-user ann --schema-registry-password-file " + password
}

// avroHire is written from the specification: longs are zigzag varints.
func avroHire() string {
	b := binary.AppendVarint([]byte{0, 0, 0, 0, 1, 0}, 123456789012345678)
	b = binary.AppendVarint(append(b, 2, 'A'), 19753)
	return string(binary.AppendVarint(append(b, 2), 1709258400000)) // 2024-03-01T02:00Z
}

const avroEvent = "hire 123456789012345678 A 2024-01-31 until 2024-02-29"

func TestAvro(t *testing.T) {
	decoder := newDecoder(t, serveSchemas(t), func(err error) { t.Fatal(err) })
	for value, want := range map[string]string{
		avroHire(): avroEvent,
		string(binary.AppendVarint([]byte("\x00\x00\x00\x00\x04\x021\x02A\x01\x02"),
			1709258400000)): "spell 1 A 1969-12-31 until 2024-03-01",
		avroHire()[:12]:  "reject the message is not an Avro record of schema 1",
		avroHire() + "x": "reject the message is not an Avro record of schema 1",
		"\x00\x00\x00\x00\x02" + `{"worker":"1","firm":"A","start":"2024-01-31"}`: "spell 1 A 2024-01-31",
		"\x00\x00\x00\x00\x03": `reject schema 3: its type is "PROTOBUF"`,
		"\x00\x00\x00\x00\x09": "reject schema 9: the registry does not know it",
	} {
		if got := decode(t, decoder, value, nil); !strings.HasPrefix(got, want) {
			t.Errorf("%q gave %q, want %q", value, got, want)
		}
	}
}

func TestASchemaMayBeNamedInAHeader(t *testing.T) {
	const guid = "\x01\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0a\x0b\x0c\x0d\x0e\x0f"
	decoder := newDecoder(t, serveSchemas(t), func(err error) { t.Fatal(err) })
	for _, c := range []struct{ header, id, value, want string }{
		{"__value_schema_id", avroHire()[:5], avroHire()[5:], avroEvent},
		{"apicurio.value.contentId", "\x00\x00\x00\x00\x00\x00\x00\x01", avroHire()[5:], avroEvent},
		{"__value_schema_id", guid, "\x02\x0e\x00\x04\x03\xe9\x02\x00\x02d", "spell roster 1001 id 7/3 cancelled"},
	} {
		if got := decode(t, decoder, c.value, map[string]string{c.header: c.id}); got != c.want {
			t.Errorf("%s %q gave %q, want %q", c.header, c.id, got, c.want)
		}
	}
}

func TestARegistryThatIsDownMeansWaiting(t *testing.T) {
	retries := 0
	decoder := newDecoder(t, serveSchemas(t, http.StatusServiceUnavailable, http.StatusNotFound, http.StatusOK),
		func(error) { retries++ })
	if got := decode(t, decoder, avroHire(), nil); got != avroEvent || retries != 3 {
		t.Errorf("got %q after %d retries", got, retries)
	}

	ctx, cancel := context.WithCancel(t.Context())
	decoder = newDecoder(t, serveSchemas(t, http.StatusBadGateway), func(error) { cancel() })
	if _, err := decoder.Decode(ctx, message.Message{Value: []byte(avroHire())}, nil); !errors.Is(err,
		context.Canceled) {
		t.Errorf("an interrupted wait gave %v", err)
	}
	if got := decode(t, decoder, avroHire(), nil); got != avroEvent {
		t.Errorf("after an interrupted wait got %q", got)
	}
}

// FuzzDecode checks that what a message gives survives being sent again, as
// 'laborflow send' does with what a file gives.
func FuzzDecode(f *testing.F) {
	for _, seed := range []string{
		`{"type":"hire","worker":"001","firm":"Café","date":"2024-01-31"}`, avroHire(),
		`{"worker":"=\"01\"","firm":"A","start":null,"end":"1 Feb 2024","id":1,"revision":1}`,
		`{"specversion":"1.0","type":"a.b.hired","data":{"worker":{"id":1},"firm":"A","date":"2024-01-31T00:00:00Z"}}`,
		`{"op":"u","before":{"worker":1,"firm":"A","start":19753},` +
			`"after":{"worker":1,"firm":"B","start":19753},"ts_ms":1}`,
		`{"worker":1,"jobs":[{"firm":"A","start":"2024-01-31","end":"2024-01"},{"firm":"B","end":"2024-01-31"}]}`,
		`{"schema":{"fields":[{"field":"worker","type":"bytes"}]},` +
			`"payload":{"worker":"AQ==","id":1,"__deleted":"true"}}`,
	} {
		f.Add([]byte(seed))
	}
	first, second := newDecoder(f, serveSchemas(f), nil), newDecoder(f, "", nil)
	f.Fuzz(func(t *testing.T, value []byte) {
		if len(value) >= 5 && value[0] == 0 {
			value = append([]byte{0, 0, 0, 0, 1}, value[5:]...) // a schema that is fetched once
		}
		events, _ := first.Decode(t.Context(), message.Message{Value: value}, nil)
		for _, e := range events {
			again, err := second.Decode(t.Context(), message.Message{Value: message.AppendJSON(nil, &e)}, nil)
			if e.Validate() != nil || !slices.Equal(again, []model.Event{e}) {
				t.Fatalf("%+v came back as %+v, %v", e, again, err)
			}
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	var messages [][]byte
	for _, e := range inputtest.Register(4096) {
		messages = append(messages, message.AppendJSON(nil, &e))
	}
	decoder, err := message.NewDecoder(message.Options{})
	inputtest.Must(b, err)
	var events []model.Event
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if events, err = decoder.Decode(b.Context(), message.Message{Value: messages[i%len(messages)]},
			events[:0]); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "messages/s")
}

const secret = inputtest.Secret
