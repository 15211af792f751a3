package source

import (
	"math/bits"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

const (
	// A worker is counted exactly once its sketch cell is this far above the mean.
	watchFrom = 32
	// A firm is named once it has this many hires and no separation.
	fewestHires = 20
	maxWatched  = 4096
	// closed marks a firm's count of hires once it has reported a separation.
	closed = 1 << 31
)

// profile gathers, in fixed memory, the signs of a register's usual troubles.
// Its tables are mostly untouched, and so cost nothing, for a small file.
type profile struct {
	// The pointers come first, so that the collector does not scan the tables.
	busy    map[uint64]*occurrences // workers who stand out in the sketch
	hiring  map[*firmSlot]string    // firms with many hires and no separation
	hashes  [][2]uint64             // of the batch's workers and firms
	touched uint32

	kinds [model.Roster + 1]int64 // cancellations first
	seen  int64
	terms int64 // hires and roster entries with a fixed term

	shortRows, nullWorkers, nullFirms, floatIDs, damagedIDs, reusedIDs occurrences

	days     [model.MaxDay - model.MinDay + 1]uint32 // hires and separations on each
	dayLines [model.MaxDay - model.MinDay + 1]uint32 // the first line with each date
	workers  [1 << 17]uint32                         // a count-min sketch of one row
	firms    [1 << 19]firmSlot
	versions [1 << 14][2]uint64 // recent identities, and their content
}

type firmSlot struct{ tag, hires uint32 }

func newProfile() *profile {
	p := new(profile)
	p.busy, p.hiring = map[uint64]*occurrences{}, map[*firmSlot]string{}
	return p
}

func (p *profile) add(rows []Row) {
	p.seen += int64(len(rows))
	watch := uint32(watchFrom + 3*p.seen/int64(len(p.workers)))
	// Touching the tables first lets their cache misses overlap.
	p.hashes = p.hashes[:0]
	for i := range rows {
		p.hashes = append(p.hashes, [2]uint64{xxhash.Sum64String(rows[i].Worker), xxhash.Sum64String(rows[i].Firm)})
	}
	for _, h := range p.hashes {
		p.touched += p.workers[h[0]%uint64(len(p.workers))] + p.firms[h[1]%uint64(len(p.firms))].tag
	}
	for i := range rows {
		row := &rows[i]
		if row.Cancelled {
			p.kinds[0]++
			continue
		}
		p.kinds[row.Type]++
		day := row.Date - model.MinDay
		if p.dayLines[day] == 0 {
			p.dayLines[day] = uint32(row.Line)
		}
		if row.Type != model.Roster {
			p.days[day]++
		}
		worker, firm := p.hashes[i][0], p.hashes[i][1]
		cell := &p.workers[worker%uint64(len(p.workers))]
		if *cell++; *cell > watch {
			p.watchWorker(worker, row.Line)
		}
		p.addToFirm(firm, row)
		if row.ID != "" {
			p.checkVersion(worker, firm, row)
		}
		if i == 0 || row.Line != rows[i-1].Line {
			p.checkID(row.Worker, &p.nullWorkers, row.Line)
			p.checkID(row.Firm, &p.nullFirms, row.Line)
		}
	}
}

// watchWorker makes room, when it must, by forgetting the workers who only
// shared a cell with a busy one.
func (p *profile) watchWorker(worker uint64, line int64) {
	if p.busy[worker] == nil {
		for floor := int64(watchFrom); len(p.busy) >= maxWatched; floor *= 2 {
			for other, o := range p.busy {
				if o.count < floor {
					delete(p.busy, other)
				}
			}
		}
		p.busy[worker] = new(occurrences)
	}
	p.busy[worker].note(line)
}

// addToFirm passes over the firms for which the table has no room.
func (p *profile) addToFirm(hash uint64, row *Row) {
	tag := uint32(hash>>32) | 1
	for probe := range uint64(8) {
		slot := &p.firms[(hash+probe)%uint64(len(p.firms))]
		if slot.tag != tag && slot.tag != 0 {
			continue
		}
		slot.tag = tag
		switch {
		case row.Type == model.Separation || row.End != 0:
			if slot.hires >= fewestHires && slot.hires < closed {
				delete(p.hiring, slot)
			}
			if slot.hires = closed; row.End != 0 {
				p.terms++
			}
		case row.Type == model.Hire && slot.hires < closed-1:
			if slot.hires++; slot.hires == fewestHires {
				p.hiring[slot] = strings.Clone(row.Firm)
			}
		}
		return
	}
}

// checkVersion notes an id that comes again, soon, with the same revision and
// other content: the sign of a column that identifies a contract or a person.
func (p *profile) checkVersion(worker, firm uint64, row *Row) {
	identity := bits.RotateLeft64(worker, 17) ^ xxhash.Sum64String(row.ID) + uint64(row.Revision)
	content := firm + uint64(row.Date)<<2 + uint64(row.Type)
	slot := &p.versions[identity%uint64(len(p.versions))]
	if slot[0] == identity && slot[1] != content {
		p.reusedIDs.note(row.Line)
	}
	*slot = [2]uint64{identity, content}
}

func (p *profile) checkID(id string, nulls *occurrences, line int64) {
	switch last := id[len(id)-1]; {
	case last == '0':
		if whole, ok := strings.CutSuffix(id, ".0"); ok && text.IsNumber(whole) {
			p.floatIDs.note(line)
		} else if id[0] == '0' && strings.Trim(id, "0.-/ ") == "" && len(id) > 5 {
			nulls.note(line)
		}
	case last > '0' && last <= '9':
	case text.IsNull(id):
		nulls.note(line)
	case strings.Contains(id, "\uFFFD"):
		p.damagedIDs.note(line)
	}
}
