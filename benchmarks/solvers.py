"""One solver on one covariance, for ``speed.py``, which runs each in a process of its own.

    python benchmarks/solvers.py SOLVER ALIGNMENT

It prints the seconds of the solve alone, its iterations and its duality gap per variable.
"""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from itertools import count

import numpy as np

from coindca_core import Parameters, read_family
from coindca_core.inference.statistics.summary import select_rows, summarise
from coindca_core.solver import BlockMatrix, Penalty, solve
from coindca_core.solver.objective import duality_gap
from coindca_core.support.arrays import Floats

PARAMETERS = Parameters(lambda1=0.001)  # PSICOV's own


def _scikit_learn(covariance: Floats, iterations: int) -> Floats:
    from sklearn.covariance import graphical_lasso

    precision: Floats = graphical_lasso(
        covariance, PARAMETERS.lambda1, max_iter=iterations, tol=1e-12
    )[1]
    return precision


def _gglasso(covariance: Floats, iterations: int) -> Floats:
    from gglasso.solver.single_admm_solver import ADMM_SGL

    start = np.diag(1 / covariance.diagonal())
    with redirect_stdout(sys.stderr):
        solution, _ = ADMM_SGL(covariance, PARAMETERS.lambda1, start, max_iter=iterations, rtol=0)
    precision: Floats = solution["Theta"]
    return precision


PEERS: dict[str, Callable[[Floats, int], Floats]] = {
    "scikit-learn": _scikit_learn,
    "GGLasso": _gglasso,
}


def measure(solver: str, alignment: str) -> tuple[float, int, float]:
    """Solve to the default tolerance.

    A peer's iterations are raised until it gets there. Its gap is taken against the best dual
    point known, which flatters it, and only its last run is timed.
    """
    family = summarise(*select_rows(read_family(alignment), PARAMETERS), PARAMETERS)
    covariance, ridge = family.covariance, PARAMETERS.ridge
    penalty = Penalty.ungrouped([np.full((len(family.kept),) * 2, PARAMETERS.lambda1)])
    best = solve([covariance], penalty, ridge=ridge, tolerance=1e-5)
    if solver not in PEERS:
        start = time.perf_counter()
        own = solve(
            [covariance], penalty, ridge=ridge, solver=solver, tolerance=PARAMETERS.tolerance
        )
        return time.perf_counter() - start, len(own.gaps), own.gaps[-1]

    identity = np.eye(covariance.size)
    ridged = covariance.dense() + ridge * identity
    # The peers leave the diagonal unpenalised; penalising it is adding λ to the ridge.
    shifted = ridged + PARAMETERS.lambda1 * identity
    PEERS[solver](shifted[:21, :21], 1)
    for iterations in count(1):
        start = time.perf_counter()
        precision = PEERS[solver](shifted, iterations)
        seconds = time.perf_counter() - start
        packed = [[BlockMatrix.from_dense(each, covariance.edges)] for each in (ridged, precision)]
        gap = duality_gap(packed[0], penalty, packed[1], best.duals) / covariance.size
        if gap <= PARAMETERS.tolerance:
            break
    return seconds, iterations, gap


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(*measure(*sys.argv[1:]))
