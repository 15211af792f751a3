package console

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

// failure is an error for the client, with its status.
type failure struct {
	status  int
	message string
}

func (f *failure) Error() string { return f.message }

func failf(status int, format string, args ...any) error {
	return &failure{status, fmt.Sprintf(format, args...)}
}

// request is a question to one run. The methods that read parameters keep the
// first error in err, which is answered in place of whatever the route returns,
// and meanwhile give values that are safe to use.
type request struct {
	*run
	http  *http.Request
	query url.Values
	err   error

	csv           bool
	offset, limit int
	done          func() // if set, is called once the answer is written
}

const (
	defaultLimit = 100
	largestLimit = 1000
)

// newRequest reads the query. The request has no run yet.
func newRequest(r *http.Request, params []string) (*request, error) {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, failf(http.StatusBadRequest, "read the query: %v: percent-encode its values", err)
	}
	for name, values := range query {
		if !slices.Contains(params, name) {
			return nil, failf(http.StatusBadRequest, "there is no parameter %q: this route takes %s",
				name, strings.Join(params, ", "))
		}
		if len(values) > 1 {
			return nil, failf(http.StatusBadRequest, "%s is given %d times: give it once", name, len(values))
		}
	}
	q := &request{http: r, query: query}
	q.csv = q.choice("format", "json", "csv") == "csv"
	q.offset, q.limit = q.number("offset", 0, 0, ledger.MaxFirms), q.number("limit", defaultLimit, 1, largestLimit)
	if q.csv && query.Get("limit") == "" {
		q.limit = math.MaxInt32 - q.offset
	}
	return q, q.err
}

// readBody decodes one JSON value, which must have no field that into lacks.
func (q *request) readBody(into any) error {
	decoder := json.NewDecoder(q.http.Body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		return err
	}
	if _, end := decoder.Token(); !errors.Is(end, io.EOF) {
		return errors.New("something follows it")
	}
	return nil
}

func (q *request) fail(status int, format string, args ...any) {
	q.err = cmp.Or(q.err, failf(status, format, args...))
}

// choice returns one of the options, by default the first, which may be empty.
func (q *request) choice(name string, options ...string) string {
	value := cmp.Or(q.query.Get(name), options[0])
	if !slices.Contains(options, value) {
		q.fail(http.StatusBadRequest, "%s is %q: give one of %s",
			name, value, strings.TrimPrefix(strings.Join(options, ", "), ", "))
		return options[0]
	}
	return value
}

func (q *request) number(name string, fallback, least, most int) int {
	text := q.query.Get(name)
	if text == "" {
		return fallback
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < least || n > most {
		q.fail(http.StatusBadRequest, "%s is %q: give a whole number from %d to %d", name, text, least, most)
		return fallback
	}
	return n
}

// order reads sort, which is one of keys, with a minus before it for descending.
// sign is 1 or −1.
func (q *request) order(fallback string, keys ...string) (key string, sign float64) {
	text := cmp.Or(q.query.Get("sort"), fallback)
	key, descending := strings.CutPrefix(text, "-")
	if !slices.Contains(keys, key) {
		q.fail(http.StatusBadRequest, "sort is %q: give one of %s, with - before it for descending order",
			text, strings.Join(keys, ", "))
		key = keys[0]
	}
	if descending {
		return key, -1
	}
	return key, 1
}

// horizon returns the position of horizon_days, by default the longest, or −1 if
// forecasts are off.
func (q *request) horizon() int {
	var days []string
	for _, horizon := range slices.Backward(q.Forecast.Horizons) {
		days = append(days, strconv.Itoa(horizon.Days))
	}
	if len(days) == 0 {
		return -1
	}
	return len(days) - 1 - slices.Index(days, q.choice("horizon_days", days...))
}

func (r *run) findFirm(id string) (ledger.Firm, error) {
	if id == "" {
		return 0, failf(http.StatusBadRequest, "firm is missing: give its id in the register")
	}
	firm, found := r.Ledger.Names().Find(id)
	if !found {
		return 0, failf(http.StatusNotFound,
			"there is no firm with the id %q: ids must match exactly, so search for it among the firms", id)
	}
	return firm, nil
}

func (r *run) grouping(dimension directory.Dimension) *directory.Grouping {
	switch dimension {
	case directory.Sector:
		return r.Index.Sectors
	case directory.Region:
		return r.Index.Regions
	}
	return directory.BySize(nil) // only the names: each firm's band is found as needed
}

// placed is grouping with every firm in its place, which for size bands takes a pass over them.
func (r *run) placed(dimension directory.Dimension) *directory.Grouping {
	if dimension == directory.SizeBand {
		return directory.BySize(r.Window.Totals)
	}
	return r.grouping(dimension)
}

// findGroup returns the position of a sector, region or size band.
func (r *run) findGroup(dimension directory.Dimension, name string) (int32, error) {
	at := slices.Index(r.grouping(dimension).Names, name)
	if at < 0 {
		return 0, failf(http.StatusNotFound, "there is no %s named %q: names must match the list of groups exactly",
			dimension, name)
	}
	return int32(at), nil
}

const firmDimension directory.Dimension = "firm"

// subject is the market, a group or a firm.
type subject struct {
	dimension directory.Dimension
	name      string
	group     int32
	firm      ledger.Firm
}

// subject reads whichever of firm, sector, region and size_band is given.
func (q *request) subject() (s subject, err error) {
	s.dimension = directory.Market
	for _, dimension := range []directory.Dimension{
		firmDimension, directory.Sector, directory.Region, directory.SizeBand,
	} {
		if !q.query.Has(string(dimension)) {
			continue
		}
		if s.dimension != directory.Market {
			return s, failf(http.StatusBadRequest, "%s and %s are both given: ask about one at a time",
				s.dimension, dimension)
		}
		s.dimension, s.name = dimension, q.query.Get(string(dimension))
	}
	switch s.dimension {
	case directory.Market:
	case firmDimension:
		s.firm, err = q.findFirm(s.name)
	default:
		s.group, err = q.findGroup(s.dimension, s.name)
	}
	return s, err
}
