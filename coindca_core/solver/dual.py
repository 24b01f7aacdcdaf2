"""Projected gradient ascent on the dual of the group graphical lasso."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np

from coindca_core.solver.blocks import packed_row, unpack_sum
from coindca_core.solver.lapack import factorise, invert
from coindca_core.solver.objective import feasible_gap, inner, natural_step, sparsify
from coindca_core.solver.penalty import Matrices, Penalty
from coindca_core.support.arrays import Floats, Scalar
from coindca_core.support.compiled import kernel

_MEMORY = 5  # a step must beat the worst of this many recent values, so that it can stay long
_SUFFICIENT_RISE = 1e-4
_STEP_RANGE = 1e4  # how far a step may differ from the first, either way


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
    step = first_step = natural_step(covariances)
    rounding = 4 * np.finfo(covariances[0].values.dtype).eps * sum(s.size for s in covariances)
    largest = max(covariance.size for covariance in covariances)
    space = np.empty(largest**2, dtype=covariances[0].values.dtype)
    precisions, duals = start or _guess(covariances, step)
    penalty.project(duals, step, precisions, out=duals)
    trial: Matrices = [dual.like() for dual in duals]
    while (value := _move(covariances, duals, duals, step, precisions, space)[0]) == -np.inf:
        if not any(dual.values.any() for dual in duals):
            raise ValueError("A covariance matrix is not positive definite; add a ridge.")
        _halve_towards(trial, duals)  # zero is always feasible

    recent = deque([value], maxlen=_MEMORY)
    while not done(feasible_gap(penalty, precisions, duals)):
        penalty.project(duals, step, precisions, out=trial)
        rise = _SUFFICIENT_RISE * (inner(trial, precisions) - inner(duals, precisions))
        value, suggestion = _move(covariances, duals, trial, step, precisions, space)
        while value < min(recent) + rise - rounding:
            _halve_towards(duals, trial)
            rise, step, suggestion = rise / 2, step / 2, 0.0
            value, _ = _move(covariances, duals, trial, step, precisions, space)
        recent.append(value)
        duals, trial = trial, duals
        step = float(
            np.clip(suggestion or step, first_step / _STEP_RANGE, first_step * _STEP_RANGE)
        )

    return sparsify(penalty, precisions, duals, first_step), duals


def _move(
    covariances: Matrices,
    old: Matrices,
    new: Matrices,
    step: float,
    precisions: Matrices,
    space: Floats,
) -> tuple[float, float]:
    """Replace `precisions`, the gradient at `old`, with that at `new`, a `step` further on.

    Returns the sum of the log-determinants at `new`, -inf if a matrix is not positive definite,
    and the length that the change of gradient suggests for the next step, 0 if none.
    """
    value, sums = 0.0, np.zeros(4)
    for covariance, before, after, precision in zip(covariances, old, new, precisions, strict=True):
        matrix = space[: covariance.size**2].reshape(covariance.size, covariance.size)
        unpack_sum(covariance.values, after.values, matrix)
        value += factorise(matrix)
        if not np.isfinite(value):
            return -np.inf, 0.0
        invert(matrix)
        half_step = matrix.dtype.type(step / 2)
        sums += _replace_gradient(matrix, precision.values, before.values, after.values, half_step)
    moved, curved, free_curved, free_fallen = sums
    if curved <= 0:
        return value, 0.0
    # The shorter of Barzilai and Borwein's two lengths overshoots less; the longer keeps it going.
    longer = moved / curved
    return value, float(np.clip(free_curved / (free_fallen or 1), longer / 4, longer))


@kernel
def _replace_gradient(
    matrix: Floats, gradient: Floats, old: Floats, new: Floats, half_step: Scalar
) -> tuple[float, float, float, float]:
    """Pack `matrix` into `gradient`, and measure the gradient's fall against the move.

    Returns ⟨move, move⟩ and ⟨move, fall⟩, then ⟨move, fall⟩ and ⟨fall, fall⟩ over the free entries:
    those that moved at least half their step, and so are not held by the ball's edge.
    """
    moved = curved = free_curved = free_fallen = 0.0
    for row in range(len(matrix)):
        fresh, stale = matrix[row], packed_row(gradient, row)
        before, after = packed_row(old, row), packed_row(new, row)
        for column in range(row + 1):
            move, fall = after[column] - before[column], stale[column] - fresh[column]
            free_fall = fall * np.float32(abs(move) > half_step * abs(stale[column]))
            moved += move * move
            curved += move * fall
            free_curved += move * free_fall
            free_fallen += fall * free_fall
            stale[column] = fresh[column]
    return moved, curved, free_curved, free_fallen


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
