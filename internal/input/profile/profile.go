// Package profile looks for the signs of a register's usual troubles in the events of one file.
package profile

import (
	"math/bits"
	"regexp"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

const (
	// A worker is counted exactly once its sketch cell is this far above the mean.
	watchFrom = 32
	// A firm is named once it has this many hires and no separation.
	fewestHires = 20
	maxWatched  = 4096
	// fewContracts is more than most registers have types of contract in use.
	fewContracts = 20
	// After so many rows, the spelling of ids is checked in only a sample.
	spellingRows = 20000
	// closed marks a firm's count of hires once it has reported a separation.
	closed = 1 << 31
)

// Profile gathers, in fixed memory, the signs of a register's usual troubles.
// Its tables are mostly untouched, and so cost nothing, for a small file.
type Profile struct {
	// The pointers come first, so that the collector does not scan the tables.
	busy      map[uint64]*Occurrences // workers who stand out in the sketch
	hiring    map[*firmSlot]string    // firms with many hires and no separation
	hashes    [][2]uint64             // of the batch's workers and firms
	contracts map[string]bool         // until there are more than a few
	touched   uint32

	kinds      [model.Roster + 1]int64 // cancellations first
	seen       int64
	holders    int64 // of those contracts, roughly
	lastHolder uint64
	listed     int64
	terms      int64 // hires and roster entries with a fixed term

	nullWorkers, nullFirms, floatIDs, damagedIDs, reusedIDs, respeltIDs, groupedIDs Occurrences

	days     [model.MaxDay - model.MinDay + 1]uint32 // hires and separations on each
	dayLines [model.MaxDay - model.MinDay + 1]uint32 // the first line with each date
	workers  [1 << 17]uint32                         // a count-min sketch of one row
	firms    [1 << 19]firmSlot
	spelt    [2]spellings       // of workers and of firms
	versions [1 << 14][2]uint64 // recent identities, and their content
}

// spellings has the hashes of the first ids.
type spellings [1 << 12]struct{ bare, written uint64 }

type firmSlot struct{ tag, hires uint32 }

// New returns an empty Profile.
func New() *Profile {
	p := new(Profile)
	p.busy, p.hiring = map[uint64]*Occurrences{}, map[*firmSlot]string{}
	p.contracts = map[string]bool{}
	return p
}

// Add takes the next valid events.
func (p *Profile) Add(rows []layout.Row) {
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
		if row.Cancelled || row.Date == 0 { // a spell with no date can only withdraw another version
			p.kinds[0]++
			continue
		}
		worker, firm := p.hashes[i][0], p.hashes[i][1]
		if row.Period != 0 { // a return repeats its rows by design
			p.listed++
			p.noteDay(row.Period, row.Line)
		} else {
			p.addEvents(row, worker, firm, watch)
		}
		if row.Contract != "" && len(p.contracts) <= fewContracts {
			p.addContract(worker, row.Contract)
		}
		if i == 0 || row.Line != rows[i-1].Line {
			if p.seen < spellingRows || i%128 == 0 {
				p.checkSpellings(row, worker, firm)
			}
			p.checkID(row.Worker, &p.nullWorkers, row.Line)
			p.checkID(row.Firm, &p.nullFirms, row.Line)
		}
	}
}

// addEvents takes an event, or the start and the end of a spell.
func (p *Profile) addEvents(row *layout.Row, worker, firm uint64, watch uint32) {
	p.addDay(row.Type, row.Date, row.Line)
	events := 1
	if row.Spell && row.End != 0 {
		p.addDay(model.Separation, row.End, row.Line)
		events++
	}
	cell := &p.workers[worker%uint64(len(p.workers))]
	for range events {
		*cell++
		if *cell > watch {
			p.watchWorker(worker, row.Line)
		}
	}
	p.addToFirm(firm, row)
	if row.ID != "" && !row.Unversioned {
		p.checkVersion(worker, firm, row)
	}
}

func (p *Profile) noteDay(date model.Day, line int64) {
	if first := &p.dayLines[date-model.MinDay]; *first == 0 {
		*first = uint32(line)
	}
}

func (p *Profile) addDay(kind model.Type, date model.Day, line int64) {
	p.kinds[kind]++
	p.noteDay(date, line)
	if kind != model.Roster {
		p.days[date-model.MinDay]++
	}
}

func (p *Profile) addContract(worker uint64, contract string) {
	if !p.contracts[contract] {
		p.contracts[strings.Clone(contract)] = true
	}
	if worker != p.lastHolder {
		p.holders, p.lastHolder = p.holders+1, worker
	}
}

// AreContractTypes reports whether so few values among so many workers are more likely types of contract than names.
func AreContractTypes(values int, workers int64) bool {
	return values > 0 && values <= fewContracts && workers >= max(10, 4*int64(values))
}

// watchWorker makes room, when it must, by forgetting the workers who only
// shared a cell with a busy one.
func (p *Profile) watchWorker(worker uint64, line int64) {
	if p.busy[worker] == nil {
		for floor := int64(watchFrom); len(p.busy) >= maxWatched; floor *= 2 {
			for other, o := range p.busy {
				if o.Count < floor {
					delete(p.busy, other)
				}
			}
		}
		p.busy[worker] = new(Occurrences)
	}
	p.busy[worker].Note(line)
}

// addToFirm passes over the firms for which the table has no room.
func (p *Profile) addToFirm(hash uint64, row *layout.Row) {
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
			slot.hires = closed
			if row.End != 0 && !row.Spell {
				p.terms++
			}
		case row.Type == model.Hire && slot.hires < closed-1:
			slot.hires++
			if slot.hires == fewestHires {
				p.hiring[slot] = strings.Clone(row.Firm)
			}
		}
		return
	}
}

// checkVersion notes an id that comes again, soon, with the same revision and
// other content: the sign of a column that identifies a contract or a person.
func (p *Profile) checkVersion(worker, firm uint64, row *layout.Row) {
	identity := bits.RotateLeft64(worker, 17) ^ xxhash.Sum64String(row.ID) + row.FullRevision() +
		uint64(row.Reported)<<40
	content := firm + uint64(row.Date)<<2 + uint64(row.Type)
	slot := &p.versions[identity%uint64(len(p.versions))]
	if slot[0] == identity && slot[1] != content {
		p.reusedIDs.Note(row.Line)
	}
	*slot = [2]uint64{identity, content}
}

var thousands = regexp.MustCompile(`^[1-9]\d{0,2}([,. ']\d{3})+$`)

func (p *Profile) checkSpellings(row *layout.Row, worker, firm uint64) {
	isGrouped := func(id string) bool { return len(id) > 4 && id[len(id)-4] < '0' && thousands.MatchString(id) }
	if isGrouped(row.Worker) || isGrouped(row.Firm) {
		p.groupedIDs.Note(row.Line)
	}
	workerDiffers, firmDiffers := p.spelt[0].add(row.Worker, worker), p.spelt[1].add(row.Firm, firm)
	if workerDiffers || firmDiffers {
		p.respeltIDs.Note(row.Line)
	}
}

// add reports whether an id has come before with other leading zeros, punctuation or letter case.
func (seen *spellings) add(id string, hash uint64) bool {
	var buffer [64]byte
	bare := buffer[:0]
	for _, c := range []byte(id) {
		switch {
		case c >= 'A' && c <= 'Z':
			bare = append(bare, c|0x20)
		case c != '-' && c != '.' && c != '/' && c != ' ' && (c != '0' || len(bare) > 0):
			bare = append(bare, c)
		}
	}
	key := xxhash.Sum64(bare)
	slot := &seen[key%uint64(len(seen))]
	if slot.bare == 0 {
		slot.bare, slot.written = key, hash
	}
	return slot.bare == key && slot.written != hash
}

func (p *Profile) checkID(id string, nulls *Occurrences, line int64) {
	switch last := id[len(id)-1]; {
	case last == '0':
		if whole, ok := strings.CutSuffix(id, ".0"); ok && text.IsNumber(whole) {
			p.floatIDs.Note(line)
		} else if id[0] == '0' && strings.Trim(id, "0.-/ ") == "" && len(id) > 5 {
			nulls.Note(line)
		}
	case last > '0' && last <= '9':
	case text.IsNull(id):
		nulls.Note(line)
	case strings.Contains(id, "\uFFFD"):
		p.damagedIDs.Note(line)
	}
}
