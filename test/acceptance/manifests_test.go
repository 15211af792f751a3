//go:build unix

package acceptance

import (
	"errors"
	"io"
	"net/http"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
)

const token = "a-secret-that-a-manifest-mounts"

// launch is how a manifest starts a service.
type launch struct {
	command []string
	env     map[string]string
	files   map[string]string // that it mounts, by path
	volume  string            // the one place where the service may write
	ports   []string          // on which others expect it
	probes  []string
}

// rehearse starts a launch below a directory that stands for the root, on the
// cluster and on loopback.
func (l launch) rehearse(t *testing.T, cluster *kafkatest.Cluster) *process {
	root, absolute := t.TempDir(), regexp.MustCompile(`(^|=|: )/`)
	reroot := func(text string) string { return absolute.ReplaceAllString(text, "${1}"+root+"/") }
	for name, contents := range l.files {
		write(t, reroot(name), reroot(contents))
	}
	var args []string
	for _, arg := range l.command[1:] {
		if address, found := strings.CutPrefix(arg, "--listen="); found {
			for _, port := range l.ports {
				if !strings.HasSuffix(address, ":"+port) {
					t.Errorf("%s listens on %s, and is expected on port %s", l.command[0], address, port)
				}
			}
			arg = "--listen=127.0.0.1:0"
		}
		args = append(args, reroot(arg))
	}
	cmd := rig.Program(t, path.Base(l.command[0]), append(args, cluster.Args()...)...)
	help := succeed(t, rig.Program(t, path.Base(l.command[0]), "--help"))
	for name, value := range l.env {
		if setting, ours := strings.CutPrefix(name, "LABORFLOW_"); ours &&
			!strings.Contains(help, " --"+strings.ToLower(strings.ReplaceAll(setting, "_", "-"))+" ") {
			t.Errorf("%s does not know %s", l.command[0], name)
		}
		cmd.Env = append(cmd.Env, name+"="+reroot(value))
	}
	cmd.Env = append(cmd.Env, "LABORFLOW_INTERVAL=200ms", "LABORFLOW_SHARDS=2")
	service := start(t, cmd)
	service.url()
	if _, err := os.Stat(root + l.volume + "/data/MANIFEST"); err != nil {
		t.Errorf("%s keeps no state inside its volume %s: %v", l.command[0], l.volume, err)
	}
	return service
}

// get returns the body of a successful answer, and otherwise nothing.
func get(t *testing.T, url, token string) string {
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	must(t, err)
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return ""
	}
	body, err := io.ReadAll(response.Body)
	if errors.Join(err, response.Body.Close()) != nil || response.StatusCode != http.StatusOK {
		return ""
	}
	return string(body)
}

func awaitReady(t *testing.T, service *process) {
	t.Helper()
	rig.Until(t, "it is ready", func() bool { return get(t, service.url()+"/readyz", "") != "" }, service.Child)
}

func TestEachManifestStartsTheServices(t *testing.T) {
	t.Parallel()
	for name, launchOf := range map[string]func(*testing.T, string) launch{
		"compose": composeLaunch, "kubernetes": kubernetesLaunch, "systemd": systemdLaunch,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			cluster := kafkatest.New(t)
			launches := []launch{launchOf(t, "ingest"), launchOf(t, "solver")}
			services := []*process{launches[0].rehearse(t, cluster), launches[1].rehearse(t, cluster)}
			cluster.Produce(cluster.Settings.InputTopic, 0,
				`{"type":"hire","worker":"ann","firm":"mill","date":"2024-01-02"}`)
			for i, service := range services {
				awaitReady(t, service)
				for _, probe := range launches[i].probes {
					if get(t, service.url()+probe, "") == "" {
						t.Errorf("the probe %s of %s fails", probe, launches[i].command[0])
					}
				}
			}
			for _, service := range slices.Backward(services) {
				service.stop()
			}
		})
	}
}

func composeLaunch(t *testing.T, role string) launch {
	var file struct {
		Services map[string]struct {
			Command, Secrets, Volumes, Ports []string
			Environment                      map[string]string
		}
	}
	must(t, yaml.Unmarshal([]byte(read(t, repo(t, "deploy/compose/compose.yaml"))), &file))
	service := file.Services[role]
	l := launch{command: service.Command, env: service.Environment, files: map[string]string{}}
	_, l.volume, _ = strings.Cut(service.Volumes[0], ":")
	for _, secret := range service.Secrets {
		l.files["/run/secrets/"+secret] = token
	}
	target := regexp.MustCompile(`"` + role + `:\d+`).FindString(read(t, repo(t, "deploy/prometheus/prometheus.yml")))
	for _, address := range append(service.Ports, target) {
		l.ports = append(l.ports, address[strings.LastIndex(address, ":")+1:])
	}
	return l
}

type probe struct {
	Get struct{ Path string } `yaml:"httpGet"`
}

type container struct {
	Command []string
	Env     []struct{ Name, Value string }
	Ports   []struct {
		Number string `yaml:"containerPort"`
	}
	Mounts []struct {
		Name string
		Path string `yaml:"mountPath"`
	} `yaml:"volumeMounts"`
	Startup   probe `yaml:"startupProbe"`
	Liveness  probe `yaml:"livenessProbe"`
	Readiness probe `yaml:"readinessProbe"`
}

type volume struct {
	Name      string
	ConfigMap *struct{} `yaml:"configMap"`
	Secret    struct{ Items []struct{ Path string } }
}

func kubernetesLaunch(t *testing.T, role string) launch {
	var config struct{ Data map[string]string }
	var set struct {
		Spec struct {
			Template struct {
				Spec struct {
					Containers []container
					Volumes    []volume
				}
			}
		}
	}
	must(t, yaml.Unmarshal([]byte(read(t, repo(t, "deploy/kubernetes/config.yaml"))), &config))
	must(t, yaml.Unmarshal([]byte(read(t, repo(t, "deploy/kubernetes/"+role+".yaml"))), &set))
	c, volumes := set.Spec.Template.Spec.Containers[0], set.Spec.Template.Spec.Volumes
	l := launch{
		command: c.Command, env: map[string]string{}, files: map[string]string{}, ports: []string{c.Ports[0].Number},
		probes: []string{c.Startup.Get.Path, c.Liveness.Get.Path, c.Readiness.Get.Path},
	}
	for _, variable := range c.Env {
		l.env[variable.Name] = variable.Value
	}
	for _, mount := range c.Mounts {
		switch at := slices.IndexFunc(volumes, func(v volume) bool { return v.Name == mount.Name }); {
		case at < 0:
			l.volume = mount.Path
		case volumes[at].ConfigMap != nil:
			for name, contents := range config.Data {
				l.files[mount.Path+"/"+name] = contents
			}
		default:
			for _, item := range volumes[at].Secret.Items {
				l.files[mount.Path+"/"+item.Path] = token
			}
		}
	}
	return l
}

func systemdLaunch(t *testing.T, role string) launch {
	const credentials = "/run/credentials"
	l := launch{
		files: map[string]string{"/etc/laborflow/laborflow.yaml": read(t, repo(t, "deploy/systemd/laborflow.yaml"))},
	}
	for line := range strings.Lines(read(t, repo(t, "deploy/systemd/laborflow-"+role+".service"))) {
		switch name, value, _ := strings.Cut(strings.TrimSpace(line), "="); name {
		case "ExecStart":
			l.command = strings.Fields(strings.ReplaceAll(value, "${CREDENTIALS_DIRECTORY}", credentials))
		case "StateDirectory":
			l.volume = "/var/lib/" + value
		case "LoadCredential":
			credential, _, _ := strings.Cut(value, ":")
			l.files[credentials+"/"+credential] = token
		}
	}
	return l
}

func TestDeploymentFilesPassTheirValidators(t *testing.T) {
	onlyWith(t, "LABORFLOW_TEST_DEPLOY")
	t.Parallel()
	units := t.TempDir() // with programs that exist, which systemd insists on
	for _, role := range []string{"ingest", "solver"} {
		name := "/laborflow-" + role + ".service"
		write(t, units+name,
			strings.ReplaceAll(read(t, repo(t, "deploy/systemd"+name)), "/usr/local/bin/"+role, "/bin/true"))
	}
	for _, c := range []struct {
		command string
		quiet   bool // it only warns of an unknown setting
	}{
		{"hadolint Dockerfile", false},
		{"check-jsonschema --builtin-schema vendor.compose-spec compose/compose.yaml", false},
		{
			"kubernetes-validate --strict --quiet kubernetes/config.yaml kubernetes/ingest.yaml " +
				"kubernetes/solver.yaml", true,
		},
		{"systemd-analyze verify " + units + "/laborflow-ingest.service " + units + "/laborflow-solver.service", true},
		{"systemd-sysusers --dry-run --root " + units + " " + repo(t, "deploy/systemd/sysusers.conf"), false},
		{"promtool check rules prometheus/rules.yml", false},
		{"promtool test rules prometheus/rules_test.yml", false},
	} {
		words := strings.Fields(c.command)
		t.Run(words[0], func(t *testing.T) {
			cmd := tool(t, words[0], words[1:]...)
			cmd.Dir = repo(t, "deploy")
			if printed := succeed(t, cmd); c.quiet && printed != "" {
				t.Error(printed)
			}
		})
	}
}
