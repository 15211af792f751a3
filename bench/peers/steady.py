"""Solve an exported steady state with SciPy's BiCGSTAB or igraph's PageRank, and print the cost as JSON.

The chain is P = S + pull * away', with S sparse. Loading the matrix and building the peer's own structures are
not timed. The exit status is 1 unless the peer reaches Laborflow's residual and agrees with its solution.
"""

import argparse
import json
import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import igraph
import numpy as np
import threadpoolctl
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import linalg

Vector = NDArray[np.float64]
Solver = Callable[[], Vector]

AGREEMENT = 2e-6  # in relative L1 distance: each side may be off by the default tolerance
SLACK = 2  # on the residual: ARPACK starts at random, so its runs vary
MOST_ITERATIONS = 500


@dataclass(frozen=True)
class Chain:
    """The matrix, each firm's flow over the window, and Laborflow's solution."""

    links: sparse.csr_array
    away: Vector
    pull: Vector
    weight: Vector
    ours: Vector

    def residual(self, x: Vector) -> float:
        """Return |Px - x| / |x| in the L1 norm."""
        return float(np.abs(self.links @ x + self.pull * (self.away @ x) - x).sum() / np.abs(x).sum())


def load(folder: Path) -> Chain:
    """Read the little-endian arrays that the harness wrote."""
    values, away, pull, weight, ours = (
        np.fromfile(folder / name, dtype="<f8") for name in ("values", "away", "pull", "weight", "flow")
    )
    columns, starts = (np.fromfile(folder / name, dtype="<i4") for name in ("columns", "starts"))
    links = sparse.csr_array((values, columns, starts), shape=(len(pull), len(pull)))
    return Chain(links, away, pull, weight, ours / ours.sum())


def bicgstab(chain: Chain, residual: float, *, deflated: bool) -> Solver:
    """Return a solver that starts from the observed flows and takes the fewest steps that reach the residual.

    The plain system is (I - S)x = pull. The deflated one adds a rank-one term to I - P, which removes the slowest
    mode at the price of a dearer product.
    """
    matrix = (sparse.eye_array(len(chain.pull)) - chain.links).tocsr()
    matrix.sort_indices()
    guess = chain.weight / chain.weight.sum()
    system, right, start = matrix, chain.pull, guess / (chain.away @ guess)
    if deflated:

        def product(x: Vector) -> Vector:
            return np.asarray(matrix @ x - (chain.away @ x) * chain.pull + x.sum() * guess)

        system, right, start = linalg.LinearOperator(matrix.shape, product, dtype=np.float64), guess, guess

    steps = 0

    def watch(x: Vector) -> None:
        nonlocal steps
        steps += 1
        if chain.residual(x) <= residual:
            raise StopIteration

    try:
        linalg.bicgstab(system, right, start, rtol=0, maxiter=MOST_ITERATIONS, callback=watch)
    except StopIteration:
        pass
    return lambda: np.asarray(linalg.bicgstab(system, right, start, rtol=0, maxiter=steps)[0])


def pagerank(chain: Chain, residual: float) -> Solver:
    """Return a solver by ARPACK at the loosest tolerance that reaches the residual. PRPACK is slower here.

    PageRank has one chance of a jump for all nodes. That takes the least share of leavers who go away, and each
    firm sends the rest of its own to a dangling node, from which they jump too.
    """
    size, least = len(chain.pull), chain.away.min()
    links = chain.links.tocoo()
    sources = np.concatenate([links.col, np.arange(size)])
    targets = np.concatenate([links.row, np.full(size, size)])
    graph = igraph.Graph(size + 1, np.column_stack([sources, targets]).astype(np.int64), directed=True)
    weights, reset = np.concatenate([links.data, chain.away - least]).tolist(), [*chain.pull.tolist(), 0.0]
    tolerance = 100 * residual

    def solve() -> Vector:
        options = igraph.ARPACKOptions()
        options.tol = tolerance
        ranks = graph.personalized_pagerank(
            damping=1 - least, reset=reset, weights=weights, implementation="arpack", arpack_options=options
        )
        return np.array(ranks[:size])

    while chain.residual(solve()) > residual and tolerance > np.finfo(np.float64).eps:
        tolerance /= 10
    return solve


def measure(name: str, solver: Solver, chain: Chain, repeat: int) -> dict[str, str | float]:
    """Return the cost of the median run with one BLAS thread or with all, whichever is less, and check the answer."""
    medians = []
    for threads in (os.cpu_count(), 1):
        costs = []
        with threadpoolctl.threadpool_limits(threads):
            for _ in range(repeat):
                wall, cpu = time.perf_counter(), time.process_time()
                x = solver()
                costs.append((time.perf_counter() - wall, time.process_time() - cpu))
        medians.append(sorted(costs)[repeat // 2])
    residual, distance = chain.residual(x), np.abs(x / x.sum() - chain.ours).sum()
    if not (residual <= SLACK * chain.residual(chain.ours) and distance <= AGREEMENT):
        sys.exit(f"{name} has a residual of {residual:.3g} and differs from Laborflow by {distance:.3g}")
    wall, cpu = min(medians)
    return {"name": name, "wall_seconds": wall, "cpu_seconds": cpu, "residual": residual}


def main() -> None:
    """Print the runs of one library."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", choices=["scipy", "igraph"])
    parser.add_argument("matrix", type=Path)
    parser.add_argument("--repeat", type=int, default=1)
    args = parser.parse_args()

    threadpoolctl.threadpool_limits(1)
    chain = load(args.matrix)
    residual = chain.residual(chain.ours)
    if args.library == "igraph":
        solvers = {"igraph PageRank": pagerank(chain, residual)}
    else:
        solvers = {
            "SciPy BiCGSTAB, plain": bicgstab(chain, residual, deflated=False),
            "SciPy BiCGSTAB, deflated": bicgstab(chain, residual, deflated=True),
        }
    runs = [measure(name, solver, chain, args.repeat) for name, solver in solvers.items()]
    kernels = {str(pool["architecture"]) for pool in threadpoolctl.threadpool_info() if "architecture" in pool}
    json.dump({"runs": runs, "our_residual": residual, "blas": ", ".join(sorted(kernels))}, sys.stdout)


if __name__ == "__main__":
    main()
