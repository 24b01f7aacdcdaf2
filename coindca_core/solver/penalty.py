"""The penalty of the group graphical lasso: its value, its proximal map and its dual ball."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from coindca_core.solver.blocks import BlockMatrix, collect, packed_row, spread
from coindca_core.support.arrays import Floats, Ints, Scalar
from coindca_core.support.compiled import kernel

Matrices = Sequence[BlockMatrix]


@dataclass(frozen=True, eq=False)
class Penalty:
    """P(Ω) = Σk Σij l1[k][i, j]·‖Ωk(i, j)‖₁ + 2 Σg group_weights[g]·‖Ω(g)‖₂.

    Blocks (i, j) and (j, i) form two mirrored groups of equal weight, hence the 2.

    Attributes
    ----------
    l1
        For each matrix, the weight of each pair of blocks: symmetric, blocks × blocks.
    groups
        For each matrix, the group of each pair of blocks, or -1 for none: symmetric, with -1 on
        the diagonal.
    group_weights
        The weight of each group.
    """

    l1: tuple[Floats, ...]
    groups: tuple[Ints, ...]
    group_weights: Floats

    @classmethod
    def ungrouped(cls, l1: Sequence[Floats]) -> Penalty:
        """The penalty of separate graphical lassos."""
        return cls(tuple(l1), tuple(np.full(weights.shape, -1) for weights in l1), np.zeros(0))

    def value(self, matrices: Matrices) -> float:
        """P at `matrices`."""
        absolute, squares = zip(*(matrix.block_sums() for matrix in matrices), strict=True)
        lasso = sum(np.sum(l1 * sums) for l1, sums in zip(self.l1, absolute, strict=True))
        return float(lasso + 2 * np.sum(self.group_weights * self._group_norms(squares)))

    def project(self, start: Matrices, step: float, direction: Matrices, out: Matrices) -> None:
        """Write to `out` the point of the dual ball nearest to ``start + step·direction``."""
        self._split(start, step, direction, out, inside=True)

    def prox(self, start: Matrices, step: float, direction: Matrices, out: Matrices) -> None:
        """Write to `out` the proximal map of ``start + step·direction``: what `project` removes.

        That is eq. 18 with ρ = 1: soft-threshold each entry, then shrink each group.
        """
        self._split(start, step, direction, out, inside=False)

    def _split(
        self, start: Matrices, step: float, direction: Matrices, out: Matrices, *, inside: bool
    ) -> None:
        points = [
            (a.values, a.values.dtype.type(step), b.values, a.edges, l1.astype(np.float64))
            for a, b, l1 in zip(start, direction, self.l1, strict=True)
        ]
        # The share of its thresholded entries that each group gives up. Group -1 gives up none.
        shares = np.zeros(len(self.group_weights) + 1)
        if self.group_weights.any():
            norms = self._group_norms([_thresholded_squares(*point) for point in points])
            shares[:-1] = self.group_weights / np.maximum(norms, self.group_weights).clip(1e-300)
        for point, groups, result in zip(points, self.groups, out, strict=True):
            share = shares[groups]
            _combine(*point, inside, share if inside else 1 - share, result.values)

    def _group_norms(self, squares: Sequence[Floats]) -> Floats:
        totals = np.zeros(len(self.group_weights))
        for groups, sums in zip(self.groups, squares, strict=True):
            members = np.tril(groups >= 0, -1)
            totals += np.bincount(groups[members], sums[members], len(totals))
        return np.sqrt(totals)


@kernel
def _thresholded_squares(
    start: Floats, step: Scalar, direction: Floats, edges: Ints, l1: Floats
) -> Floats:
    """Sum the squares of the soft-thresholded entries in each block of the lower triangle."""
    squares = np.zeros(l1.shape)
    limit, running = np.empty(edges[-1], start.dtype), np.zeros(edges[-1], start.dtype)
    for block in range(len(l1)):
        spread(l1[block], edges[: block + 2], limit)
        for row in range(edges[block], edges[block + 1]):
            a, b = packed_row(start, row), packed_row(direction, row)
            for column in range(row + 1):
                entry = a[column] + step * b[column]
                excess = entry - min(max(entry, -limit[column]), limit[column])
                running[column] += excess * excess
        collect(running, edges[: block + 2], squares[block])
    return squares


@kernel
def _combine(
    start: Floats,
    step: Scalar,
    direction: Floats,
    edges: Ints,
    l1: Floats,
    with_clipped: bool,
    excess_share: Floats,
    out: Floats,
) -> None:
    """Split each entry into its part within ±l1 and the excess, and add up the parts asked for."""
    limit, share = np.empty(edges[-1], start.dtype), np.empty(edges[-1], start.dtype)
    for block in range(len(l1)):
        spread(l1[block], edges[: block + 2], limit)
        spread(excess_share[block], edges[: block + 2], share)
        for row in range(edges[block], edges[block + 1]):
            a, b, result = packed_row(start, row), packed_row(direction, row), packed_row(out, row)
            for column in range(row + 1):
                entry = a[column] + step * b[column]
                clipped = min(max(entry, -limit[column]), limit[column])
                excess = (entry - clipped) * share[column]
                result[column] = excess + clipped if with_clipped else excess
