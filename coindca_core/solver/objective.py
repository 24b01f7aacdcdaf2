"""The objective of the group graphical lasso, its dual, and the gap between them."""

from __future__ import annotations

import numpy as np

from coindca_core.solver.blocks import BlockMatrix, unpack_sum
from coindca_core.solver.lapack import factorise
from coindca_core.solver.penalty import Matrices, Penalty


def primal_objective(covariances: Matrices, penalty: Penalty, precisions: Matrices) -> float:
    """Σk (tr(Sk·Ωk) − log det Ωk) + P(Ω): eq. 3 or 4 with the sign changed, to be minimised."""
    return penalty.value(precisions) + sum(
        covariance.inner(precision) - _log_det(precision, precision.like())
        for covariance, precision in zip(covariances, precisions, strict=True)
    )


def dual_objective(covariances: Matrices, duals: Matrices) -> float:
    """Σk (log det(Sk + Uk) + size of Sk): a bound below the minimum if U is in P's dual ball."""
    return sum(
        _log_det(covariance, dual) + covariance.size
        for covariance, dual in zip(covariances, duals, strict=True)
    )


def duality_gap(
    covariances: Matrices, penalty: Penalty, precisions: Matrices, duals: Matrices
) -> float:
    """A bound on how far the objective at `precisions` lies above its minimum."""
    return primal_objective(covariances, penalty, precisions) - dual_objective(covariances, duals)


def feasible_gap(penalty: Penalty, inverses: Matrices, duals: Matrices) -> float:
    """`duality_gap` where Ω = inv(S + U): the log-determinants cancel, leaving P(Ω) − ⟨U, Ω⟩."""
    return penalty.value(inverses) - inner(duals, inverses)


def inner(first: Matrices, second: Matrices) -> float:
    """Σk tr(Ak·Bk)."""
    return sum(a.inner(b) for a, b in zip(first, second, strict=True))


def natural_step(covariances: Matrices) -> float:
    """About one over the dual's usual curvature: the ridge, S's least diagonal entry, squared."""
    least = (float(s.values[s.diagonal].min()) for s in covariances if s.size)
    return 1.2 * min(least, default=1.0) ** 2


def sparsify(penalty: Penalty, inverses: Matrices, duals: Matrices, step: float) -> Matrices:
    """Overwrite each inv(S + U) with an estimate of Ω that has exact zeros.

    At the optimum, the proximal map splits U + t·Ω into U and t·Ω, whatever the step t.
    """
    penalty.prox(duals, step, inverses, out=inverses)
    for inverse in inverses:
        np.divide(inverse.values, step, out=inverse.values)
    return inverses


def _log_det(first: BlockMatrix, second: BlockMatrix) -> float:
    matrix = np.empty((first.size, first.size), dtype=first.values.dtype)
    unpack_sum(first.values, second.values, matrix)
    return factorise(matrix)
