package theory

import "gonum.org/v1/gonum/floats"

const (
	targetResidual = 1e-12
	// The search directions kept between restarts: as many as fit in basisNumbers.
	// A small system keeps them all, and so is solved in at most one step a firm.
	basisNumbers   = 1 << 22
	fewestKept     = 15
	mostIterations = 5000
)

// nullVector moves x to a solution of A·x = 0 by restarted conjugate residuals
// (Eisenstat, Elman and Schultz, 1983), and returns ‖A·x‖₁/‖x‖₁. Every step lies in
// the range of A, so any sum that A's columns conserve keeps its first value.
func nullVector(x []float64, apply func(dst, x []float64)) (residual float64, converged bool) {
	r := make([]float64, len(x))
	var directions, images [][]float64 // images[k] = A·directions[k], orthonormal
	kept, scale := max(fewestKept, basisNumbers/len(x)), floats.Norm(x, 1)
	for iterations := 0; ; {
		apply(r, x)
		residual = floats.Norm(r, 1) / scale
		if !(residual > targetResidual) || iterations >= mostIterations {
			return residual, residual <= targetResidual
		}
		for k := 0; k < min(kept, len(x)) && iterations < mostIterations &&
			floats.Norm(r, 1) > scale*targetResidual/10; k++ {
			iterations++
			if k == len(images) {
				directions = append(directions, make([]float64, len(x)))
				images = append(images, make([]float64, len(x)))
			}
			direction, image := directions[k], images[k]
			copy(direction, r)
			apply(image, direction)
			for earlier := range k {
				overlap := floats.Dot(image, images[earlier])
				floats.AddScaled(image, -overlap, images[earlier])
				floats.AddScaled(direction, -overlap, directions[earlier])
			}
			length := floats.Norm(image, 2)
			if length == 0 {
				break
			}
			floats.Scale(1/length, image)
			floats.Scale(1/length, direction)
			step := floats.Dot(r, image)
			floats.AddScaled(x, -step, direction)
			floats.AddScaled(r, -step, image)
		}
	}
}
