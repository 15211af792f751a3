package console

import (
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/output/rollup"
)

func TestFlowsReasonsAndQuartersAddUpToTheMarket(t *testing.T) {
	s, c := newSample(t)
	market := fetch[marketAnswer](t, c, "/v1/market", "").Data.Counts
	for _, dimension := range []string{"sector", "region"} {
		var moves, net int64
		for _, flow := range fetchAll[rollup.Flow](t, c, "/v1/flows?dimension="+dimension) {
			moves += flow.Moves
			if flow.From == flow.To {
				net += flow.Net
			}
		}
		if want := s.second.Market.Moves - market.Recalls; moves != want || want == 0 || net != 0 {
			t.Errorf("%s: %d moves, want %d; %d net within groups", dimension, moves, want, net)
		}
	}
	var byReason, byQuarter int64
	for _, reason := range fetchAll[rollup.Reason](t, c, "/v1/reasons") {
		byReason += reason.Separations
	}
	for _, quarter := range fetchAll[quarterRow](t, c, "/v1/indicators") {
		byQuarter += quarter.Counts.Separations
	}
	if byReason != market.Separations || byQuarter != market.Separations {
		t.Errorf("%d separations by reason and %d by quarter, want %d", byReason, byQuarter, market.Separations)
	}
	if first := fetchAll[rollup.Reason](t, c, "/v1/reasons?firm="+s.closed)[0]; first.Reason != "layoff" {
		t.Errorf("the closed firm's commonest reason is %+v", first)
	}
}

func TestASteadyStateOnTooLittleIsWithheld(t *testing.T) {
	s, c := newSample(t)
	for path, want := range map[string]string{
		"/v1/market": "", "/v1/firms/" + s.closed: "Nobody is employed", "/v1/firms/-?id=.": "1 hire and 0 separations",
	} {
		got := fetch[map[string]any](t, c, path, "").Data["steady_withheld"].(string)
		if !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%s: %q", path, got)
		}
	}
}
