//go:build linux

package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/cli/command"
)

// run is what one timed step cost.
type run struct {
	Name string  `json:"name"`
	Wall float64 `json:"wall_seconds"`
	CPU  float64 `json:"cpu_seconds"`
	Peak float64 `json:"peak_rss_mib"` // mapped files included
}

// median runs step as often as --repeat says, and returns the run of median length.
func (b *bench) median(step func() (run, error)) (run, error) {
	runs := make([]run, b.repeat)
	for i := range runs {
		var err error
		if runs[i], err = step(); err != nil {
			return run{}, err
		}
	}
	return middle(runs), nil
}

func middle(runs []run) run { return slices.SortedFunc(slices.Values(runs), byWall)[len(runs)/2] }

func byWall(a, b run) int { return cmp.Compare(a.Wall, b.Wall) }

// settle returns this process's spare memory, forgets its peak, which a child would
// otherwise inherit, and lets the disk finish earlier writes.
func settle() error {
	const resetPeak = "5"
	debug.FreeOSMemory()
	syscall.Sync()
	return os.WriteFile("/proc/self/clear_refs", []byte(resetPeak), 0)
}

// sample returns the CPU time and peak memory so far of a running process.
func sample(pid int) (run, error) {
	const ticksPerSecond, userField, systemField = 100, 11, 12 // counted after the command's name
	stat, statErr := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	status, statusErr := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	peak := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)
	if len(fields) <= systemField || peak == nil {
		return run{}, errors.Join(fmt.Errorf("process %d has ended", pid), statErr, statusErr)
	}
	user, userErr := strconv.ParseFloat(fields[userField], 64)
	system, systemErr := strconv.ParseFloat(fields[systemField], 64)
	kib, peakErr := strconv.ParseFloat(string(peak[1]), 64)
	return run{CPU: (user + system) / ticksPerSecond, Peak: kib / 1024}, errors.Join(userErr, systemErr, peakErr)
}

// inside times a step in this process. Its peak is that since [settle].
func (b *bench) inside(name string, step func() error) (run, error) {
	runtime.GC()
	stop, err := startProfile(b.profileFile(name))
	if err != nil {
		return run{}, err
	}
	var before, after syscall.Rusage
	err, began := syscall.Getrusage(syscall.RUSAGE_SELF, &before), time.Now()
	err = errors.Join(err, step(), syscall.Getrusage(syscall.RUSAGE_SELF, &after))
	wall := time.Since(began)
	self, sampleErr := sample(os.Getpid())
	return run{
		name, wall.Seconds(), cpuSeconds(&after) - cpuSeconds(&before), self.Peak,
	}, errors.Join(err, sampleErr, stop())
}

func cpuSeconds(usage *syscall.Rusage) float64 {
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// process is a child that cannot outlive the harness. Its output goes to files.
type process struct {
	name  string
	cmd   *exec.Cmd
	log   string // its standard error; its standard output is in log + ".out"
	began time.Time
	done  chan struct{}
	cost  run   // once done
	err   error // once done
}

func (b *bench) start(ctx context.Context, name string, argv ...string) (*process, error) {
	p := &process{
		name: name, cmd: exec.CommandContext(ctx, argv[0], argv[1:]...), log: b.work(slug(name) + ".log"),
		done: make(chan struct{}),
	}
	stdout, outErr := os.Create(p.log + ".out")
	stderr, errErr := os.Create(p.log)
	if err := errors.Join(outErr, errErr); err != nil {
		return nil, err
	}
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.Env = stdout, stderr, cleanEnvironment()
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	p.began = time.Now()
	if err := errors.Join(p.cmd.Start(), stdout.Close(), stderr.Close()); err != nil {
		return nil, err
	}
	go func() {
		defer close(p.done)
		if err := p.cmd.Wait(); err != nil {
			p.err = p.failure(err)
			return
		}
		usage := p.cmd.ProcessState.SysUsage().(*syscall.Rusage)
		p.cost = run{name, time.Since(p.began).Seconds(), cpuSeconds(usage), float64(usage.Maxrss) / 1024}
	}()
	return p, nil
}

// cleanEnvironment leaves out Laborflow's settings, and those that pin OpenBLAS to a slow kernel.
func cleanEnvironment() []string {
	return slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "LABORFLOW_") || strings.HasPrefix(variable, "OPENBLAS_")
	})
}

func (p *process) failure(cause error) error {
	const tail = 1500
	log, err := os.ReadFile(p.log)
	return errors.Join(fmt.Errorf("%s: %w; its log ends:\n%s", p.name, cause, log[max(0, len(log)-tail):]), err)
}

func (p *process) wait() (run, error) {
	<-p.done
	return p.cost, p.err
}

// stop asks a service to end, and waits until it has.
func (p *process) stop() error {
	if err := p.cmd.Process.Signal(syscall.SIGTERM); err != nil && !errors.Is(err, os.ErrProcessDone) {
		return err
	}
	_, err := p.wait()
	return err
}

// soFar returns what a running process has cost.
func (p *process) soFar() (run, error) {
	cost, err := sample(p.cmd.Process.Pid)
	cost.Name, cost.Wall = p.name, time.Since(p.began).Seconds()
	return cost, err
}

// patience bounds every wait, so that a stall ends in an error.
const patience = 30 * time.Minute

// poll waits until ready says so. It fails if one of the processes ends first.
func poll(ctx context.Context, what string, ready func() (bool, error), needed ...*process) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for {
		if ok, err := ready(); ok || err != nil {
			return err
		}
		for _, p := range needed {
			select {
			case <-p.done:
				return cmp.Or(p.err, p.failure(fmt.Errorf("ended before %s", what)))
			default:
			}
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("wait for %s: %w", what, ctx.Err())
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// timed runs a program to its end.
func (b *bench) timed(ctx context.Context, name string, argv ...string) (run, error) {
	if err := settle(); err != nil {
		return run{}, err
	}
	p, err := b.start(ctx, name, argv...)
	if err != nil {
		return run{}, err
	}
	return p.wait()
}

// capture runs a tool and returns its standard output.
func capture(ctx context.Context, argv ...string) (string, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, argv[0], argv[1:]...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil {
		return "", fmt.Errorf("%s: %w\n%s%s", strings.Join(argv, " "), err, &stdout, &stderr)
	}
	return strings.TrimSpace(stdout.String()), nil
}

func slug(name string) string {
	return strings.Trim(regexp.MustCompile(`[^a-z0-9]+`).ReplaceAllString(strings.ToLower(name), "-"), "-")
}

// profiledArgument, then a file and a program's name, makes the harness act as that program.
const profiledArgument = "profiled"

// program returns the command line of one of Laborflow's programs for the named step.
func (b *bench) program(step, name string, args ...string) []string {
	if file := b.profileFile(step); file != "" {
		return append([]string{os.Args[0], profiledArgument, file, name}, args...)
	}
	return append([]string{filepath.Join(b.tools, "bin", name)}, args...)
}

func (b *bench) profileFile(step string) string {
	if b.profiles == "" {
		return ""
	}
	return filepath.Join(b.profiles, b.item+"."+slug(step)+".prof")
}

func runProfiled(ctx context.Context, env cli.Env, args []string) (status int) {
	programs := map[string]func(context.Context, cli.Env, []string) int{
		"laborflow": command.Laborflow, "ingest": command.Ingest, "solver": command.Solver,
	}
	stop, err := startProfile(args[0])
	if err == nil {
		status = programs[args[1]](ctx, env, args[2:])
		err = stop()
	}
	if err != nil {
		fmt.Fprintln(env.Stderr, err)
		return 1
	}
	return status
}

// startProfile does nothing if path is empty.
func startProfile(path string) (stop func() error, err error) {
	if path == "" {
		return func() error { return nil }, nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return func() error { pprof.StopCPUProfile(); return file.Close() }, nil
}
