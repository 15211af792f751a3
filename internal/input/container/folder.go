package container

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

// Partition is the columns that a data lake keeps only in the names of folders, as in jobs/firm=7/part-0.parquet.
type Partition struct{ Names, Values []string }

// partitionOf reads the folders that lie directly around a file.
func partitionOf(path string) (p Partition) {
	unescape := func(s string) string {
		if unescaped, err := url.PathUnescape(s); err == nil {
			return unescaped
		}
		return s
	}
	for folder := filepath.Dir(path); ; folder = filepath.Dir(folder) {
		name, value, ok := strings.Cut(filepath.Base(folder), "=")
		if !ok {
			return p
		}
		if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		}
		p.Names, p.Values = append(p.Names, unescape(name)), append(p.Values, unescape(value))
	}
}

func openFolder(ctx context.Context, folder string, visit func(Content) error) error {
	files, err := listFolder(folder)
	if err != nil {
		return err
	}
	for i, file := range files {
		part := fmt.Sprintf("file %d, %s", i+1, filepath.Base(file))
		if err := openFile(ctx, file, nil, func(content Content) error {
			content.Part = part
			content.Position = func() (int64, int64) { return int64(i), int64(len(files)) }
			return visit(content)
		}); err != nil {
			return fmt.Errorf("%s: %w", part, err)
		}
	}
	return nil
}

// listFolder lists the files within a folder, in the order of their paths, but for the empty and hidden ones that
// data lakes keep for themselves.
func listFolder(folder string) (files []string, err error) {
	root := filepath.Clean(folder) + string(filepath.Separator) // which follows a link
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == root {
			return err
		}
		name := entry.Name()
		hidden := name[0] == '.' || name[0] == '_' && !strings.Contains(name, "=")
		switch info, err := os.Stat(path); {
		case name == "_delta_log" || name == ".hoodie" || strings.HasSuffix(name, ".metadata.json"):
			return errors.New("this is a Delta, Hudi or Iceberg table, whose files include rows that were since " +
				"changed or deleted: export its present rows as Parquet")
		case hidden && entry.IsDir():
			return fs.SkipDir
		case !hidden && !entry.IsDir() && (err != nil || info.Size() > 0):
			files = append(files, path)
		}
		return nil
	})
	if err == nil && len(files) == 0 {
		err = errors.New("the folder holds no file: check the export")
	}
	return files, err
}
