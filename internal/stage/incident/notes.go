package incident

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
)

// Action is what a note does.
type Action string

// The actions.
const (
	Comment     Action = "comment"
	Acknowledge Action = "acknowledge" // somebody is dealing with it, unless it gets worse
	Silence     Action = "silence"     // its alerts are not delivered until a time
	Reopen      Action = "reopen"      // takes back an acknowledgement
	Unsilence   Action = "unsilence"
)

const (
	noteFormat  = 1
	longestText = 2000 // characters
)

// Note is one thing that a person said or did about an incident. Its JSON form is stored.
type Note struct {
	Format   int            `json:"format"`
	ID       string         `json:"id"` // random, so that a note delivered twice counts once
	Incident string         `json:"incident"`
	AsOf     model.Day      `json:"as_of"`    // of the result that its writer saw, which tells episodes apart
	Severity alert.Severity `json:"severity"` // the incident's at the time
	Time     time.Time      `json:"time"`
	By       string         `json:"by"`
	Action   Action         `json:"action"`
	Text     string         `json:"text,omitempty"`
	Until    time.Time      `json:"until,omitzero"` // of a silence
}

// Validate returns an error unless n is a note that this program can read.
func (n *Note) Validate() error {
	switch {
	case n.Format != noteFormat:
		return fmt.Errorf("the note has format %d and this program reads %d: use the release that wrote it",
			n.Format, noteFormat)
	case !slices.Contains([]Action{Comment, Acknowledge, Silence, Reopen, Unsilence}, n.Action):
		return fmt.Errorf("action is %q: give comment, acknowledge, reopen, silence or unsilence", n.Action)
	case n.Action == Comment && n.Text == "":
		return errors.New("text is empty: write the comment")
	case utf8.RuneCountInString(n.Text) > longestText:
		return fmt.Errorf("text is too long: shorten it to %d characters", longestText)
	}
	return nil
}

// NewNote returns a note on an incident as it stands on an as-of day.
func NewNote(i *Incident, asOf model.Day, id string) Note {
	return Note{Format: noteFormat, ID: id, Incident: i.ID, AsOf: asOf, Severity: i.Severity}
}

// Notebook is all notes. Any goroutine may use it. A nil one has none.
type Notebook struct {
	save func(context.Context, Note) error

	mu    sync.Mutex
	notes map[string][]Note // by incident, in order of time
	count int
}

// NewNotebook returns an empty notebook, which gives save each note that is added.
func NewNotebook(save func(context.Context, Note) error) *Notebook {
	return &Notebook{save: save, notes: map[string][]Note{}}
}

// Add returns once a valid note is stored.
func (b *Notebook) Add(ctx context.Context, n Note) error {
	if err := b.save(ctx, n); err != nil {
		return err
	}
	b.Learn(n)
	return nil
}

// Learn takes a note that is stored already, unless it has it.
func (b *Notebook) Learn(n Note) {
	b.mu.Lock()
	defer b.mu.Unlock()
	notes := b.notes[n.Incident]
	if !slices.ContainsFunc(notes, func(known Note) bool { return known.ID == n.ID }) {
		notes = append(notes, n)
		slices.SortStableFunc(notes, func(a, b Note) int { return a.Time.Compare(b.Time) })
		b.notes[n.Incident], b.count = notes, b.count+1
	}
}

// Len returns the number of notes, which only grows.
func (b *Notebook) Len() int {
	if b == nil {
		return 0
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.count
}

// Handling is where an incident stands with the people who watch it.
type Handling struct {
	AcknowledgedBy string     `json:"acknowledged_by"` // empty if nobody has, or if it has got worse since
	SilencedUntil  *time.Time `json:"silenced_until"`
	Notes          []Note     `json:"notes"`
}

// Waiting reports whether nobody has taken the incident up.
func (h *Handling) Waiting() bool { return h.AcknowledgedBy == "" && h.SilencedUntil == nil }

// Handling reads the notes written from the start of an incident up to an as-of day. Those on
// an alert that was once an incident of its own are listed too, but do not handle this one.
func (b *Notebook) Handling(i *Incident, asOf model.Day, now time.Time) Handling {
	h := Handling{Notes: b.about(i, asOf)}
	for _, n := range h.Notes {
		switch {
		case n.Incident != i.ID:
		case n.Action == Acknowledge && rank(n.Severity) >= rank(i.Severity):
			h.AcknowledgedBy = n.By
		case n.Action == Reopen:
			h.AcknowledgedBy = ""
		case n.Action == Silence && n.Until.After(now):
			h.SilencedUntil = &n.Until
		case n.Action == Silence, n.Action == Unsilence:
			h.SilencedUntil = nil
		}
	}
	return h
}

func (b *Notebook) about(i *Incident, asOf model.Day) []Note {
	notes := []Note{}
	if b == nil {
		return notes
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	seen := map[string]bool{}
	for _, a := range i.Alerts {
		id := idOf(&a)
		for _, n := range b.notes[id] {
			if !seen[id] && n.AsOf >= i.Since && n.AsOf <= asOf {
				notes = append(notes, n)
			}
		}
		seen[id] = true
	}
	slices.SortStableFunc(notes, func(a, b Note) int { return a.Time.Compare(b.Time) })
	return notes
}
