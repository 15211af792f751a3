// Package container opens a file, unpacks it and tells its format by its first bytes, never by its name.
package container

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/laborflow/laborflow/internal/input/spool"
	"github.com/laborflow/laborflow/internal/input/stata"
	"github.com/laborflow/laborflow/internal/input/workbook"
)

const (
	maxPackings   = 3
	maxZstdWindow = 128 << 20
)

// Format is a kind of content.
type Format uint8

// The formats. Whatever is no other is Text.
const (
	Text Format = iota
	Parquet
	Workbook
	Stata
	Avro
)

// Content is what a file holds once it is unpacked.
type Content struct {
	Format Format
	// Compression names the innermost packing, if there is any.
	Compression string
	// Stream holds Text or Avro, File Parquet or Stata, and Archive a Workbook.
	Stream  io.Reader
	File    *io.SectionReader
	Archive *zip.Reader
	// Part names a file within a folder, for messages. It leaves out the folders' names, which may hold ids.
	Part string
	// Partition holds what the names of the folders around the file say of all its rows.
	Partition Partition
	// Position returns how much of the file has been read, and its size or zero.
	Position func() (done, total int64)
}

// Open passes the content of the file at path, or of stdin if path is "-", to visit. It lasts for the call. If path is
// a folder it passes that of each file within.
func Open(ctx context.Context, path string, stdin io.Reader, visit func(Content) error) error {
	if info, err := os.Stat(path); path != "-" && err == nil && info.IsDir() {
		return openFolder(ctx, path, visit)
	}
	return openFile(ctx, path, stdin, visit)
}

func openFile(ctx context.Context, path string, stdin io.Reader, visit func(Content) error) error {
	o := &opener{ctx: ctx, visit: visit}
	o.content.Partition = partitionOf(path)
	defer func() {
		for _, cleanup := range o.cleanups {
			cleanup()
		}
	}()
	return o.readPath(path, stdin)
}

// opener is the state of one call of Open.
type opener struct {
	ctx      context.Context
	visit    func(Content) error
	content  Content
	cleanups []func()
}

// meter counts the bytes read from a file, and stops when its context ends.
type meter struct {
	ctx   context.Context
	file  *os.File
	done  int64
	total int64
}

func (m *meter) Read(b []byte) (int, error) { return m.ReadAt(b, m.done) }

func (m *meter) ReadAt(b []byte, offset int64) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := m.file.ReadAt(b, offset)
	m.done = offset + int64(n)
	return n, err
}

func (o *opener) readPath(name string, stdin io.Reader) error {
	o.content.Position = func() (int64, int64) { return 0, 0 }
	if name == "-" {
		return o.readStream(o.interruptible(stdin), 0)
	}
	file, err := os.Open(name)
	if failure := new(fs.PathError); errors.As(err, &failure) {
		return failure.Err
	}
	o.cleanups = append(o.cleanups, func() { _ = file.Close() }) // it was only read
	info, err := file.Stat()
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("this is a link to a folder: name that folder itself")
	case !info.Mode().IsRegular():
		return o.readStream(o.interruptible(file), 0)
	}
	return o.readStream(o.measure(file, info.Size()), 0)
}

func (o *opener) measure(file *os.File, size int64) *meter {
	m := &meter{ctx: o.ctx, file: file, total: size}
	o.content.Position = func() (int64, int64) { return m.done, m.total }
	return m
}

// interruptible returns a reader that ends with the context, even while the
// pipe or terminal behind it is silent.
func (o *opener) interruptible(source io.Reader) io.Reader {
	out, in := io.Pipe()
	go func() {
		_, err := io.Copy(in, source)
		in.CloseWithError(err)
	}()
	stop := context.AfterFunc(o.ctx, func() { in.CloseWithError(o.ctx.Err()) })
	o.cleanups = append(o.cleanups, func() { stop(); out.CloseWithError(nil) })
	return out
}

func (o *opener) readStream(source io.Reader, packings int) error {
	in := bufio.NewReader(source)
	head, err := in.Peek(256)
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case packings > maxPackings:
		return fmt.Errorf("the file is compressed more than %d times over: unpack it", maxPackings)
	case starts("\x1f\x8b"):
		unpacked, err := gzip.NewReader(in)
		return o.readPacked("gzip", unpacked, err, packings)
	case starts("\x28\xb5\x2f\xfd"), len(head) > 4 && head[0]>>4 == 5 && string(head[1:4]) == "\x2a\x4d\x18":
		unpacked, err := zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		if err == nil {
			defer unpacked.Close()
		}
		return o.readPacked("zstd", unpacked, err, packings)
	case starts("BZh") && bytes.Contains(head[:min(len(head), 10)], []byte("1AY&SY")):
		return o.readPacked("bzip2", bzip2.NewReader(in), nil, packings)
	case starts("PK\x03\x04"):
		file, err := o.seekable(source, in)
		if err != nil {
			return err
		}
		return o.readZip(file, packings)
	case starts("PAR1"):
		return o.readWhole(Parquet, source, in)
	case stata.Is(head):
		return o.readWhole(Stata, source, in)
	case starts("Obj\x01"):
		o.content.Format = Avro
	default:
		if err := nameForeign(head); err != nil {
			return err
		}
	}
	o.content.Stream = in
	return o.visit(o.content)
}

// readWhole passes on a file of a format that is not read from front to back.
func (o *opener) readWhole(format Format, source, buffered io.Reader) error {
	file, err := o.seekable(source, buffered)
	if err != nil {
		return err
	}
	o.content.Format, o.content.File = format, io.NewSectionReader(file, 0, file.total)
	return o.visit(o.content)
}

// unpacker explains a failure to decompress.
type unpacker struct {
	io.Reader
	method string
}

func (u unpacker) Read(b []byte) (int, error) {
	n, err := u.Reader.Read(b)
	if err != nil && err != io.EOF { //nolint:errorlint // only the bare value is a clean end
		err = u.explain(err)
	}
	return n, err
}

func (u unpacker) explain(err error) error {
	return fmt.Errorf("the %s data is damaged or cut short (%s): copy or export the file again", u.method, err.Error())
}

func (o *opener) readPacked(method string, unpacked io.Reader, err error, packings int) error {
	u := unpacker{unpacked, method}
	if err != nil {
		return u.explain(err)
	}
	o.content.Compression = method
	return o.readStream(u, packings+1)
}

// seekable returns source if it is a file, and otherwise a copy of buffered.
func (o *opener) seekable(source, buffered io.Reader) (*meter, error) {
	if file, ok := source.(*meter); ok {
		return file, nil
	}
	file, err := spool.Create()
	if err != nil {
		return nil, err
	}
	o.cleanups = append(o.cleanups, file.Close)
	size, err := io.Copy(file, buffered)
	return o.measure(file.File, size), err
}

func (o *opener) readZip(file *meter, packings int) error {
	archive, err := zip.NewReader(file, file.total)
	if err != nil {
		return unpacker{method: "zip or xlsx"}.explain(err)
	}
	if workbook.Is(archive) {
		o.content.Format, o.content.Archive = Workbook, archive
		return o.visit(o.content)
	}
	files := slices.DeleteFunc(archive.File, func(f *zip.File) bool {
		return f.FileInfo().IsDir() || strings.HasPrefix(path.Base(f.Name), ".")
	})
	if len(files) != 1 {
		return fmt.Errorf(
			"this is a zip archive of %d files, and no xlsx or OpenDocument workbook: "+
				"unpack it, or save the sheet as .xlsx or CSV",
			len(files))
	}
	unpacked, err := files[0].Open()
	return o.readPacked("zip", unpacked, err, packings)
}
