package theory

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// MaxDenseFirms bounds the systems that Lambda and Kernel take. Their memory grows
// as the square of the firms, and the time of Kernel as the cube.
const MaxDenseFirms = 2000

// Lambda returns the matrix Λ, for which Λ·X = 0 with X_i = λ_i·⟨L_i⟩. Λ_ij is the
// share of j's leavers who are next hired at i, less 1 on the diagonal. Every
// column sums to zero; that of a firm with no neighbours is all zero.
func (m *Model) Lambda() (*mat.Dense, error) {
	n := len(m.finding)
	if n > MaxDenseFirms {
		return nil, fmt.Errorf("build Λ: %d firms, and the limit for a dense matrix is %d: use Solve", n, MaxDenseFirms)
	}
	lambda := mat.NewDense(n, n, nil)
	for j, xi := range m.finding {
		if xi == 0 {
			continue
		}
		for i := range n {
			lambda.Set(i, j, m.Hiring(j, i)/xi)
		}
		lambda.Set(j, j, -1)
	}
	return lambda, nil
}

// Kernel returns an orthonormal basis of the solutions of Λ·X = 0, as columns, by
// singular value decomposition. There is one column for each market, although a
// column may mix markets.
func (m *Model) Kernel() (*mat.Dense, error) {
	lambda, err := m.Lambda()
	if err != nil {
		return nil, err
	}
	var svd mat.SVD
	if !svd.Factorize(lambda, mat.SVDFullV) {
		return nil, errors.New("decompose Λ: no convergence: use Solve")
	}
	n := len(m.finding)
	if rank := svd.Rank(float64(n) * 0x1p-50); rank != n-m.markets {
		return nil, fmt.Errorf("decompose Λ: its numerical rank is %d, not %d: the system is too near singular",
			rank, n-m.markets)
	}
	var right mat.Dense
	svd.VTo(&right)
	return mat.DenseCopyOf(right.Slice(0, n, n-m.markets, n)), nil
}

// RelaxationTime returns one over the spectral gap 1 − |μ|, where μ is the largest
// eigenvalue of the daily chain other than those of the steady state. It is about
// the number of days in which the slowest disturbance shrinks by a factor of e,
// and infinite if some disturbance never dies.
//
// It costs about as much as advancing the model by a few dozen relaxation times,
// and fails if that would be over ten million days.
func (m *Model) RelaxationTime() (float64, error) {
	// Eigenvalues crowd near 1. Raising the chain to a power spreads them out.
	const longestStride, neverDies = 1 << 18, 1e-12
	for stride := 1; stride <= longestStride; stride *= 4 {
		if largest, converged := m.slowestMode(stride); converged {
			gap := -math.Expm1(math.Log(largest) / float64(stride))
			if gap < neverDies {
				return math.Inf(1), nil
			}
			return 1 / gap, nil
		}
	}
	return 0, errors.New("find relaxation time: no convergence: workers mix too slowly on this graph")
}

// slowestMode runs Arnoldi's method on the chain of stride days, among the
// disturbances that leave each market's workforce as it is. It returns the
// largest modulus of an eigenvalue.
func (m *Model) slowestMode(stride int) (largest float64, converged bool) {
	const mostSteps, exhausted = 40, 1e-12
	n, rng := len(m.finding), rand.New(rand.NewPCG(1, 1))
	next := make([]float64, 2*n)
	for i := range next {
		next[i] = rng.NormFloat64()
	}
	m.conserve(next)
	hessenberg := mat.NewDense(mostSteps, mostSteps, nil)
	var basis [][]float64
	length := floats.Norm(next, 2)
	for k := 0; k < min(mostSteps, 2*n-m.markets) && length > exhausted; k++ {
		if k > 0 {
			hessenberg.Set(k, k-1, length)
		}
		floats.Scale(1/length, next)
		basis = append(basis, next)
		later := m.Advance(State{next[:n], next[n:]}, stride)
		next = append(later.Employed, later.Unemployed...)
		for range 2 { // a second pass removes what rounding left
			for i, earlier := range basis {
				overlap := floats.Dot(next, earlier)
				hessenberg.Set(i, k, hessenberg.At(i, k)+overlap)
				floats.AddScaled(next, -overlap, earlier)
			}
			m.conserve(next)
		}
		length = floats.Norm(next, 2)
	}
	return dominant(hessenberg.Slice(0, len(basis), 0, len(basis)), length)
}

// dominant returns the largest modulus among the eigenvalues of an Arnoldi matrix,
// and whether its residual is small against its distance from 1.
func dominant(hessenberg mat.Matrix, remainder float64) (largest float64, converged bool) {
	const accuracy, rounding = 1e-6, 1e-12
	var eigen mat.Eigen
	if !eigen.Factorize(hessenberg, mat.EigenRight) {
		return 0, false
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	values, residual := eigen.Values(nil), 0.0
	for k, value := range values {
		if size := cmplx.Abs(value); size >= largest {
			largest, residual = size, remainder*cmplx.Abs(vectors.At(len(values)-1, k))
		}
	}
	return largest, residual <= rounding+accuracy*largest*(1-largest)
}

// conserve shifts a disturbance, employed then unemployed, to sum to zero in each market.
func (m *Model) conserve(disturbance []float64) {
	n := len(m.market)
	sums, sizes := m.marketSums(disturbance[:n], disturbance[n:]), make([]float64, m.markets)
	for _, market := range m.market {
		sizes[market] += 2
	}
	for i := range disturbance {
		market := m.market[i%n]
		disturbance[i] -= sums[market] / sizes[market]
	}
}
