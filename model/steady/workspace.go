package steady

// workspace is the vectors that a solve needs only while it runs. Fresh memory
// costs a large system as much as several iterations.
type workspace struct {
	perWeight, u, scaled, r, t, shadow, p, v []float64
	step, next                               []float32
	group                                    []int32
}

// zeroed makes a vector n zeros, in its own memory if that is enough, and returns it.
func zeroed[T any](vector *[]T, n int) []T {
	if cap(*vector) < n {
		*vector = make([]T, n, n+n/64) // firms are added all the time
	} else {
		*vector = (*vector)[:n]
		clear(*vector)
	}
	return *vector
}
