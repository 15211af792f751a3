package console

import (
	"context"
	"flag"
	"io"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/laborflow/laborflow/internal/web/httpserve"
	"github.com/laborflow/laborflow/model/sim"
)

var benchFirms = flag.Int("firms", 200_000, "firms in the benchmarks' economy")

// benchReads is what the pages ask for. {firm} and {page} are drawn at random, and {hub} has many links.
func benchReads() []string {
	return []string{
		"status", "market", "history?step=week&days=1095&limit=1000", "forecasts", "track-record", "alerts?limit=25",
		"quality/days",
		"firms?limit=25", "firms?limit=25&sort=steady_gap&offset={page}", "firms?limit=25&sort=name",
		"firms?limit=25&sort=unemployed",
		"firms?limit=25&q=e", "firms?limit=25&q=oak+stee",
		"firms?limit=25&sector=Retail&region=North&size_band=10+to+49",
		"firms/{firm}", "history?step=week&days=1095&limit=1000&firm={firm}", "forecasts?firm={firm}",
		"rates?firm={firm}", "moves?limit=6&firm={hub}",
		"groups?dimension=sector", "history?step=week&days=1095&limit=1000&sector=Retail",
		"alerts?limit=3&region=North",
		"forecast-path", "forecast-path?firm={firm}", "forecast-path?sector=Retail",
		"briefing", "briefing?period=month", "nowcast", "nowcast?firm={firm}", "nowcast?sector=Retail", "revisions",
		"incidents?limit=25", "flows?limit=1000", "reasons", "reasons?sector=Retail", "indicators",
	}
}

// benchConsole returns a console on two years of an economy, its pipeline, and a
// function that makes a path of a read.
func benchConsole(b *testing.B) (*Console, *pipeline, func(read string, random *rand.Rand) string) {
	p, err := newPipeline(sim.Config{Seed: 1, Firms: *benchFirms, Workers: 10 * *benchFirms}, b.TempDir())
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = p.engine.Close() })
	result, err := p.advance(760)
	if err != nil {
		b.Fatal(err)
	}
	c := New(Options{Interval: time.Second})
	c.Publish(result, "0")
	names := result.Ledger.Names()
	return c, p, func(read string, random *rand.Rand) string {
		return "/v1/" + strings.NewReplacer(
			"{firm}", names.ID(names.Sorted()[random.IntN(names.Len())]), "{hub}", names.ID(names.Sorted()[0]),
			"{page}", strconv.Itoa(25*random.IntN(40))).Replace(read)
	}
}

// BenchmarkReadsWhileSolving times all kinds of read in turn, over HTTP, while new
// days are counted, solved and published without a pause. With -v it first gives
// each kind alone: its first call, which may build an index, and its best.
func BenchmarkReadsWhileSolving(b *testing.B) {
	c, p, target := benchConsole(b)
	url, random, reads := serve(b, httpserve.Options{}, c), rand.New(rand.NewPCG(1, 0)), benchReads()
	get := func(read string) time.Duration {
		began := time.Now()
		response, err := http.Get(url + target(read, random))
		if err != nil {
			b.Fatal(err)
		}
		defer func() { _ = response.Body.Close() }()
		if _, err := io.Copy(io.Discard, response.Body); err != nil || response.StatusCode != 200 {
			b.Fatalf("%s: status %d, %v", read, response.StatusCode, err)
		}
		return time.Since(began)
	}
	for _, read := range reads {
		first := get(read)
		b.Logf("%-65s first %6.1f ms, best %4.1f ms", read, ms(first), ms(min(get(read), get(read), get(read))))
	}

	b.Logf("a past day, first %.0f ms", ms(get("market?run="+(c.latest.AsOf-10).String())))

	ctx, stop := context.WithCancel(b.Context())
	defer stop()
	solved := make(chan int, 1)
	go func() { solved <- keepSolving(ctx, b, p, c) }()
	var times []time.Duration
	for b.Loop() {
		times = append(times, get(reads[len(times)%len(reads)]))
	}
	stop()
	slices.Sort(times)
	b.ReportMetric(float64(<-solved), "runs")
	b.ReportMetric(ms(times[len(times)/2]), "p50-ms")
	b.ReportMetric(ms(times[len(times)*99/100]), "p99-ms")
	b.ReportMetric(ms(times[len(times)-1]), "max-ms")
}

func keepSolving(ctx context.Context, b *testing.B, p *pipeline, c *Console) (runs int) {
	for ctx.Err() == nil {
		result, err := p.advance(1)
		if err != nil {
			b.Error(err)
			break
		}
		runs++
		c.Publish(result, strconv.Itoa(runs))
	}
	return runs
}

func ms(d time.Duration) float64 { return d.Seconds() * 1000 }
