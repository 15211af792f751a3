package command

import (
	"context"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/source"
)

// checkFiles reports how the files would be read. out may be empty.
func checkFiles(ctx context.Context, env cli.Env, files []string, options source.Options, out string) error {
	return cli.Usagef("--check is not available")
}
