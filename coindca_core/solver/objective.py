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


def _log_det(first: BlockMatrix, second: BlockMatrix) -> float:
    matrix = np.empty((first.size, first.size), dtype=first.values.dtype)
    unpack_sum(first.values, second.values, matrix)
    return factorise(matrix)
