package store

import (
	"encoding/binary"
	"errors"
)

// AppendLog adds entries, none of them empty, to the directory's record of what
// was done. Nothing changes or removes one. If head is not nil, it is committed
// in the same write, as by [DB.CommitJournal]. It serves one goroutine.
func (db *DB) AppendLog(head *JournalHead, entries ...[]byte) error {
	length, err := db.logLength()
	if err != nil {
		return err
	}
	var writes []write
	for _, entry := range entries {
		writes, length = append(writes, write{key(logKey, length), entry}), length+1
	}
	writes = append(writes, write{key(logLengthKey), binary.BigEndian.AppendUint64(nil, length)})
	if head != nil {
		w, err := head.write()
		if err != nil {
			return err
		}
		writes = append(writes, w)
	}
	return db.commit(writes...)
}

func (db *DB) logLength() (uint64, error) {
	stored, err := db.get(key(logLengthKey))
	if err != nil || stored == nil {
		return 0, err
	}
	if len(stored) != 8 {
		return 0, db.Damaged("the length of the log", errors.New("it is not 8 bytes"))
	}
	return binary.BigEndian.Uint64(stored), nil
}

// ReadLog visits the entries of the log, from the first.
func (db *DB) ReadLog(visit func(entry []byte) error) error {
	return db.scan(key(logKey), func(_, entry []byte) error { return visit(entry) })
}
