//go:build unix

package services_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/service/amend"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream/wire"
)

// command runs the analyst's command on the deployment, and checks its status and output.
func (d *deployment) command(t *testing.T, status int, want string, args ...string) {
	t.Helper()
	got, printed := d.Laborflow(append(args, d.Args()...)...)
	if got != status || !regexp.MustCompile(want).MatchString(printed) {
		t.Fatalf("%q: status %d, want %d and %q in:\n%s", args, got, status, want, printed)
	}
}

// identity is what tells one run's inputs from another's.
type identity struct {
	Run     int64
	ID      string
	Edition int
}

func (d *deployment) lastIdentity(t *testing.T) (last identity) {
	records := d.Runs.All()
	must(t, json.Unmarshal(records[len(records)-1].Value, &last))
	return last
}

// expectEdition waits for a run on an edition of the journal, and holds it against a clean one.
func (d *deployment) expectEdition(t *testing.T, edition int) {
	t.Helper()
	rig.Until(t, "a run has the new edition", func() bool { return d.lastIdentity(t).Edition == edition },
		d.ingest.Child, d.solver.Child)
	d.Expect()
}

// replay has ingest read the whole input again.
func (d *deployment) replay() {
	d.ingest.Stop()
	d.ResetGroup(d.Settings.TopicPrefix+".ingest", d.Settings.InputTopic)
	var messages float64
	for _, end := range d.Ends(d.Settings.InputTopic) {
		messages += float64(end)
	}
	d.ingest.Start().AwaitMetric("laborflow_ingest_messages_total", messages)
	d.advance(1)
}

func staff(kind model.Type, firm string, day model.Day, workers int) (events []model.Event) {
	for worker := range workers {
		events = append(events, model.Event{Type: kind, Worker: fmt.Sprint(firm, "-", worker), Firm: firm, Date: day})
	}
	return events
}

func (d *deployment) alertStatus(t *testing.T, kind, firm string) string {
	for _, value := range d.Alerts.Table() {
		var a struct{ Kind, Subject, Status string }
		must(t, json.Unmarshal(value, &a))
		if a.Kind == kind && a.Subject == firm {
			return a.Status
		}
	}
	return ""
}

func TestDeliveriesAreUndoneByNameOffsetsOrTime(t *testing.T) {
	d := running(t)
	day := d.economy.Today()
	mill := staff(model.Roster, "mill", day-90, 100)
	d.Send(mill)
	wrong := d.File("wrong.jsonl", rig.Lines(append(staff(model.Separation, "mill", day, 80), mill...)))
	d.command(t, 0, "delivery march", "send", wrong, "--delivery", "march")
	d.CatchUp()
	if status := d.alertStatus(t, "mass_separation", "mill"); status != "firing" {
		t.Fatalf("the alert is %q after the wrong file", status)
	}
	d.command(t, 0, `march +\S+ +180 +100 +0 +0 +80`, "deliveries")
	if _, page := d.solver.Get("/v1/deliveries"); !strings.Contains(page, `"name":"march"`) {
		t.Errorf("the console lists %s", page)
	}
	d.command(t, 1, `(?s)mill +20 +100 .*nothing was changed`, "undo", "march")
	d.command(t, 0, "Undone: march", "undo", "march", "--yes")
	d.expectEdition(t, 1)
	if status := d.alertStatus(t, "mass_separation", "mill"); status != "retracted" {
		t.Errorf("the alert is %q after the undo", status)
	}

	// Three messages with no header, each of which is undone in another way.
	hires, input := staff(model.Hire, "shop", day, 3), d.Settings.InputTopic
	first := d.Ends(input)[0]
	d.Produce(input, 0, string(rig.Lines(hires[:1])), string(rig.Lines(hires[1:2])))
	time.Sleep(5 * time.Millisecond)
	since := time.Now().Format(time.RFC3339Nano)
	d.Produce(input, 0, string(rig.Lines(hires[2:])))
	d.command(t, 1, "no event from offsets 0:9999999-9999999", "undo", "--offsets", "0:9999999-9999999", "--yes")
	d.command(t, 0, `shop +3 +2 `, "undo", "--offsets", fmt.Sprintf("0:%d-%[1]d", first), "--yes")
	d.command(t, 0, `shop +2 +1 `, "undo", "--since", since, "--yes")
	d.command(t, 0, `shop +1 +0 `, "undo", "unnamed", "--yes")
	d.expectEdition(t, 4)
	d.replay()
	d.Expect()

	d.command(t, 0, "delivery march", "send", wrong, "--delivery", "march")
	d.Note(staff(model.Separation, "mill", day, 80))
	d.Expect()
	kafkatest.Eventually(t, "the log has the second load", func() bool {
		_, log := d.Laborflow(append([]string{"log"}, d.Args()...)...)
		return regexp.MustCompile(
			`(?s)settings.*load +march, 180.*undo +march, 180.*figures.*load +march`).MatchString(log)
	})
}

func TestOfTwoAmendmentsAtOnceTheSecondChangesNothing(t *testing.T) {
	d := running(t)
	var registers [2]*amend.Register
	for i := range registers {
		register, err := amend.Open(d.Context(), d.Settings, zap.NewNop())
		must(t, err)
		defer func() { must(t, register.Close()) }()
		registers[i] = register
	}
	list, err := registers[0].Deliveries(d.Context())
	must(t, err)
	must(t, registers[0].Amend(d.Context(), route.Amendment{Entry: audit.Entry{Kind: audit.Lift}}))
	err = registers[1].Amend(d.Context(), route.Undoing(route.Selection{Delivery: list[0].Name}, list[0].Name))
	if err == nil || !strings.Contains(err.Error(), "Nothing was changed") ||
		slices.Contains(d.Topics(), d.Settings.Journal(0).Name+".e2") {
		t.Errorf("the second gave %v, and left the topics %v", err, d.Topics())
	}
	d.command(t, 0, regexp.QuoteMeta(list[0].Name), "deliveries")
}

// pseudonym returns the bytes by which a journal knows a worker under a key that was never rotated.
func pseudonym(t *testing.T, keyFile string, event model.Event) (found []byte) {
	key, err := route.ReadKey(keyFile)
	must(t, err)
	router := route.New(key, 1, 1<<20, func(_ int, encoded []byte) error {
		var record wire.Record
		block, err := wire.DecodeBlock(encoded)
		must(t, err)
		_, err = block.ReadRecord(&record, 0)
		found = binary.BigEndian.AppendUint64(nil, record.Worker.High)
		return err
	})
	must(t, router.Add(&event, wire.Origin{}, event.Date))
	must(t, router.Flush())
	return found
}

// holders returns the topics and the files of ingest in which some bytes occur.
func (d *deployment) holders(t *testing.T, wanted []byte) (places []string) {
	for _, topic := range d.Topics() {
		for _, record := range d.Tail(topic).All() {
			if bytes.Contains(record.Value, wanted) && !slices.Contains(places, topic) {
				places = append(places, topic)
			}
		}
	}
	d.ingest.Stop()
	defer d.ingest.Start()
	must(t, filepath.WalkDir(d.ingest.Data, func(path string, file os.DirEntry, err error) error {
		if err != nil || file.IsDir() {
			return err
		}
		contents, err := os.ReadFile(path)
		if bytes.Contains(contents, wanted) && !slices.Contains(places, "the directory") {
			places = append(places, "the directory")
		}
		return err
	}))
	return places
}

func TestAnErasedWorkerIsGoneAndStaysOutUnderANewKey(t *testing.T) {
	d := running(t)
	pair := staff(model.Hire, "shop", d.economy.Today(), 2)
	file, ids := d.File("pair.jsonl", rig.Lines(pair)), d.File("ids", []byte(pair[0].Worker))
	erased, other := pseudonym(t, d.KeyFile, pair[0]), pseudonym(t, d.KeyFile, pair[1])
	d.command(t, 0, "Sent 2 events", "send", file)
	d.Note(pair[1:])
	d.CatchUp()
	if places := d.holders(t, erased); len(places) != 2 {
		t.Fatalf("before the erasure the search finds the worker in %v, want the journal and the directory", places)
	}
	d.command(t, 2, "--key-file is missing", "erase", ids, "--yes")
	d.command(t, 0, `shop +2 +1 `, "erase", ids, "--yes", "--key-file", d.KeyFile)
	d.expectEdition(t, 1)
	if places := d.holders(t, erased); places != nil {
		t.Errorf("the erased worker is still in %v", places)
	}

	newKey := d.File("new.key", []byte("the key after the rotation"))
	d.command(t, 0, "now has key", "rotate-key", "--yes", "--key-file", d.KeyFile, "--new-key-file", newKey)
	d.ingest.Fails("after a rotation the new one")
	d.solver.Until("it has seen both editions", func() bool {
		return strings.Count(d.solver.Log(), "a new edition") >= 2
	})
	d.solver.Until("the console answers while the journal waits to be counted again", func() bool {
		status, _ := d.solver.Get("/v1/market")
		return status == 200
	})
	must(t, os.Rename(newKey, d.KeyFile))
	d.ingest.Start()
	d.expectEdition(t, 2)
	d.replay() // which would double the staff under a wrong key, and bring back the erased worker
	d.Expect()
	if n := d.ingest.Metric("laborflow_ingest_suppressed_total"); n != 1 {
		t.Errorf("%v events were suppressed, want 1", n)
	}
	if places := d.holders(t, other); places != nil {
		t.Errorf("a pseudonym of the old key is still in %v", places)
	}
}

func TestASolverWithOtherInputsSaysSo(t *testing.T) {
	d := running(t)
	first := d.lastIdentity(t)
	d.solver.Stop().Start("--directory", d.File("firms.csv", []byte("firm,name\nF0001,The mill\n")), "--window", "90")
	d.solver.Await("window from 730 to 90")
	d.solver.Until("it publishes", func() bool { return d.lastIdentity(t).Run > first.Run })
	if records := d.Runs.All(); !bytes.Contains(records[first.Run].Value, []byte("window from 730 to 90")) {
		t.Errorf("the run after the takeover is %s", records[first.Run].Value)
	}
	second := d.lastIdentity(t)
	d.solver.Stop().Start("--directory", d.File("firms.csv", []byte("firm,name\nF0001,The mine\n")), "--window", "90")
	d.solver.Until("it publishes", func() bool { return d.lastIdentity(t).Run > second.Run })
	if third := d.lastIdentity(t); third.ID == second.ID || second.ID == first.ID {
		t.Errorf("the runs have the ids %s, %s and %s", first.ID, second.ID, third.ID)
	}
	status, printed := d.Laborflow("send", "missing.csv", "--topic-prefix", "staging", d.Args()[0], d.Args()[1])
	if status != 1 || !strings.Contains(printed, "They go to labor.events") {
		t.Errorf("send under another prefix: status %d:\n%s", status, printed)
	}
}
