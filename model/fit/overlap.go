package fit

import "slices"

// overlap counts the links of two periods.
type overlap struct{ before, after, both int }

func (o overlap) either() int { return o.before + o.after - o.both }

// linkCounter finds distinct links in time linear in the moves and the firms, by
// bucketing moves under their lower firm and marking the higher.
type linkCounter struct {
	end    []int32  // by lower firm: the end of its bucket
	higher []uint32 // the higher firm, doubled, plus 1 in the later period
	mark   []uint32 // by higher firm: the last lower firm + 1, times 4, plus a bit for each period
}

func newLinkCounter(firms int) *linkCounter {
	return &linkCounter{end: make([]int32, firms+1), mark: make([]uint32, firms)}
}

// count compares the links of the moves from[p][n] → to[p][n] in the two periods p.
// If list is not nil, it also receives each link of either.
func (c *linkCounter) count(from, to [2][]int32, list func(link)) overlap {
	c.bucket(from, to)
	clear(c.mark)
	var added [2]int
	either, start := 0, int32(0)
	for lower, end := range c.end[:len(c.mark)] {
		current := uint32(lower+1) << 2
		for _, entry := range c.higher[start:end] {
			mark, bit := &c.mark[entry>>1], uint32(1)<<(entry&1)
			if *mark < current {
				*mark = current
				either++
				if list != nil {
					list(link{int32(lower), int32(entry >> 1)})
				}
			}
			if *mark&bit == 0 {
				*mark |= bit
				added[entry&1]++
			}
		}
		start = end
	}
	return overlap{before: added[0], after: added[1], both: added[0] + added[1] - either}
}

func (c *linkCounter) bucket(from, to [2][]int32) {
	clear(c.end)
	for p := range from {
		for n, firm := range from[p] {
			c.end[min(firm, to[p][n])+1]++
		}
	}
	for firm := 1; firm < len(c.end); firm++ {
		c.end[firm] += c.end[firm-1]
	}
	moves := len(from[0]) + len(from[1])
	c.higher = slices.Grow(c.higher[:0], moves)[:moves]
	for p := range from {
		for n, firm := range from[p] {
			lower := min(firm, to[p][n])
			c.higher[c.end[lower]] = uint32(max(firm, to[p][n]))<<1 | uint32(p)
			c.end[lower]++
		}
	}
}
