package forecast

import (
	"gonum.org/v1/gonum/mat"
)

// regression gathers the normal equations of changes on terms.
type regression struct {
	xx    [terms]vector // the upper triangle
	xy    vector
	yy    float64
	cases float64
}

func (r *regression) add(x *vector, y, weight float64) {
	for i, xi := range x {
		if xi *= weight; xi == 0 {
			continue
		}
		r.xy[i] += xi * y
		for j := i; j < terms; j++ {
			r.xx[i][j] += xi * x[j]
		}
	}
	r.yy += weight * y * y
	r.cases++
}

// merge adds the cases of another regression, each counting for so much.
func (r *regression) merge(other *regression, weight float64) {
	for i := range r.xx {
		r.xy[i] += weight * other.xy[i]
		for j := i; j < terms; j++ {
			r.xx[i][j] += weight * other.xx[i][j]
		}
	}
	r.yy += weight * other.yy
	r.cases += weight * other.cases
}

// solve returns the posterior mean of the weights under a normal prior with the
// given mean and standard deviation. worth is the share of an independent case
// that each one is worth. With little evidence the prior stands, which keeps a
// short or wild history from being overfitted.
func (r *regression) solve(prior vector, deviation, worth float64) vector {
	matrix, target := mat.NewSymDense(terms, nil), mat.NewVecDense(terms, nil)
	for i := range terms {
		for j := i; j < terms; j++ {
			matrix.SetSym(i, j, r.xx[i][j])
		}
	}
	w := mat.NewVecDense(terms, prior[:])
	residual := r.yy - 2*prior.dot(&r.xy) + mat.Inner(w, matrix, w)
	if r.cases == 0 || residual <= 0 {
		return prior
	}
	ridge := residual / (r.cases * worth) / square(deviation)
	for i := range terms {
		matrix.SetSym(i, i, r.xx[i][i]+ridge)
		target.SetVec(i, r.xy[i]+ridge*prior[i])
	}
	var weights vector
	var factors mat.Cholesky
	if !factors.Factorize(matrix) || factors.SolveVecTo(mat.NewVecDense(terms, weights[:]), target) != nil {
		return prior // the evidence is too ill-conditioned to use
	}
	return weights
}
