package cli

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// Progress draws one bar at a time on a terminal, and nothing elsewhere.
// Its methods must not be called concurrently.
type Progress struct {
	terminal io.Writer
	label    string
	bar      *progressbar.ProgressBar
}

// NewProgress returns a Progress that draws on w if w is a terminal.
func NewProgress(w io.Writer) *Progress {
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return &Progress{terminal: w}
	}
	return &Progress{}
}

// Show reports that the step called label has done so much of its total. A new
// label starts a new bar, and an unknown total, zero, gives a spinner.
func (p *Progress) Show(label string, done, total int64) {
	if p.terminal == nil {
		return
	}
	if p.bar == nil || label != p.label {
		p.Clear()
		if total <= 0 {
			total = -1
		}
		p.label = label
		p.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(p.terminal),
			progressbar.OptionSetDescription(label),
			progressbar.OptionSetWidth(30),
			progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionSetRenderBlankState(true),
			progressbar.OptionClearOnFinish())
	}
	_ = p.bar.Set64(done) // a bar that cannot be drawn must not stop the work
}

// Clear takes the bar off the screen.
func (p *Progress) Clear() {
	if p.bar != nil {
		_ = p.bar.Finish()
		p.bar = nil
	}
}
