package cli

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"
)

const (
	configFlag  = "config"
	versionFlag = "version"
)

func envName(flag string) string {
	return "LABORFLOW_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// fill sets the flags that the command line left out: first from the
// environment, then from the config file.
func fill(flags *pflag.FlagSet, getenv func(string) string, family []Command) error {
	for _, name := range flagNames(flags) {
		value := getenv(envName(name))
		if value == "" || name == versionFlag || flags.Changed(name) {
			continue
		}
		if err := flags.Set(name, value); err != nil {
			return Usagef("environment variable %s: %w", envName(name), err)
		}
	}
	path := flags.Lookup(configFlag).Value.String()
	if path == "" {
		return nil
	}
	if err := fillFromFile(flags, path, family); err != nil {
		return Usagef("config file %s: %w", path, err)
	}
	return nil
}

func fillFromFile(flags *pflag.FlagSet, path string, family []Command) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var settings map[string]yaml.Node
	if err := yaml.Unmarshal(text, &settings); err != nil {
		return fmt.Errorf("%w: write one 'name: value' on each line", err)
	}
	known := flagNames(flags)
	for _, command := range family {
		other, _ := command.flags()
		known = append(known, flagNames(other)...)
	}
	for name, node := range settings {
		if !slices.Contains(known, name) {
			return fmt.Errorf("line %d: unknown setting %q%s", node.Line, name, suggest(name, "", known))
		}
		if flags.Lookup(name) == nil || flags.Changed(name) {
			continue
		}
		for _, value := range flatten(&node) {
			if err := flags.Set(name, value); err != nil {
				return fmt.Errorf("line %d: %w", node.Line, err)
			}
		}
	}
	return nil
}

// flatten gives the values that a setting stands for, as if its flag were
// repeated: each item of a list, and key=value for each pair of a mapping.
// Scalars keep their spelling, so 001 stays 001.
func flatten(node *yaml.Node) []string {
	var values []string
	switch node.Kind {
	case yaml.SequenceNode:
		for _, item := range node.Content {
			values = append(values, flatten(item)...)
		}
	case yaml.MappingNode:
		for pair := range slices.Chunk(node.Content, 2) {
			for _, value := range flatten(pair[1]) {
				values = append(values, pair[0].Value+"="+value)
			}
		}
	case yaml.AliasNode:
		values = append(values, node.Alias.Value)
	default:
		values = append(values, node.Value)
	}
	return values
}
