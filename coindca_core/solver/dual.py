"""Projected gradient ascent on the dual of the group graphical lasso."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np

from coindca_core.solver.blocks import pack, unpack_sum
from coindca_core.solver.lapack import factorise, invert
from coindca_core.solver.penalty import Matrices, Penalty

_MEMORY = 5  # a step must beat the worst of this many recent values, so that it can stay long
_SUFFICIENT_RISE = 1e-4
_STEP_RANGE = (1e-3, 1e4)  # relative to the first step


def solve_dual(
    covariances: Matrices,
    penalty: Penalty,
    start: tuple[Matrices, Matrices] | None,
    done: Callable[[float], bool],
) -> tuple[Matrices, Matrices]:
    """Maximise Σk log det(Sk + Uk) over U in the dual ball of the penalty.

    The gradient is Ω = inv(S + U), so an iteration costs one Cholesky inverse for each matrix.
    Every iterate lies in the ball, which makes its duality gap, P(Ω) − ⟨U, Ω⟩, almost free. Step
    lengths follow Barzilai and Borwein; a step that loses positive definiteness or fails to rise
    is halved.

    Parameters
    ----------
    covariances, penalty
        The problem.
    start
        Precisions and duals to start from, which are overwritten, or None.
    done
        Given each iterate's duality gap; returns whether to stop.

    Returns
    -------
    The sparse precisions, and the duals.
    """
    # With a ridge r, most of the dual's curvature lies near 1/r², and r is S's least diagonal.
    step = first_step = 1.2 * min(
        (float(s.values[s.diagonal].min()) ** 2 for s in covariances if s.size), default=1.0
    )
    rounding = 4 * np.finfo(covariances[0].values.dtype).eps * sum(s.size for s in covariances)
    inverter = _Inverter(covariances)
    precisions, duals = start or _guess(covariances, step)
    penalty.project(duals, step, precisions, out=duals)
    trial: Matrices = [dual.like() for dual in duals]
    while (value := inverter(duals, out=precisions)) == -np.inf:
        if not any(dual.values.any() for dual in duals):
            raise ValueError("A covariance matrix is not positive definite; add a ridge.")
        _halve_towards(trial, duals)  # zero is always feasible

    recent = deque([value], maxlen=_MEMORY)
    while not done(penalty.value(precisions) - (overlap := _inner(duals, precisions))):
        penalty.project(duals, step, precisions, out=trial)
        slope = _inner(trial, precisions) - overlap
        while (value := inverter(trial, out=precisions)) < (
            min(recent) + _SUFFICIENT_RISE * slope - rounding
        ):
            _halve_towards(duals, trial)
            slope /= 2
        recent.append(value)

        moves, duals = duals, trial
        for move, dual in zip(moves, duals, strict=True):
            np.subtract(dual.values, move.values, out=move.values)
        curvature = slope - _inner(moves, precisions)
        step = _inner(moves, moves) / curvature if curvature > 0 else first_step
        step = float(np.clip(step, *(first_step * bound for bound in _STEP_RANGE)))
        trial = moves

    # At the optimum U + t·Ω splits into U and t·Ω for any t, and the split gives exact zeros.
    penalty.prox(duals, first_step, precisions, out=precisions)
    for precision in precisions:
        np.divide(precision.values, first_step, out=precision.values)
    return precisions, duals


class _Inverter:
    """Inverts each S + U in one shared square workspace."""

    def __init__(self, covariances: Matrices) -> None:
        self._covariances = covariances
        largest = max(covariance.size for covariance in covariances)
        self._space = np.empty(largest**2, dtype=covariances[0].values.dtype)

    def __call__(self, duals: Matrices, *, out: Matrices) -> float:
        """Write the inverses to `out`. Return the sum of log-determinants, -inf if one fails."""
        total = 0.0
        for covariance, dual, inverse in zip(self._covariances, duals, out, strict=True):
            size = covariance.size
            matrix = self._space[: size**2].reshape(size, size)
            unpack_sum(covariance.values, dual.values, matrix)
            total += factorise(matrix)
            if not np.isfinite(total):
                return -np.inf
            invert(matrix)
            pack(matrix, inverse.values)
        return total


def _guess(covariances: Matrices, step: float) -> tuple[Matrices, Matrices]:
    """A cold start: to first order, Ω is a positive diagonal less the scaled covariances."""
    precisions = [s.like(s.values * (-0.5 / step)) for s in covariances]
    for precision, covariance in zip(precisions, covariances, strict=True):
        precision.values[precision.diagonal] = 1 / covariance.values[covariance.diagonal]
    return precisions, [s.like() for s in covariances]


def _halve_towards(anchors: Matrices, points: Matrices) -> None:
    for anchor, point in zip(anchors, points, strict=True):
        np.add(point.values, anchor.values, out=point.values)
        np.multiply(point.values, 0.5, out=point.values)


def _inner(first: Matrices, second: Matrices) -> float:
    return sum(a.inner(b) for a, b in zip(first, second, strict=True))
