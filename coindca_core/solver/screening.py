"""Leave out the variables whose solution is known in advance.

A variable with |S| ≤ its L1 weight against every other is coupled to none, whatever the groups
add to the penalty. Rare residues are such variables, and the cost is cubic in what remains.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.solver.blocks import BlockMatrix, packed_row, spread, triangle
from coindca_core.support.arrays import Bools, Floats, Ints
from coindca_core.support.compiled import kernel


@dataclass(frozen=True, eq=False)
class Screen:
    """Moves matrices between one full problem and the part of it that needs solving."""

    covariance: BlockMatrix
    l1: Floats
    ridge: float
    coupled: Ints

    @classmethod
    def of(cls, covariance: BlockMatrix, l1: Floats, ridge: float) -> Screen:
        """Find the variables of `covariance` that may be coupled."""
        coupled = _coupled(covariance.values, covariance.edges, l1.astype(np.float64))
        return cls(covariance, l1, ridge, np.flatnonzero(coupled))

    def reduce(self, matrix: BlockMatrix) -> BlockMatrix:
        """A copy of `matrix` over the coupled variables."""
        values = np.empty(triangle(len(self.coupled)), dtype=self.covariance.values.dtype)
        _gather(matrix.values, self.coupled, values)
        return BlockMatrix(values, np.searchsorted(self.coupled, matrix.edges))

    def reduced_covariance(self) -> BlockMatrix:
        """The covariance of the coupled variables, with the ridge."""
        reduced = self.reduce(self.covariance)
        reduced.values[reduced.diagonal] += self.ridge
        return reduced

    def restore_precision(self, reduced: BlockMatrix) -> BlockMatrix:
        """The full precision: a lone variable has only its diagonal entry."""
        full = self.covariance.like()
        variances = self.covariance.values[full.diagonal] + self.ridge
        full.values[full.diagonal] = 1 / (variances + self._diagonal_l1())
        _scatter(reduced.values, self.coupled, full.values)
        return full

    def restore_dual(self, reduced: BlockMatrix) -> BlockMatrix:
        """The full dual: it cancels a lone variable's covariances."""
        full = self.covariance.like(-self.covariance.values)
        full.values[full.diagonal] = self._diagonal_l1()
        _scatter(reduced.values, self.coupled, full.values)
        return full

    def _diagonal_l1(self) -> Floats:
        return np.repeat(self.l1.diagonal(), np.diff(self.covariance.edges))


@kernel
def _coupled(values: Floats, edges: Ints, l1: Floats) -> Bools:
    coupled = np.zeros(edges[-1], dtype=np.bool_)
    limit = np.empty(edges[-1], dtype=values.dtype)
    for block in range(len(l1)):
        spread(l1[block], edges[: block + 2], limit)
        for row in range(edges[block], edges[block + 1]):
            entries = packed_row(values, row)
            found = False
            for column in range(row):
                above = abs(entries[column]) > limit[column]
                coupled[column] |= above
                found |= above
            coupled[row] = found
    return coupled


@kernel
def _gather(full: Floats, variables: Ints, reduced: Floats) -> None:
    for row in range(len(variables)):
        source, target = packed_row(full, variables[row]), packed_row(reduced, row)
        for column in range(row + 1):
            target[column] = source[np.uint64(variables[column])]


@kernel
def _scatter(reduced: Floats, variables: Ints, full: Floats) -> None:
    for row in range(len(variables)):
        source, target = packed_row(reduced, row), packed_row(full, variables[row])
        for column in range(row + 1):
            target[np.uint64(variables[column])] = source[column]
