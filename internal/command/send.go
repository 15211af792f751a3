package command

import "github.com/laborflow/laborflow/internal/cli"

func sendCommand() cli.Command { return cli.Command{} }
