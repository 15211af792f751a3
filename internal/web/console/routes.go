package console

import (
	"embed"
	"io/fs"
	"net/http"
	"path"
	"slices"

	"github.com/laborflow/laborflow/internal/web/httpserve"
)

//go:embed openapi.yaml web
var files embed.FS

type route struct {
	pattern string
	params  []string // of the query
	handler http.Handler
	role    httpserve.Role // the least that may use it; empty for httpserve.Firms
}

// public returns a route that shows nothing of any run to those who may see only releases.
func public(pattern string, handler http.HandlerFunc, params ...string) route {
	return route{pattern, params, handler, httpserve.Published}
}

// routes returns every route. openapi.yaml describes those under /v1.
func (c *Console) routes() []route {
	api := func(pattern string, answer func(*request) (any, error), params ...string) route {
		params = append(params, "run")
		return route{pattern: pattern, params: params, handler: c.endpoint(params, answer)}
	}
	list := func(pattern string, answer func(*request) (any, error), params ...string) route {
		return api(pattern, answer, slices.Concat(params, []string{"offset", "limit", "format"})...)
	}
	return append(pageRoutes(),
		public("GET /v1/openapi.yaml", file("openapi.yaml")),
		public("GET /v1/status", c.serveStatus, "run"),
		public("GET /v1/releases", c.serveReleases),
		public("GET /v1/releases/{release}/{table}", c.serveReleasedTable, "format"),
		api("GET /v1/briefing", c.briefing, "period"),
		api("GET /v1/briefing.html", c.briefingPage, "period"),
		api("GET /v1/market", market),
		api("GET /v1/nowcast", nowcastOf, "firm", "sector", "region", "size_band"),
		list("GET /v1/revisions", revisions),
		list("GET /v1/history", c.history, "firm", "sector", "region", "step", "days"),
		list("GET /v1/forecasts", c.forecasts, "firm", "sector", "region", "size_band"),
		list("GET /v1/forecast-path", forecastPath, "firm", "sector", "region", "size_band"),
		list("GET /v1/track-record", trackRecord),
		list("GET /v1/firms", c.firms, "q", "sector", "region", "size_band", "imbalance", "alerting", "sort",
			"horizon_days"),
		api("GET /v1/firms/{firm}", firm, "id"),
		list("GET /v1/rates", firmRates, "firm"),
		list("GET /v1/moves", moves, "firm", "sort"),
		list("GET /v1/groups", c.groupList, "dimension", "name", "sort", "horizon_days"),
		list("GET /v1/flows", flows, "dimension", "name"),
		list("GET /v1/reasons", reasons, "firm", "sector", "region", "size_band"),
		list("GET /v1/indicators", quarters, "sector", "region", "size_band"),
		list("GET /v1/incidents", c.incidentList, "status", "firm", "sector", "region"),
		api("GET /v1/incidents/{incident}", c.oneIncident),
		api("POST /v1/incidents/{incident}/notes", c.addNote),
		list("GET /v1/alerts", alerts, "status", "kind", "severity", "firm", "sector", "region"),
		api("GET /v1/alerts/{alert}", oneAlert),
		list("GET /v1/destinations", destinations, "alert"),
		api("GET /v1/quality", dataQuality),
		list("GET /v1/quality/rejects", rejects),
		list("GET /v1/quality/lateness", lateness),
		list("GET /v1/quality/days", qualityDays),
		list("GET /v1/deliveries", deliveryList),
		api("POST /v1/what-if", c.whatIf, "format", "table"),
		public("/", c.noRoute),
	)
}

func pageRoutes() []route {
	routes := []route{public("GET /{$}", file("web/index.html"))}
	for _, pattern := range []string{"web/*.css", "web/*.svg", "web/*.js", "web/pages/*.js"} {
		names, _ := fs.Glob(files, pattern) // fails only on a bad pattern
		for _, name := range names {
			routes = append(routes, public("GET /"+name, file(name)))
		}
	}
	return routes
}

// file names the type itself, for the machine's own table of types may be wrong.
func file(name string) http.HandlerFunc {
	contents, err := files.ReadFile(name)
	if err != nil {
		panic(err)
	}
	kind := map[string]string{
		".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml",
		".yaml": "text/plain",
	}[path.Ext(name)]
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", kind+"; charset=utf-8")
		_, _ = w.Write(contents) // fails only if the client has gone
	}
}

func (c *Console) noRoute(w http.ResponseWriter, r *http.Request) {
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		if _, pattern := c.mux.Handler(&http.Request{Method: method, URL: r.URL, Host: r.Host}); pattern != "/" {
			w.Header().Set("Allow", method)
			httpserve.Fail(w, http.StatusMethodNotAllowed, "this route takes only "+method)
			return
		}
	}
	httpserve.Fail(w, http.StatusNotFound,
		"there is no such route: the console is at /, and /v1/openapi.yaml lists the API")
}
