package table

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// The limits of a Parquet page. Writers aim at 1 MiB, or at one row group.
const (
	maxPageBytes   = 256 << 20
	maxPageValues  = 32 << 20
	maxHeaderBytes = 1 << 20
)

// checkPages reads every page's header before the library does, for that
// allocates whatever a header claims.
func checkPages(file io.ReaderAt, metadata *format.FileMetaData) error {
	var rows int64
	for _, group := range metadata.RowGroups {
		rows += group.NumRows
		for _, column := range group.Columns {
			chunk := &column.MetaData
			at := chunk.DataPageOffset
			if chunk.DictionaryPageOffset != 0 {
				at = chunk.DictionaryPageOffset
			}
			for end := at + chunk.TotalCompressedSize; at < end; {
				size, err := checkPage(file, at, chunk.Codec)
				at += size
				if err != nil {
					return err
				}
			}
		}
	}
	if rows != metadata.NumRows {
		return errParquet
	}
	return nil
}

// checkPage returns the size in the file of the page that starts at offset.
func checkPage(file io.ReaderAt, offset int64, codec format.CompressionCodec) (int64, error) {
	for window := 256; window <= maxHeaderBytes; window *= 16 {
		buffer := make([]byte, window)
		n, _ := file.ReadAt(buffer, offset) // too few bytes fail to decode
		reader := new(thrift.CompactProtocol).NewReaderFromBytes(buffer[:n])
		var page format.PageHeader
		if thrift.NewDecoder(reader).Decode(&page) != nil {
			continue
		}
		values := max(uint32(page.DataPageHeader.V.NumValues), uint32(page.DataPageHeaderV2.V.NumValues),
			uint32(page.DictionaryPageHeader.V.NumValues))
		if max(uint32(page.CompressedPageSize), uint32(page.UncompressedPageSize)) > maxPageBytes ||
			values > maxPageValues {
			return 0, fmt.Errorf("the Parquet file is damaged, or has a page over the limit of %d MiB: "+
				"export it again, with smaller row groups", maxPageBytes>>20)
		}
		header := int64(reader.BytesRead())
		if codec == format.Snappy && page.Type != format.DataPageV2 && page.CompressedPageSize > 0 {
			n, _ = file.ReadAt(buffer[:binary.MaxVarintLen32], offset+header)
			if claimed, _ := binary.Uvarint(buffer[:n]); claimed > maxPageBytes {
				return 0, errParquet
			}
		}
		return header + int64(page.CompressedPageSize), nil
	}
	return 0, errParquet
}
