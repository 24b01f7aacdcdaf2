"""The paper's solver, ADMM: slow, simple, and the reference for the dual method."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from coindca_core.solver.blocks import BlockMatrix
from coindca_core.solver.lapack import factorise, invert
from coindca_core.solver.objective import feasible_gap, natural_step, sparsify
from coindca_core.solver.penalty import Matrices, Penalty

RHO = 0.1


def solve_admm(
    covariances: Matrices,
    penalty: Penalty,
    start: tuple[Matrices, Matrices] | None,
    done: Callable[[float], bool],
) -> tuple[Matrices, Matrices]:
    """Minimise Σk (tr(Sk·Ωk) − log det Ωk) + P(Z) subject to Ω = Z.

    Takes and returns what `solve_dual` does. The multiplier is held unscaled, as ρ times the
    paper's U, because that is the dual variable which the gap needs.
    """
    sparse, duals = start or (_diagonal_inverses(covariances), [s.like() for s in covariances])
    while True:
        smooth = [
            _smooth_step(s.like(s.values - RHO * z.values + u.values))
            for s, z, u in zip(covariances, sparse, duals, strict=True)
        ]
        penalty.prox(duals, RHO, smooth, out=sparse)  # ρ·Z, by eq. 18
        penalty.project(duals, RHO, smooth, out=duals)  # what is left: U + ρ·(Ω − Z)
        sparse = [z.like(z.values / RHO) for z in sparse]
        # With this ρ, Z trails far behind U. Judging and reading the solution through U, as
        # `solve_dual` does, makes a tolerance mean the same accuracy for both.
        inverses = _inverses(covariances, duals)
        if done(feasible_gap(penalty, inverses, duals) if inverses else np.inf):
            break
    if inverses:
        sparse = sparsify(penalty, inverses, duals, natural_step(covariances))
    return sparse, duals


def _inverses(covariances: Matrices, duals: Matrices) -> Matrices:
    """Each inv(S + U), or nothing if one is not positive definite."""
    inverses = []
    for covariance, dual in zip(covariances, duals, strict=True):
        matrix = covariance.like(covariance.values + dual.values).dense()
        if factorise(matrix) == -np.inf:
            return []
        invert(matrix)
        inverses.append(BlockMatrix.from_dense(matrix, covariance.edges))
    return inverses


def _smooth_step(m: BlockMatrix) -> BlockMatrix:
    """Solve inv(Ω) − ρ·Ω = M through M's eigenvalues (eq. 13)."""
    eigenvalues, vectors = np.linalg.eigh(m.dense())
    delta = 2 / (eigenvalues + np.sqrt(eigenvalues**2 + 4 * RHO))
    return BlockMatrix.from_dense((vectors * delta) @ vectors.T, m.edges)


def _diagonal_inverses(covariances: Matrices) -> Matrices:
    inverses = [covariance.like() for covariance in covariances]
    for inverse, covariance in zip(inverses, covariances, strict=True):
        inverse.values[inverse.diagonal] = 1 / covariance.values[covariance.diagonal]
    return inverses
