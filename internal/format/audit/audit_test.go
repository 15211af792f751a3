package audit

import (
	"bytes"
	"fmt"
	"os"
	"testing"
	"time"
)

func TestTheFixtureIsReadAndWrittenUnchanged(t *testing.T) {
	fixture, err := os.ReadFile("testdata/log.v1")
	if err != nil {
		t.Fatal(err)
	}
	for line := range bytes.Lines(fixture) {
		if e, err := Decode(line); err != nil || !bytes.Equal(e.Encode(), bytes.TrimSpace(line)) {
			t.Errorf("%s came back as %s, with error %v", line, e.Encode(), err)
		}
	}
	for _, foreign := range []string{`{"format":2}`, `{}`, `text`} {
		if _, err := Decode([]byte(foreign)); err == nil {
			t.Errorf("%s was accepted", foreign)
		}
	}
}

func TestARunAddsOnlyWhatIsNew(t *testing.T) {
	type inner struct{ LinkPrior float64 }
	type settings struct {
		Window int
		Steady inner
	}
	var tail Tail
	for i, step := range []struct {
		minutes  time.Duration
		settings settings
		figures  Figures
		want     string
	}{
		{0, settings{730, inner{1}}, Figures{Run: "a", AsOf: 1}, "settings[] figures[] "},
		{1, settings{730, inner{1}}, Figures{Run: "b", AsOf: 1}, ""},
		{2, settings{730, inner{1}}, Figures{Run: "c", AsOf: 2}, "figures[] "},
		{3, settings{730, inner{2}}, Figures{Run: "d", AsOf: 2}, "settings[steady.link-prior from 1 to 2] figures[] "},
		{70, settings{730, inner{2}}, Figures{Run: "d", AsOf: 2}, ""},
		{71, settings{730, inner{2}}, Figures{Run: "e", AsOf: 2}, "figures[] "},
	} {
		got, now := "", time.Unix(0, 0).Add(step.minutes*time.Minute)
		for _, e := range tail.News(Flatten(step.settings), step.figures, now, time.Hour) {
			got += fmt.Sprintf("%s%v ", e.Kind, e.Changes)
			tail.Note(e)
		}
		if got != step.want {
			t.Errorf("run %d adds %q, want %q", i, got, step.want)
		}
	}
}
