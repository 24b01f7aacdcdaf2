"""The one entry to the solvers: screening, stopping and reporting."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

from coindca_core.solver.admm import solve_admm
from coindca_core.solver.blocks import BlockMatrix
from coindca_core.solver.dual import solve_dual
from coindca_core.solver.penalty import Matrices, Penalty
from coindca_core.solver.screening import Screen
from coindca_core.support.errors import ConvergenceWarning
from coindca_core.support.progress import Monitor

SOLVERS = {"dual": solve_dual, "admm": solve_admm}


@dataclass(frozen=True, eq=False)
class Solution:
    """The sparse precisions Ω, the duals U, and each iteration's duality gap per variable."""

    precisions: tuple[BlockMatrix, ...]
    duals: tuple[BlockMatrix, ...]
    gaps: tuple[float, ...]
    converged: bool

    @property
    def pairs(self) -> list[tuple[BlockMatrix, BlockMatrix]]:
        """Each matrix's precision and dual, as `solve` takes them for a warm start."""
        return list(zip(self.precisions, self.duals, strict=True))


def solve(
    covariances: Matrices,
    penalty: Penalty,
    *,
    ridge: float = 0.0,
    solver: str = "dual",
    tolerance: float = 1e-4,
    max_iterations: int = 300,
    start: Sequence[tuple[BlockMatrix, BlockMatrix]] | None = None,
    monitor: Monitor | None = None,
) -> Solution:
    """Minimise Σk (tr((Sk + ridge·I)·Ωk) − log det Ωk) + P(Ω) over positive definite Ωk.

    Parameters
    ----------
    covariances
        The Sk, which may differ in size. The arithmetic has their precision: float32 reaches
        gaps of about 1e-6, float64 far less.
    penalty
        P.
    ridge
        Added to each diagonal. The sums must be positive definite.
    solver
        ``"dual"`` or ``"admm"``.
    tolerance
        Stop when the duality gap, divided by the number of variables, is this small.
    max_iterations
        Otherwise stop here, with a `ConvergenceWarning`.
    start
        The `Solution.pairs` of a nearby problem with the same shapes.
    monitor
        Hears of every iteration, and can cancel.

    Examples
    --------
    >>> import numpy as np
    >>> covariance = BlockMatrix.from_dense(np.array([[1.0, 0.6], [0.6, 1.0]]), [0, 1, 2])
    >>> penalty = Penalty.ungrouped([np.array([[0.0, 0.1], [0.1, 0.0]])])
    >>> np.linalg.inv(solve([covariance], penalty).precisions[0].dense()).round(3)
    array([[1. , 0.5],
           [0.5, 1. ]])
    """
    variables = sum(covariance.size for covariance in covariances)
    gaps: list[float] = []

    def done(gap: float) -> bool:
        gaps.append(max(gap, 0.0) / variables)
        (monitor or Monitor()).report("Solving", len(gaps), gaps[-1])
        return gaps[-1] <= tolerance or len(gaps) >= max_iterations

    screens = [Screen.of(s, l1, ridge) for s, l1 in zip(covariances, penalty.l1, strict=True)]

    def reduce(matrices: Matrices) -> Matrices:
        return [screen.reduce(matrix) for screen, matrix in zip(screens, matrices, strict=True)]

    precisions, duals = SOLVERS[solver](
        [screen.reduced_covariance() for screen in screens],
        penalty,
        (reduce([z for z, _ in start]), reduce([u for _, u in start])) if start else None,
        done,
    )
    precisions = tuple(map(Screen.restore_precision, screens, precisions))
    duals = tuple(map(Screen.restore_dual, screens, duals))
    converged = gaps[-1] <= tolerance
    if not converged:
        warnings.warn(
            f"The solver stopped after {len(gaps)} iterations with a duality gap of "
            f"{gaps[-1]:.1e} per variable, above the tolerance of {tolerance:.1e}.",
            ConvergenceWarning,
            stacklevel=2,
        )
    return Solution(precisions, duals, tuple(gaps), converged)
