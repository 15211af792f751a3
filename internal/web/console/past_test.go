package console

import (
	"fmt"
	"testing"

	"github.com/laborflow/laborflow/model/alert"
)

// The sample's second result has two late hires that its first lacks.
func TestAPastDayIsShownAsKnownThenOrNow(t *testing.T) {
	s, c := newSample(t)
	day := s.first.AsOf
	for id, want := range map[string]int64{
		fmt.Sprint(day, "@", day):           s.first.Market.Employed,
		day.String():                        s.first.Market.Employed + 2,
		fmt.Sprint(day, "@", s.second.AsOf): s.first.Market.Employed + 2,
	} {
		got := fetch[marketAnswer](t, c, "/v1/market?run="+id, "")
		if got.Data.Counts.Employed != want || got.Run.AsOf != day || !got.Run.Past || got.Run.ID != id {
			t.Errorf("%s: %d employed in run %+v, want %d", id, got.Data.Counts.Employed, got.Run, want)
		}
	}
	link := fetch[marketAnswer](t, c, "/v1/market", "").Run
	if got := fetch[marketAnswer](t, c, fmt.Sprint("/v1/market?run=", link.AsOf, "@", link.KnownAt),
		"").Run; got != link {
		t.Errorf("a link to %+v gave %+v", link, got)
	}
	for id, want := range map[string]int{fmt.Sprint(day - 30): 0, day.String(): 1} {
		got := fetchAll[alert.Alert](t, c, "/v1/alerts?kind=mass_separation&firm="+s.closed+"&run="+id)
		if len(got) != want {
			t.Errorf("%s: the closure has %d alerts, want %d", id, len(got), want)
		}
	}
	for _, id := range []string{fmt.Sprint(day + 100), "1900-01-01", fmt.Sprint(day, "@1900-01-01")} {
		if got := call(c, "/v1/market?run="+id, ""); got.Code != 404 {
			t.Errorf("%s: status %d: %s", id, got.Code, got.Body)
		}
	}
}
