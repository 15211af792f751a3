//go:build linux

package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"syscall"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/output"
)

// document is all that is reported.
type document struct {
	Scale    float64  `json:"scale"`
	Hardware hardware `json:"hardware"`
	Results  []result `json:"results"`
}

type hardware struct {
	Processor string  `json:"processor"`
	Cores     int     `json:"cores"`
	MemoryGiB float64 `json:"memory_gib"`
	Kernel    string  `json:"kernel"`
	Go        string  `json:"go"`
}

func thisMachine() (hardware, error) {
	var info syscall.Sysinfo_t
	cpus, cpuErr := os.ReadFile("/proc/cpuinfo")
	kernel, kernelErr := os.ReadFile("/proc/sys/kernel/osrelease")
	err := errors.Join(cpuErr, kernelErr, syscall.Sysinfo(&info))
	h := hardware{
		runtime.GOARCH, runtime.NumCPU(), float64(info.Totalram) * float64(info.Unit) / (1 << 30),
		"Linux " + strings.TrimSpace(string(kernel)), runtime.Version(),
	}
	if name := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(cpus); name != nil {
		h.Processor = string(name[1])
	}
	return h, err
}

// print writes the saved results of the named items as Markdown, to w and to
// report.md, and as JSON to report.json.
func (b *bench) print(w io.Writer, names []string) (err error) {
	d := document{Scale: b.scale}
	if d.Hardware, err = thisMachine(); err != nil {
		return err
	}
	for _, name := range names {
		var r result
		if err := readJSON(b.resultFile(name), &r); err == nil {
			d.Results = append(d.Results, r)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if len(d.Results) == 0 {
		return errors.New("there is no result to report")
	}
	path := filepath.Join(b.home, "report")
	b.item = "report"
	b.say("also in %s.md and .json", path)
	return errors.Join(atomicfile.WriteJSON(path+".json", d), atomicfile.Write(path+".md", func(file io.Writer) error {
		d.markdown(io.MultiWriter(w, file))
		return nil
	}))
}

func (d *document) markdown(w io.Writer) {
	var sizes []size
	var economies, targets, others, runs [][]string
	var notes []string
	for _, r := range d.Results {
		for _, s := range r.Sizes {
			sizes = addSize(sizes, s)
		}
		for _, f := range r.Figures {
			if f.Verdict == "" {
				others = append(others, []string{f.What, f.amount(f.Value)})
			} else {
				targets = append(targets,
					[]string{f.What, f.amount(f.Value), f.target(f.Must), f.target(f.Aim), f.Verdict})
			}
		}
		for _, cost := range r.Runs {
			runs = append(runs, []string{r.Item, cost.Name, number(cost.Wall), number(cost.CPU), number(cost.Peak)})
		}
		notes = append(notes, r.Notes...)
	}
	for _, s := range sizes {
		row := []string{s.Name}
		for _, n := range []int{s.Firms, s.Workers, s.Events, s.Days, s.DayEvents, s.Links} {
			row = append(row, strings.TrimPrefix(output.Count(n), "0")) // blank if not counted
		}
		economies = append(economies, row)
	}
	h := d.Hardware
	fmt.Fprintf(w, "Scale %g, on %d cores of %s with %.0f GiB, %s, %s.\n",
		d.Scale, h.Cores, h.Processor, h.MemoryGiB, h.Kernel, h.Go)
	table(w, "Economies", economies, "Name", "Firms", "Workforce", "Events", "Days", "Events of one more day",
		"Links in the window")
	table(w, "Targets", targets, "Work", "Measured", "Must reach", "Aim", "Verdict")
	table(w, "Other figures", others, "Work", "Measured")
	table(w, "Runs", runs, "Item", "Run", "Wall (s)", "CPU (s)", "Peak RSS (MiB)")
	for _, r := range d.Results {
		if len(r.Sizing) > 0 {
			table(w, "Sizing (extrapolated)", r.Sizing[1:], r.Sizing[0]...)
		}
	}
	if len(notes) > 0 {
		fmt.Fprintf(w, "\n### Notes\n\n- %s\n", strings.Join(notes, "\n- "))
	}
}

func table(w io.Writer, title string, rows [][]string, header ...string) {
	if len(rows) == 0 {
		return
	}
	fmt.Fprintf(w, "\n### %s\n\n| %s |\n|%s\n",
		title, strings.Join(header, " | "), strings.Repeat(" --- |", len(header)))
	for _, row := range rows {
		fmt.Fprintf(w, "| %s |\n", strings.Join(row, " | "))
	}
}

// number gives three significant digits, or all the whole ones.
func number(x float64) string {
	if x >= 100 {
		return output.Count(x)
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}

func (f figure) amount(x float64) string {
	if f.Unit == "×" {
		return number(x) + f.Unit
	}
	return number(x) + " " + f.Unit
}

func (f figure) target(x float64) string {
	switch {
	case x == 0:
		return ""
	case f.Under:
		return "under " + f.amount(x)
	}
	return f.amount(x)
}
