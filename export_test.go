package laborflow

import (
	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/input/source"
)

// AfterReading calls do when a file has been read, before it is counted.
func AfterReading(do func()) ReadOption {
	return func(l *engine.Loading) error {
		l.Observer.Read = func(source.Report) { do() }
		return nil
	}
}
