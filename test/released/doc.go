// Package released checks that all that a release promised is still there.
//
// A surface is a list of lines, one for each exported Go name, command, flag,
// route, column and JSON field. The tests take the surface of the checkout from
// outside, by compiling it and running its programs. It must hold every line of
// the listings in testdata, which were taken from releases in the same way:
//
//	go test ./test/released -record v1.0.0 -checkout /path/to/that/release
package released
