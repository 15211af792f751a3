package command

import "github.com/laborflow/laborflow/internal/cli"

func ingestCommand() cli.Command { return cli.Command{} }
