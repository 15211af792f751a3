package container

import (
	"bytes"
	"fmt"
	"slices"
)

// Pandas returns advice to convert a file with one of the readers of pandas. It keeps whole numbers whole.
func Pandas(call string) string {
	return fmt.Sprintf(
		`convert it with python -c "import pandas; pandas.%s.convert_dtypes().to_csv('out.csv', index=False)"`, call)
}

// nameForeign returns an error, with a way to convert the file, if head is the start of a format that is not read.
func nameForeign(head []byte) error {
	starts := func(magics ...string) bool {
		return slices.ContainsFunc(magics, func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) })
	}
	holds := func(mark string) bool { return bytes.Contains(head, []byte(mark)) }
	var what, remedy string
	switch {
	case starts("\xd0\xcf\x11\xe0"):
		what, remedy = "an old .xls workbook, or one with a password", "save it as .xlsx without a password, or as CSV"
	case starts("\xfd7zXZ", "7z\xbc\xaf", "Rar!"):
		what, remedy = "packed with xz, 7-Zip or RAR", "unpack it, or use gzip, zstd, bzip2 or zip"
	case starts("$FL2", "$FL3"):
		what, remedy = "an SPSS file", Pandas("read_spss('FILE')")
	case holds("SPSS PORT FILE"):
		what, remedy = "an SPSS portable file", "convert it with readstat FILE.por out.dta"
	case starts("HEADER RECORD*******LIB"):
		what, remedy = "a SAS transport file", pyreadstat("read_xport")
	case holds("\xc2\xea\x81\x60\xb3\x14\x11\xcf"):
		what, remedy = "a SAS data set", pyreadstat("read_sas7bdat")
	case starts("**COMPRESSED** "):
		what, remedy = "a SAS CPORT file", "restore it with PROC CIMPORT, and write it as CSV with PROC EXPORT"
	case starts("ARROW1", "FEA1"):
		what, remedy = "an Arrow or Feather file", Pandas("read_feather('FILE')")
	case starts("ORC") && holds("\x00"):
		what, remedy = "an ORC file", Pandas("read_orc('FILE')")
	case starts("X\n\x00\x00\x00", "RDX2\n", "RDX3\n"):
		what, remedy = "an R data file", "in R, write the table with write.csv(table, 'out.csv', row.names=FALSE)"
	case starts("SQLite format 3\x00"):
		what, remedy = "an SQLite database", "convert it with sqlite3 -csv -header FILE 'select * from TABLE' > out.csv"
	case starts("%PDF-"):
		what, remedy = "a PDF document", "ask for the table as CSV"
	default:
		return nil
	}
	return fmt.Errorf("this is %s, which is not read: %s", what, remedy)
}

// pyreadstat is like Pandas for a reader of pyreadstat, which knows the date formats of SAS.
func pyreadstat(reader string) string {
	return fmt.Sprintf(
		`convert it with python -c "import pyreadstat; `+
			`pyreadstat.%s('FILE')[0].convert_dtypes().to_csv('out.csv', index=False)"`, reader)
}
