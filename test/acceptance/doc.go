// Package acceptance holds only tests. They do what the manual tells an operator
// to do, with the files in deploy and examples, and with the programs as processes.
// docs/development.md says what each needs.
package acceptance
