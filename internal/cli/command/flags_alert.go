package command

import (
	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/stage/cycle"
)

func alertFlags(flags *pflag.FlagSet, s *cycle.AlertSettings) {
	defer cli.For(flags, cli.Alerting)()
	flags.StringVar(&s.DirectoryFile, "directory", s.DirectoryFile,
		"`file` that gives each firm a name, a sector and a region; read again when it changes")
	flags.StringToStringVar((*map[string]string)(&s.DirectoryColumns), "directory-column", nil,
		"`field=column` for an unusual heading in the directory; the fields are firm, name, sector and region")
	flags.Lookup("directory-column").DefValue = "" // or the help would show []
	flags.StringVar((*string)(&s.MassRule), "mass-separation", string(s.MassRule),
		"`rule` for a mass separation: share, or the thresholds of a law: warn, eu or eu-90")
	flags.IntVar(&s.MassSize, "mass-separation-size", s.MassSize,
		"`workers` that a firm needs for the share rule")
	flags.Float64Var(&s.MassShare, "mass-separation-share", s.MassShare,
		"`share` of its staff that a firm must lose in 30 days for the share rule")
	flags.Float64Var(&s.FalseDiscovery, "alert-false-discovery", s.FalseDiscovery,
		"`share` of imbalance alerts that may be chance")
	flags.IntVar(&s.ReportingDelay, "alert-reporting-delay", s.ReportingDelay,
		"latest `days` that are normally incomplete, which feed and imbalance alerts leave out")
	cli.Assign(flags, cli.Common, "directory")
	cli.Assign(flags, cli.Reading, "directory-column")
}
