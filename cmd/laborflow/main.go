// Laborflow is the analyst's command: it runs the whole job on files, with no
// broker. See 'laborflow --help'.
package main

import (
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/cli/command"
)

func main() { cli.Main(command.Laborflow) }
