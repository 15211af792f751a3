package source

import (
	"cmp"
	"fmt"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

// kind is a kind of row that a register cannot do without. It may be so rare that the loss of all its rows stays
// under the usual limit on rejected rows.
type kind uint8

const (
	deletes kind = iota
	corrections
	separations
	kindCount
)

// kinds counts the rows of each kind that were rejected, and notes whether any was read.
type kinds struct {
	read     [kindCount]bool
	rejected [kindCount]reason
	// lowest is the lowest revision read so far, once any is. A correction has a higher one.
	lowest uint64
	any    bool
}

func (k *kinds) accept(e *model.Event, marks layout.Marks) {
	if e.Type == model.Separation || e.Spell && e.End != 0 {
		k.read[separations] = true
	}
	if e.Cancelled && marks&layout.Earlier == 0 {
		k.read[deletes] = true
	}
	revision := e.FullRevision()
	if marks&layout.Updated != 0 || marks&layout.Changed == 0 && k.any && revision != k.lowest && !e.Cancelled {
		k.read[corrections] = true
	}
	if !k.any || revision < k.lowest {
		k.lowest, k.any = revision, true
	}
}

// reject counts a row under each kind that it may be of.
func (k *kinds) reject(rules *layout.Rules, rec *layout.Record, line int64, why error) {
	t := &rec.Text
	revision, err := layout.ReadRevision(t[column.Revision])
	revised := !text.IsNull(t[column.Revision]) && (err != nil || k.any && revision > k.lowest)
	withdrawn := rec.Marks&layout.Withdrawn != 0 || rules.IsCancellation(t[column.Cancelled])
	for which, is := range [kindCount]bool{
		deletes:     withdrawn,
		corrections: rec.Marks&layout.Updated != 0 || rec.Marks&layout.Changed == 0 && revised && !withdrawn,
		separations: !withdrawn && (rec.Layout == column.Events && rules.IsSeparation(t[column.Type]) ||
			rec.Layout == column.Spells && !text.IsNull(t[column.End])),
	} {
		if is {
			k.rejected[which].text = cmp.Or(k.rejected[which].text, why.Error())
			k.rejected[which].Note(line)
		}
	}
}

// lost describes a kind of which more than two rows were rejected and none read, if there is one.
func (k *kinds) lost() string {
	for which, name := range [kindCount]string{"deletes", "corrections", "separations"} {
		if why := k.rejected[which]; why.Count > 2 && !k.read[which] {
			return fmt.Sprintf("all that seem to be %s were rejected (%s): %s", name, why.Occurrences, why.text)
		}
	}
	return ""
}
