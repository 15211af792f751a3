package command

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/web/console"
	"github.com/laborflow/laborflow/internal/web/httpserve"
)

func httpFlags(flags *pflag.FlagSet, o *httpserve.Options) {
	defer cli.For(flags, cli.Serving)()
	flags.StringVar(&o.Listen, "listen", o.Listen,
		fmt.Sprintf("`address` for HTTP; beyond loopback it needs --token-file, --access-file "+
			"or --auth-proxy (default: 127.0.0.1:%d, or a free port if that is taken)", o.DefaultPort))
	flags.StringVar(&o.TokenFile, "token-file", o.TokenFile,
		"`file` with the token that every request but the health checks must present")
	flags.StringVar(&o.AuthProxy, "auth-proxy", o.AuthProxy, "trust requests with this `header`, "+
		"in which your authenticating proxy names the user; only the proxy may reach --listen")
	flags.StringVar(&o.AccessFile, "access-file", o.AccessFile,
		"YAML `file` of people, each with a name, a role (published, firms or operator) and perhaps a token")
	flags.StringSliceVar(&o.Hosts, "allowed-host", o.Hosts,
		"host `names` to answer to besides localhost (default: none on loopback, any elsewhere)")
	flags.StringVar(&o.CertFile, "tls-cert-file", o.CertFile,
		"PEM `file` with the certificate chain for HTTPS; read again when it changes")
	flags.StringVar(&o.KeyFile, "tls-key-file", o.KeyFile, "PEM `file` with the certificate's private key")
}

func consoleFlags(flags *pflag.FlagSet, o *console.Options, server *httpserve.Options) {
	defer cli.For(flags, cli.Serving)()
	flags.StringVar(&o.Releases, "releases", o.Releases,
		"`directory` whose subdirectories are the exports that every role may see")
	flags.StringVar(&server.AccessLog, "access-log", server.AccessLog,
		"`file` in which to record who looked at which firm")
}
