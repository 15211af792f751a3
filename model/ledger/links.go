package ledger

import (
	"iter"
	"slices"

	"github.com/laborflow/laborflow/internal/base/parallel"
)

// Links is the moves between firms in a window. Two different firms are linked,
// and each is the other's peer, if a worker moved between them either way.
//
// The rows of the sparse matrix are kept in small blocks, so that an update
// rebuilds only the blocks that it touches.
type Links struct {
	blocks []*linkBlock
	firms  int
}

const blockFirms = 256

type linkBlock struct {
	start   [blockFirms + 1]int32 // of each firm's row in the three slices
	peers   []Firm
	in, out []int32
	sums    [blockFirms]LinkSums
}

// LinkSums counts a firm's moves from and to other firms, and back to itself.
type LinkSums struct {
	In, Out, Recalls int32
}

// Row is one firm's links. In[k] workers came from Peers[k] and Out[k] went
// there. Peers ascend.
type Row struct {
	Peers   []Firm
	In, Out []int32
}

// Move says that Count workers went from one firm to another, or to the same.
type Move struct {
	From, To Firm
	Count    int32
}

// NewLinks returns the links that moves make among so many firms.
func NewLinks(firms int, moves []Move) *Links {
	entries := make([]Entry, len(moves))
	for i, move := range moves {
		entries[i] = Entry{move.From, NewEffect(DirectMove, uint32(move.To)), move.Count}
	}
	return new(Links).with(firms, []DayEntries{{Entries: entries}}, nil)
}

// Firms returns the number of rows.
func (l *Links) Firms() int { return l.firms }

// Len returns the number of linked pairs of different firms.
func (l *Links) Len() int {
	ends := 0
	for _, block := range l.blocks {
		ends += len(block.peers)
	}
	return ends / 2
}

// Row returns a firm's links to other firms.
func (l *Links) Row(firm Firm) Row { return l.blocks[firm/blockFirms].row(int(firm % blockFirms)) }

func (b *linkBlock) row(i int) Row {
	lo, hi := b.start[i], b.start[i+1]
	return Row{b.peers[lo:hi], b.in[lo:hi], b.out[lo:hi]}
}

// Sums returns the totals of a firm's moves, and its number of peers.
func (l *Links) Sums(firm Firm) (sums LinkSums, peers int) {
	block, i := l.blocks[firm/blockFirms], firm%blockFirms
	return block.sums[i], int(block.start[i+1] - block.start[i])
}

// From yields a firm's moves: its recalls first, then by rising number of the
// firm reached.
func (l *Links) From(firm Firm) iter.Seq[Move] {
	return func(yield func(Move) bool) {
		if sums, _ := l.Sums(firm); sums.Recalls > 0 && !yield(Move{firm, firm, sums.Recalls}) {
			return
		}
		row := l.Row(firm)
		for k, count := range row.Out {
			if count > 0 && !yield(Move{firm, row.Peers[k], count}) {
				return
			}
		}
	}
}

// Gather sets dst[j] = Σ (m_ij + prior)·x[i] over the peers i of each firm j in
// [lo, hi), where m_ij is the moves from i to j. Recalls are left out.
func (l *Links) Gather(dst, x []float64, prior float64, lo, hi int) { gather(l, dst, x, prior, lo, hi) }

// Gather32 is Gather for an x in single precision. The sums are still in double.
// It is quicker once x outgrows the processor's nearer caches.
func (l *Links) Gather32(dst []float64, x []float32, prior float64, lo, hi int) {
	gather(l, dst, x, prior, lo, hi)
}

func gather[F float32 | float64](l *Links, dst []float64, x []F, prior float64, lo, hi int) {
	for lo < hi {
		block, first := l.blocks[lo/blockFirms], lo%blockFirms
		rows := dst[lo:min(hi, lo-first+blockFirms)]
		for i := range rows {
			from, to := block.start[first+i], block.start[first+i+1]
			rows[i] = weightedSum(block.peers[from:to], block.in[from:to], x, prior)
		}
		lo += len(rows)
	}
}

func weightedSum[F float32 | float64](peers []Firm, counts []int32, x []F, prior float64) (sum float64) {
	counts = counts[:len(peers)] // spares a bounds check in the solver's innermost loop
	for k, peer := range peers {
		sum += (float64(counts[k]) + prior) * float64(x[peer])
	}
	return sum
}

// linkEnd is one end of some moves, packed so that integer order is by row and
// peer: row in its block (8 bits), peer (27), incoming (1), signed count (28).
type linkEnd uint64

const (
	countBits   = 28
	incomingBit = 1 << countBits
	peerShift   = countBits + 1
	rowShift    = peerShift + detailBits
)

func newLinkEnd(firm, peer Firm, count int32) linkEnd {
	return linkEnd(firm%blockFirms)<<rowShift | linkEnd(peer)<<peerShift | linkEnd(uint32(count)%incomingBit)
}

func (e linkEnd) row() int     { return int(e >> rowShift) }
func (e linkEnd) peer() Firm   { return Firm(e >> peerShift % MaxFirms) }
func (e linkEnd) count() int32 { return int32(e) << (32 - countBits) >> (32 - countBits) }

// with returns l, grown to so many firms, with the moves of some days added and
// those of others taken away.
func (l *Links) with(firms int, added, removed []DayEntries) *Links {
	next := &Links{blocks: make([]*linkBlock, (firms+blockFirms-1)/blockFirms), firms: firms}
	empty := new(linkBlock)
	for b := copy(next.blocks, l.blocks); b < len(next.blocks); b++ {
		next.blocks[b] = empty
	}
	ends := make([][]linkEnd, len(next.blocks))
	collectEnds(ends, added, 1)
	collectEnds(ends, removed, -1)
	parallel.Chunks(len(ends), 8, func(lo, hi int) {
		var sorted []linkEnd
		for b := lo; b < hi; b++ {
			if len(ends[b]) > 0 {
				sorted = sortEnds(sorted, ends[b])
				next.blocks[b], ends[b] = next.blocks[b].with(Firm(b*blockFirms), sorted), nil
			}
		}
	})
	return next
}

func collectEnds(ends [][]linkEnd, days []DayEntries, sign int32) {
	for _, day := range days {
		for _, entry := range day.Entries {
			if !entry.Effect.IsMove() {
				continue
			}
			from, to, count := entry.Firm, entry.Effect.Target(), sign*entry.Count
			ends[from/blockFirms] = append(ends[from/blockFirms], newLinkEnd(from, to, count))
			if from != to {
				ends[to/blockFirms] = append(ends[to/blockFirms], newLinkEnd(to, from, count)|incomingBit)
			}
		}
	}
}

// sortEnds returns a block's ends in order, in room.
func sortEnds(room, ends []linkEnd) []linkEnd {
	var next [blockFirms + 1]int // each row's place, which ends up as the start of the next
	for _, end := range ends {
		next[end.row()+1]++
	}
	for row := range blockFirms {
		next[row+1] += next[row]
	}
	room = slices.Grow(room[:0], len(ends))[:len(ends)]
	for _, end := range ends {
		room[next[end.row()]] = end
		next[end.row()]++
	}
	start := 0
	for _, stop := range next[:blockFirms] {
		slices.Sort(room[start:stop])
		start = stop
	}
	return room
}

// with returns b, whose first row belongs to the firm first, with sorted ends applied.
func (b *linkBlock) with(first Firm, ends []linkEnd) *linkBlock {
	room := len(b.peers)
	for i, end := range ends {
		if i == 0 || end>>peerShift != ends[i-1]>>peerShift {
			room++
		}
	}
	next := &linkBlock{
		peers: make([]Firm, 0, room), in: make([]int32, 0, room), out: make([]int32, 0, room), sums: b.sums,
	}
	copied := 0 // links of b that are in next
	copyUpTo := func(k int) {
		next.peers = append(next.peers, b.peers[copied:k]...)
		next.in = append(next.in, b.in[copied:k]...)
		next.out = append(next.out, b.out[copied:k]...)
		copied = k
	}
	for i := range blockFirms {
		for len(ends) > 0 && ends[0].row() == i {
			var peer Firm
			var in, out int32
			peer, in, out, ends = takeLink(ends)
			if peer == first+Firm(i) {
				next.sums[i].Recalls += out
				continue
			}
			next.sums[i].In += in
			next.sums[i].Out += out
			at, found := slices.BinarySearch(b.row(i).Peers, peer)
			at += int(b.start[i])
			if at > copied {
				copyUpTo(at)
			}
			if found {
				in, out, copied = in+b.in[copied], out+b.out[copied], copied+1
			}
			if in != 0 || out != 0 {
				next.peers, next.in, next.out = append(next.peers, peer), append(next.in, in), append(next.out, out)
			}
		}
		next.start[i+1] = int32(len(next.peers)-copied) + b.start[i+1]
	}
	copyUpTo(len(b.peers))
	return next
}

// takeLink adds up the leading ends that share a row and a peer.
func takeLink(ends []linkEnd) (peer Firm, in, out int32, rest []linkEnd) {
	for rest = ends; len(rest) > 0 && rest[0]>>peerShift == ends[0]>>peerShift; rest = rest[1:] {
		if rest[0]&incomingBit != 0 {
			in += rest[0].count()
		} else {
			out += rest[0].count()
		}
	}
	return ends[0].peer(), in, out, rest
}
