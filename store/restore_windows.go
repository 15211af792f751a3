package store

// lockDir has nothing to do: Windows refuses to rename a directory in use.
func lockDir(string) (unlock func(), err error) { return func() {}, nil }

// syncDir has nothing to do: Windows cannot sync a directory.
func syncDir(string) error { return nil }
