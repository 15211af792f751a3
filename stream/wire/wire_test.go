package wire

import (
	"bytes"
	"errors"
	"os"
	"reflect"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/model/returns"
)

// The contents of testdata/block.v1 and testdata/tally.v1. Released fixtures
// are never rewritten: a new version gets new files.
var (
	sampleQuality = quality.Counts{
		Events: 1, Corrections: 2, Cancellations: 3, Repeats: 4, WithheldWorkers: 5, Rejected: 6,
		RejectedBy: map[string]int64{"date": 4, "format": 2},
		Lateness:   quality.Lateness{Early: 7, Day: 8, Week: 9, Month: 10, Quarter: 11, Year: 12, Longer: 13},
	}
	sampleRecords = []Record{
		{Worker{1 << 63, 2}, "Café", history.Fact{Type: model.Hire, Date: 738900, End: 739000}, Origin{3, 1 << 40}, 0},
		{
			Worker{3, 4}, "001",
			history.Fact{ID: 77, Type: model.Separation, Date: model.MinDay, Reason: model.Death, Revision: 300},
			Origin{}, 0,
		},
		{Worker{3, 4}, "", history.Fact{ID: 77, Revision: 301, Cancelled: true}, Origin{0, 1}, 0},
	}
	sampleTally = &Tally{
		Shard: 15, Offset: 0, Previous: NoOffset, Received: 739000, Quality: sampleQuality,
		Firms: []string{"Café", "001"},
		Days: []ledger.DayEntries{
			{Day: 738900, Entries: []ledger.Entry{
				{
					Firm: 1, Effect: ledger.Closing{
						Length: 400, Reason: model.Layoff, Outcome: ledger.Searches, Term: true,
					}.Effect(ledger.Separation), Count: 1,
				},
				{Firm: 0, Effect: ledger.NewEffect(ledger.DirectMove, 1), Count: -1},
			}},
			{
				Day: 739265, Entries: []ledger.Entry{
					{Firm: 1, Effect: ledger.NewEffect(ledger.Expiry, 365), Count: -70000},
				},
			},
		},
	}
)

func sampleBlock() *Block {
	block := &Block{Received: 739000, Quality: sampleQuality}
	for i := range sampleRecords {
		block.Add(&sampleRecords[i])
	}
	return block
}

func fixture(t testing.TB, name string) []byte {
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func readRecords(block *Block) (records []Record, err error) {
	for at := 0; at < len(block.Records) && err == nil; {
		var record Record
		worker, next := block.SkimRecord(at)
		at, err = block.ReadRecord(&record, at)
		if err == nil && (worker != record.Worker || next != at) {
			panic("SkimRecord and ReadRecord differ") // so that fuzzing finds it too
		}
		records = append(records, record)
	}
	return records, err
}

func TestVersion1IsRead(t *testing.T) {
	block, err := DecodeBlock(fixture(t, "block.v1"))
	if err != nil || !reflect.DeepEqual(block, sampleBlock()) {
		t.Fatalf("got %+v, %v", block, err)
	}
	if records, err := readRecords(block); err != nil || !reflect.DeepEqual(records, sampleRecords) {
		t.Errorf("got %+v, %v", records, err)
	}
	if tally, err := DecodeTally(fixture(t, "tally.v1")); err != nil || !reflect.DeepEqual(tally, sampleTally) {
		t.Errorf("got %+v, %v", tally, err)
	}
}

func TestVersion2IsReadAndWritten(t *testing.T) {
	records := append(slices.Clone(sampleRecords), Record{
		Worker: Worker{5, 6}, Firm: "mill", EndID: 79, Fact: history.Fact{
			ID: 78, Type: model.Hire, Date: 738900, End: 738900, Reason: model.Quit, Revision: 1, RevisionHigh: 1 << 31,
			Spell: true, Unversioned: true, EndsWithMonth: true, Contract: 1 << 60, Reported: 738890, Period: 738886,
		},
	}, Record{
		Worker: Worker{5, 6}, Firm: "mill", Fact: history.Fact{Type: model.Roster, Spell: true, Received: 739000},
	})
	block := &Block{Received: 739000, Quality: sampleQuality, Delivery: "March"}
	for i := range records {
		block.Add(&records[i])
	}
	version := returns.Version{Revision: 1 << 40, Reported: 738990}
	block.Filings = []returns.Filing{
		{Firm: "mill", Period: 738946, Version: version, Staff: returns.Sample{0, 1<<32 - 1}},
	}
	tally := *sampleTally
	tally.Returns = &returns.Status{
		Settled: 738946, Next: 738977, Unfiled: 1, Tied: 2,
		Absent: []returns.Absence{{Firm: "mill", Period: 738886, Until: 738917}},
	}
	tally.Delivery, tally.Shape[quality.Jobs], tally.Shape[quality.Gap(quality.LongestGap)] = "March", 7, -1
	tally.Vintages = []ledger.Vintage{
		{Known: 738990, Stated: true, Days: tally.Days[:1]}, {Known: 739000, Days: tally.Days[1:]},
	}

	if !bytes.Equal(block.Append(nil), fixture(t, "block.v2")) ||
		!bytes.Equal(tally.Append(nil), fixture(t, "tally.v2")) {
		t.Error("the encoding has changed, and needs a new version")
	}
	if got, err := DecodeBlock(fixture(t, "block.v2")); err != nil || !reflect.DeepEqual(got, block) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got, err := readRecords(block); err != nil || !reflect.DeepEqual(got, records) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got, err := DecodeTally(fixture(t, "tally.v2")); err != nil || !reflect.DeepEqual(got, &tally) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestDamageAndNewerVersionsAreRefused(t *testing.T) {
	for name, decode := range map[string]func([]byte) error{
		"block.v2": func(data []byte) error { _, err := DecodeBlock(data); return err },
		"tally.v2": func(data []byte) error { _, err := DecodeTally(data); return err },
	} {
		data := fixture(t, name)
		for at := range data {
			flipped := bytes.Clone(data)
			flipped[at] ^= 4
			if decode(flipped) == nil || decode(data[:at]) == nil {
				t.Errorf("%s was read though changed or cut at byte %d", name, at)
			}
		}
		data[1] = version + 1
		if err := decode(data); !errors.Is(err, ErrNewerFormat) {
			t.Errorf("%s: got %v for a newer version", name, err)
		}
	}
}

// FuzzDecode gives its input a valid checksum, so that it reaches the decoders.
func FuzzDecode(f *testing.F) {
	for _, name := range []string{"block.v1", "tally.v1", "block.v2", "tally.v2"} {
		data := fixture(f, name)
		f.Add(data[:len(data)-checksumBytes])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		data := seal(bytes.Clone(body), 0)
		if tally, err := DecodeTally(data); err == nil {
			if again, err := DecodeTally(tally.Append(nil)); err != nil || !reflect.DeepEqual(again, tally) {
				t.Errorf("%+v came back as %+v, %v", tally, again, err)
			}
		}
		if block, err := DecodeBlock(data); err == nil {
			if records, err := readRecords(block); err == nil {
				var again Block
				for i := range records {
					again.Add(&records[i])
				}
				if got, err := readRecords(&again); err != nil || !reflect.DeepEqual(got, records) {
					t.Errorf("%+v came back as %+v, %v", records, got, err)
				}
			}
		}
	})
}
