//go:build unix

package acceptance

import (
	"encoding/json"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
)

type rule struct{ Alert, Expr string }

func rules(t *testing.T) []rule {
	var file struct{ Groups []struct{ Rules []rule } }
	must(t, yaml.Unmarshal([]byte(read(t, repo(t, "deploy/prometheus/rules.yml"))), &file))
	return file.Groups[0].Rules
}

func dashboardQueries(t *testing.T) (queries []string) {
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	must(t, json.Unmarshal([]byte(read(t, repo(t, "deploy/grafana/dashboard.json"))), &dashboard))
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, strings.ReplaceAll(target.Expr, "$__rate_interval", "1m"))
		}
	}
	return queries
}

// selectors returns each metric that the rules or the dashboard read, with its label matchers.
func selectors(t *testing.T) (found []string) {
	queries := dashboardQueries(t)
	for _, r := range rules(t) {
		queries = append(queries, r.Expr)
	}
	for _, query := range queries {
		inQuery := regexp.MustCompile(`\b(up|(laborflow|process|go)_\w+)\b(\{.*?\})?`).FindAllString(query, -1)
		if len(inQuery) == 0 {
			t.Errorf("%s reads no metric of ours", query)
		}
		found = append(found, inQuery...)
	}
	return found
}

func TestEachRuleHasATestAndASectionInTheRunbook(t *testing.T) {
	tests, runbook := read(t, repo(t, "deploy/prometheus/rules_test.yml")), read(t, repo(t, "docs/runbook.md"))
	for _, r := range rules(t) {
		if !strings.Contains(tests, "- alertname: "+r.Alert+"\n") || !strings.Contains(runbook, "### "+r.Alert+"\n") {
			t.Errorf("%s lacks one", r.Alert)
		}
	}
}

func TestRulesAndDashboardReadWhatTheServicesOffer(t *testing.T) {
	t.Parallel()
	p := newPipeline(t, kafkatest.New(t))
	sample := repo(t, "examples/clients/events.jsonl")
	tokenFile := tempFile(t, token)
	p.start("--token-file", tokenFile)
	succeed(t, p.sending(sample))
	p.agrees(sample)

	offered := get(t, p.ingest.url()+"/metrics", token) + get(t, p.solver.url()+"/metrics", token)
	for _, selector := range selectors(t) {
		name, _, _ := strings.Cut(selector, "{")
		if strings.HasPrefix(name, "laborflow_") && !regexp.MustCompile(`\n`+name+`[ {]`).MatchString(offered) {
			t.Fatalf("neither service offers %s", name)
		}
	}

	t.Run("in Prometheus", func(t *testing.T) {
		onlyWith(t, "LABORFLOW_TEST_DEPLOY")
		const address = "127.0.0.1:19320"
		dir := t.TempDir()
		write(t, filepath.Join(dir, "rules.yml"), read(t, repo(t, "deploy/prometheus/rules.yml")))
		config := write(t, filepath.Join(dir, "prometheus.yml"), strings.NewReplacer(
			"ingest:8471", strings.TrimPrefix(p.ingest.url(), "http://"), "solver:8470",
			strings.TrimPrefix(p.solver.url(), "http://"),
			"/run/secrets/token", tokenFile, "15s", "1s",
		).Replace(read(t, repo(t, "deploy/prometheus/prometheus.yml"))))
		prometheus := start(t,
			tool(t, "prometheus", "--config.file", config, "--storage.tsdb.path", dir, "--web.listen-address", address))
		for _, query := range append(selectors(t), dashboardQueries(t)...) {
			rig.Until(t, query+" has a value", func() bool {
				return strings.Contains(get(t, "http://"+address+"/api/v1/query?query="+url.QueryEscape(query), ""),
					`"value":`)
			}, prometheus.Child, p.ingest.Child, p.solver.Child)
		}
	})
}
