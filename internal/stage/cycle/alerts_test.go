package cycle

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/store"
	"github.com/laborflow/laborflow/stream/wire"
)

// layoffBook returns a book in which a mill lost 40 of 100 workers on layoffDay,
// and a function that cycles it.
func layoffBook(t *testing.T, settings Settings, storedAlerts string) (*Book, func() *Result) {
	t.Helper()
	db, err := store.Open(t.TempDir(), store.Options{Temporary: true})
	if err == nil && storedAlerts != "" {
		err = db.PutDocument(alertsDocument, []byte(storedAlerts))
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	book, err := Open(db, settings)
	if err == nil {
		_, err = book.Apply(&wire.Tally{Previous: wire.NoOffset, Firms: []string{"mill"}, Days: []ledger.DayEntries{
			{Day: layoffDay - 60, Entries: []ledger.Entry{{Effect: ledger.NewEffect(ledger.Listed, 0), Count: 100}}},
			{
				Day: layoffDay,
				Entries: []ledger.Entry{
					{Effect: ledger.Closing{Outcome: ledger.Exits}.Effect(ledger.Separation), Count: 40},
				},
			},
		}})
	}
	if err != nil {
		t.Fatal(err)
	}
	return book, func() *Result {
		result, err := book.Cycle(t.Context(), layoffDay+5)
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
}

const layoffDay model.Day = 738957 // 2024-03-12

func TestStoredAndPublishedAlertsGoOn(t *testing.T) {
	const stored = `{"version":1,"as_of":"2024-03-10","alerts":[{"id":"mass_separation-ff25e61f1e9a423761f6",
		"kind":"mass_separation","scope":"firm","subject":"mill","status":"firing","severity":"critical",
		"since":"2024-03-09","raised":"2024-03-10","seen":"2024-03-10"}]}`
	book, cycle := layoffBook(t, DefaultSettings(), stored)
	a := cycle().Firing()[0]
	if a.Kind != alert.MassSeparation || a.Raised != layoffDay-2 || a.Seen != layoffDay ||
		a.Severity != alert.Critical {
		t.Errorf("from the store: %+v", a)
	}
	a.Raised--
	book.AdoptAlerts([]alert.Alert{a})
	if got := cycle().Firing(); got[0].Differs(&a) || len(got) != 3 {
		t.Errorf("from the topic: %+v", got)
	}
}

func TestTheDirectoryFollowsItsFileAndItsTopic(t *testing.T) {
	settings := DefaultSettings()
	settings.Alerts.DirectoryFile = filepath.Join(t.TempDir(), "firms.csv")
	write := func(contents string) {
		if err := os.WriteFile(settings.Alerts.DirectoryFile, []byte(contents), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("firm,sector\nmill,Cloth\n")
	book, cycle := layoffBook(t, settings, "")
	for _, step := range []struct {
		change          func()
		sector, warning string
	}{
		{func() {}, "Cloth", ""},
		{func() { write("firm,sector\nmill,Textiles\n") }, "Textiles", ""},
		{func() { write("firm,sector\n,x\n") }, "Textiles", "as it was last read"},
		{func() { book.List([]directory.Entry{{Firm: "mill", Sector: "Wool"}}) }, "Wool", "as it was last read"},
		{func() { book.List([]directory.Entry{{Firm: "mill"}}) }, "Textiles", "as it was last read"},
		{func() { write("firm,sector\nMILL,Cloth\n") }, directory.Unknown, "only by letter case"},
	} {
		step.change()
		result := cycle()
		warnings := strings.Join(result.Warnings, " ")
		if got := result.Groups()[1].Name; got != step.sector || !strings.Contains(warnings, step.warning) ||
			step.warning == "" && strings.Contains(warnings, "directory") {
			t.Errorf("got %s with %q, want %s with %q", got, warnings, step.sector, step.warning)
		}
	}
}
