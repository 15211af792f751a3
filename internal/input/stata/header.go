package stata

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/internal/input/table"
)

// cursor reads a file from some place on. After a failure it gives zeros, and keeps the error.
type cursor struct {
	file *io.SectionReader
	at   int64
	err  error
}

// take returns the next n bytes. The caller bounds n.
func (c *cursor) take(n int) []byte {
	b := make([]byte, n)
	if c.err == nil && n > 0 {
		if _, err := c.file.ReadAt(b, c.at); err != nil {
			c.err = errDamaged
		}
	}
	c.at += int64(n)
	return b
}

// follows reports whether the tag comes next, and if so skips it.
func (c *cursor) follows(tag string) bool {
	ahead := *c
	if string(ahead.take(len(tag))) != tag {
		return false
	}
	*c = ahead
	return true
}

func (c *cursor) expect(tag string) {
	if !c.follows(tag) {
		c.err = cmp.Or(c.err, errDamaged)
	}
}

// unsigned reads a number of so many bytes.
func (r *Reader) unsigned(in *cursor, size int) int64 {
	b := in.take(size)
	if r.order == binary.BigEndian {
		slices.Reverse(b)
	}
	return int64(binary.LittleEndian.Uint64(append(b, make([]byte, 8-size)...)))
}

// sized returns the size that something has before a release, or the size that it has from that release on.
func (r *Reader) sized(before, release, after int) int {
	if r.release < release {
		return before
	}
	return after
}

func (r *Reader) nameSize() int { return r.sized(33, 118, 129) }

func (r *Reader) unknownRelease() error {
	return fmt.Errorf("the file is in Stata's format %d, and those from 110 to 121 are read: "+
		"in Stata, use it and then give: saveold FILE, version(13)", r.release)
}

// readVariables reads so many types, each of size bytes. kind turns each into its number in format 117.
func (r *Reader) readVariables(in *cursor, count int64, size int, kind func(stored int) int) error {
	if count > table.MaxColumns {
		return fmt.Errorf("the file has more than %d variables: keep those that are needed", table.MaxColumns)
	}
	for range count {
		k := kind(int(r.unsigned(in, size)))
		if (k < 1 || k > maxFixed) && k != longString && (k < alias || k > tiny) {
			return errDamaged
		}
		r.variables = append(r.variables, variable{kind: k})
	}
	return in.err
}

func (r *Reader) readNames(in *cursor) {
	for i := range r.variables {
		r.variables[i].name = r.text(in.take(r.nameSize()))
	}
}

func (r *Reader) readFormats(in *cursor) {
	for i := range r.variables {
		r.variables[i].writeDate = dateWriter(r.text(in.take(r.sized(r.sized(12, 114, 49), 118, 57))))
	}
}

func (r *Reader) readLabelNames(in *cursor) {
	for i := range r.variables {
		r.variables[i].labelSet = r.text(in.take(r.nameSize()))
	}
}

// readTagged reads a file of format 117 or later, whose sections a map finds. It returns where the observations start.
func (r *Reader) readTagged(in *cursor) (start int64, labels labelSets, err error) {
	in.expect("<header><release>")
	r.release, _ = strconv.Atoi(string(in.take(3)))
	if r.release < 117 || r.release > 121 {
		return 0, nil, cmp.Or(in.err, r.unknownRelease())
	}
	in.expect("</release><byteorder>")
	r.order = binary.ByteOrder(binary.LittleEndian)
	if string(in.take(3)) == "MSF" {
		r.order = binary.BigEndian
	}
	in.expect("</byteorder><K>")
	countSize := 2
	if r.isWide() {
		countSize = 4
	}
	count := r.unsigned(in, countSize)
	in.expect("</K><N>")
	r.rows = r.unsigned(in, r.sized(4, 118, 8))
	in.expect("</N><label>")
	in.take(int(r.unsigned(in, r.sized(1, 118, 2))))
	in.expect("</label><timestamp>")
	in.take(int(r.unsigned(in, 1)))
	in.expect("</timestamp></header><map>")
	var sections [14]int64
	for i := range sections {
		sections[i] = r.unsigned(in, 8)
	}
	open := func(section int, tag string) *cursor {
		in.at = sections[section]
		in.expect(tag)
		return in
	}
	if err := r.readVariables(open(2, "<variable_types>"), count, 2, func(k int) int { return k }); err != nil {
		return 0, nil, err
	}
	r.readNames(open(3, "<varnames>"))
	r.readFormats(open(5, "<formats>"))
	r.readLabelNames(open(6, "<value_label_names>"))
	start = open(9, "<data>").at
	r.indexStrings(open(10, "<strls>"))
	labels = labelSets{}
	for open(11, "<value_labels>"); in.follows("<lbl>"); in.expect("</lbl>") {
		r.readLabels(in, labels)
	}
	in.expect("</value_labels>")
	return start, labels, in.err
}

// isWide reports whether the format is one of those for more than 32,767 variables.
func (r *Reader) isWide() bool { return r.release == 119 || r.release == 121 }

// readOld is readTagged for the earlier formats, whose sections follow one another.
func (r *Reader) readOld(in *cursor) (start int64, labels labelSets, err error) {
	head := in.take(4)
	r.release = int(head[0])
	if r.release < 110 || r.release > 115 {
		return 0, nil, r.unknownRelease()
	}
	r.order = binary.ByteOrder(binary.LittleEndian)
	if head[1] == 1 {
		r.order = binary.BigEndian
	}
	count := r.unsigned(in, 2)
	r.rows = r.unsigned(in, 4)
	in.at += 81 + 18 // the file's label and time
	if err := r.readVariables(in, count, 1, r.oldKind); err != nil {
		return 0, nil, err
	}
	r.readNames(in)
	in.at += 2 * (count + 1) // the sort order
	r.readFormats(in)
	r.readLabelNames(in)
	in.at += 81 * count // the variables' labels
	for more := true; more && in.err == nil; {
		kind, size := r.unsigned(in, 1), r.unsigned(in, 4)
		in.at, more = in.at+size, kind != 0
	}
	start = in.at
	for i := range r.variables {
		in.at += r.rows * int64(r.variables[i].width())
	}
	for labels = (labelSets{}); in.at < r.file.Size() && in.err == nil; {
		r.readLabels(in, labels)
	}
	return start, labels, in.err
}

func (r *Reader) oldKind(stored int) int {
	letters, stringBase := "\xff\xfe\xfd\xfc\xfb", 0
	if r.release == 110 {
		letters, stringBase = "dflib", 127
	}
	if at := strings.IndexByte(letters, byte(stored)); at >= 0 {
		return double + at
	}
	return stored - stringBase
}
