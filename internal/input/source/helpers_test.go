package source_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/testkit/inputtest"
	"github.com/laborflow/laborflow/model"
)

// outcome is all that reading a file gave.
type outcome struct {
	events  []string
	rejects []string
	report  source.Report
	err     error

	decoder *message.Decoder
}

func (o *outcome) Events(rows []source.Row) error {
	for i := range rows {
		if err := rows[i].Validate(); err != nil {
			return fmt.Errorf("%w: %w", errInvalidEvent, err)
		}
		if err := o.checkSent(&rows[i].Event); err != nil {
			return err
		}
		o.events = append(o.events, inputtest.Brief(&rows[i].Event))
	}
	return nil
}

// checkSent returns an error unless e survives the way from 'laborflow send' to ingest.
func (o *outcome) checkSent(e *model.Event) (err error) {
	if o.decoder == nil {
		if o.decoder, err = message.NewDecoder(message.Options{}); err != nil {
			return err
		}
	}
	sent := message.AppendJSON(nil, e)
	got, err := o.decoder.Decode(context.Background(), message.Message{Value: sent}, nil)
	if !slices.Equal(got, []model.Event{*e}) {
		return fmt.Errorf("%w: %+v was sent as %s and gave %+v, %w", errInvalidEvent, *e, sent, got, err)
	}
	return nil
}

var errInvalidEvent = fmt.Errorf("the sink got an invalid event")

func (o *outcome) Reject(line int64, reason string) error {
	o.rejects = append(o.rejects, fmt.Sprintf("%d: %s", line, reason))
	return nil
}

// String gives the events, rejects and error, for a test to search.
func (o *outcome) String() string {
	all := strings.Join(o.events, "; ")
	for _, reject := range o.rejects {
		all += "\nreject " + reject
	}
	if o.err != nil {
		all += "\nerror " + o.err.Error()
	}
	return all
}

func (o *outcome) printed() string {
	var out strings.Builder
	o.report.Print(&out)
	return out.String()
}

// read passes contents through standard input.
func read(t testing.TB, contents, args string) *outcome {
	t.Helper()
	o := new(outcome)
	opts, err := inputtest.Parse(args)
	inputtest.Must(t, err)
	o.report, o.err = source.Read(t.Context(), "-", strings.NewReader(contents), opts.Options, o, nil)
	return o
}

// example is a file and what it must give.
type example struct {
	name, file, args string
	// events are all that must come; also is found in a reject or the error,
	// of which there are otherwise none; printed is found in the report.
	events, also, printed string
}

func check(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			o := read(t, e.file, e.args)
			events, rest, _ := strings.Cut(o.String(), "\n")
			if events != e.events || !strings.Contains(rest, e.also) || e.also == "" && rest != "" {
				t.Errorf("got  %s\nwant %s\n%s", o, e.events, e.also)
			}
			if !strings.Contains(o.printed(), e.printed) {
				t.Errorf("the report lacks %q:\n%s", e.printed, o.printed())
			}
			if messages := rest + o.printed(); strings.Contains(messages, secret) {
				t.Errorf("a worker id was quoted:\n%s", messages)
			}
		})
	}
}

const secret = inputtest.Secret
