"""Align two chains by their shapes, by the TM-score of Zhang and Skolnick (2004, 2005)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from coindca_core.protein.geometry import apart, transformed
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.compiled import kernel

EQUIVALENT = 5.0
"""Aligned residues are equivalent if their Cα atoms end up closer than this, in Å."""

_GAP_COSTS = (0.6, 0.0)
_ROUNDS = 12
_FRAGMENT = 24


@dataclass(frozen=True, eq=False)
class Superposition:
    """One chain laid over another.

    Attributes
    ----------
    transform
        The 4×4 matrix that moves it there.
    partners, deviations
        For each residue of the fixed chain, the aligned one or -1, and their distance or NaN.
    score
        The TM-score, for the length of the shorter chain.
    """

    transform: Floats
    partners: Ints
    deviations: Floats
    score: float

    @property
    def equivalents(self) -> Ints:
        """The `partners` that lie within `EQUIVALENT`, and -1 for the rest."""
        return np.where(self.deviations < EQUIVALENT, self.partners, -1)


def tm_score(moving: Floats, fixed: Floats) -> tuple[float, Floats]:
    """The TM-score of paired Cα atoms, for the length of `fixed`, and the transform that gives it.

    Points that are NaN are unknown.
    """
    length = int(np.isfinite(fixed).all(axis=1).sum())
    known = np.isfinite(moving + fixed).all(axis=1)
    if known.sum() < 3:
        return 0.0, np.eye(4)
    total, transform = _best_fit(
        moving[known].astype(float), fixed[known].astype(float), _scale(length), 8
    )
    return total / length, transform


def align_shapes(
    moving: Floats, fixed: Floats, guesses: Sequence[Ints] = (), *, search: bool = True
) -> Superposition:
    """Superpose and align two Cα traces in turn, from `guesses` at the partners.

    With `search`, it starts from similar fragments too. Points that are NaN are passed over.
    """
    own, other = (np.flatnonzero(np.isfinite(each).all(axis=1)) for each in (fixed, moving))
    a, b = fixed[own].astype(float), moving[other].astype(float)
    length = min(len(a), len(b))
    partners, deviations = np.full(len(fixed), -1), np.full(len(fixed), np.nan)
    if length < 5:
        return Superposition(np.eye(4), partners, deviations, 0.0)
    scale = _scale(length) + 0.8
    places = np.full(len(moving) + 1, -1)
    places[other] = np.arange(len(other))
    starts = [*(places[guess[own]] for guess in guesses), *(_starts(a, b, scale) if search else ())]
    _, best = max((_refine(a, b, start, scale) for start in starts), key=lambda each: each[0])
    aligned = best >= 0
    total, transform = _best_fit(b[best[aligned]], a[aligned], _scale(length), 8)
    partners[own[aligned]] = other[best[aligned]]
    deviations[own[aligned]] = np.linalg.norm(
        transformed(b[best[aligned]], transform) - a[aligned], axis=1
    )
    return Superposition(transform, partners, deviations, total / length)


def _scale(length: int) -> float:
    return max(1.24 * float(np.cbrt(length - 15)) - 1.8, 0.5)


def _starts(a: Floats, b: Floats, scale: float) -> Iterator[Ints]:
    """The alignments that the three most promising pairs of fragments lead to."""
    size = min(_FRAGMENT, len(a), len(b))
    tried = []
    for i in np.linspace(0, len(a) - size, min(len(a) // 20 + 1, 6)).astype(int):
        here = apart(a[i : i + size], a[i : i + size])
        places = np.arange(0, len(b) - size + 1, 2)
        windows = b[places[:, None] + np.arange(size)]
        unlike = np.abs(np.linalg.norm(windows[:, None] - windows[:, :, None], axis=-1) - here)
        for j in places[np.argsort(unlike.sum(axis=(1, 2)))[:3]]:
            transform = _fit(b[j : j + size], a[i : i + size], np.ones(size))
            tried.append(_path(a, b, transform, scale + 1.5, 0.0))
    yield from (path for _, path in sorted(tried, key=lambda each: -each[0])[:3])


def _refine(a: Floats, b: Floats, start: Ints, scale: float) -> tuple[float, Ints]:
    best = -1.0, start
    for cost in _GAP_COSTS:
        path, last = best[1], -1.0
        for _ in range(_ROUNDS):
            if (aligned := path >= 0).sum() < 3:
                break
            total, transform = _best_fit(b[path[aligned]], a[aligned], scale, 2)
            best = max(best, (total, path), key=lambda each: each[0])
            if abs(total - last) < 1e-3:
                break
            path, last = _path(a, b, transform, scale, cost)[1], total
    return best


@kernel
def _fit(moving: Floats, fixed: Floats, weights: Floats) -> Floats:
    """Kabsch's weighted least-squares motion."""
    start, end, moments = np.zeros(3), np.zeros(3), np.zeros((3, 3))
    total = weights.sum()
    for point in range(len(weights)):
        share = weights[point] / total
        for row in range(3):
            start[row] += share * moving[point, row]
            end[row] += share * fixed[point, row]
            for column in range(3):
                moments[row, column] += share * fixed[point, row] * moving[point, column]
    for row in range(3):
        for column in range(3):
            moments[row, column] -= end[row] * start[column]
    u, _, vt = np.linalg.svd(moments)
    sign = 1.0 if np.linalg.det(u) * np.linalg.det(vt) > 0 else -1.0
    transform = np.zeros((4, 4))
    transform[3, 3] = 1
    for row in range(3):
        transform[row, 3] = end[row]
        for column in range(3):
            for axis in range(3):
                transform[row, column] += (
                    u[row, axis] * vt[axis, column] * (sign if axis == 2 else 1)
                )
            transform[row, 3] -= transform[row, column] * start[column]
    return transform


@kernel
def _closeness(point: Floats, other: Floats, transform: Floats, scale: float) -> float:
    squared = 0.0
    for row in range(3):
        moved = transform[row, 3]
        for column in range(3):
            moved += transform[row, column] * other[column]
        squared += (moved - point[row]) ** 2
    return 1 / (1 + squared / scale**2)


@kernel
def _best_fit(moving: Floats, fixed: Floats, scale: float, parts: int) -> tuple[float, Floats]:
    """The greatest summed closeness, by reweighting from the whole and from each of its `parts`."""
    count = len(fixed)
    best = -1.0
    best_transform: Floats = np.eye(4)
    for part in range(parts + 1):
        weights = np.full(count, 1e-6)
        for point in range(count):
            if part == parts or point * parts // count == part:
                weights[point] = 1
        for _ in range(4 + parts):
            transform, total = _fit(moving, fixed, weights), 0.0
            for point in range(count):
                closeness = _closeness(fixed[point], moving[point], transform, scale)
                weights[point], total = closeness**2, total + closeness
            if total > best:
                best, best_transform = total, transform
    return best, best_transform


@kernel
def _path(a: Floats, b: Floats, transform: Floats, scale: float, cost: float) -> tuple[float, Ints]:
    """The alignment with the greatest summed closeness, less `cost` for each gap that it opens."""
    totals = np.zeros((len(a) + 1, len(b) + 1))
    moves = np.full((len(a) + 1, len(b) + 1), 1, dtype=np.uint8)
    for i in range(1, len(a) + 1):
        for j in range(1, len(b) + 1):
            match = totals[i - 1, j - 1] + _closeness(a[i - 1], b[j - 1], transform, scale)
            down = totals[i - 1, j] - cost * (moves[i - 1, j] == 0)
            across = totals[i, j - 1] - cost * (moves[i, j - 1] == 0)
            totals[i, j] = max(match, down, across)
            moves[i, j] = 0 if match >= max(down, across) else 1 if down > across else 2
    partners = np.full(len(a), -1)
    i, j = len(a), len(b)
    while i and j:
        move = moves[i, j]
        if move == 0:
            partners[i - 1] = j - 1
        i, j = i - (move != 2), j - (move != 1)
    return totals[-1, -1], partners
