"""Symmetric matrices cut into blocks, held as one packed triangle."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.compiled import kernel


@dataclass(frozen=True, eq=False)
class BlockMatrix:
    """A symmetric matrix whose variables fall into consecutive blocks.

    Attributes
    ----------
    values
        The lower triangle, row by row: entry (r, c), c ≤ r, is at ``r(r+1)/2 + c``.
    edges
        Block i holds the variables ``edges[i]`` up to ``edges[i + 1]``. It may be empty.
    """

    values: Floats
    edges: Ints

    @classmethod
    def from_dense(cls, matrix: Floats, edges: Ints) -> BlockMatrix:
        """Pack the lower triangle of `matrix`."""
        values = np.empty(triangle(len(matrix)), dtype=matrix.dtype)
        pack(np.ascontiguousarray(matrix), values)
        return cls(values, np.asarray(edges, dtype=np.int64))

    @property
    def size(self) -> int:
        """The number of variables."""
        return int(self.edges[-1])

    @property
    def diagonal(self) -> Ints:
        """Where the diagonal lies in `values`."""
        variables = np.arange(self.size)
        return variables * (variables + 3) // 2

    def like(self, values: Floats | None = None) -> BlockMatrix:
        """A matrix with the same blocks, holding `values` or zeros."""
        if values is None:
            values = np.zeros(len(self.values), dtype=self.values.dtype)
        return BlockMatrix(values, self.edges)

    def dense(self) -> Floats:
        """The whole matrix."""
        lower = np.zeros((self.size, self.size), dtype=self.values.dtype)
        lower[np.tri(self.size, dtype=bool)] = self.values
        return lower + np.tril(lower, -1).T

    def block(self, i: int, j: int) -> Floats:
        """The block of rows `i` and columns `j`."""
        rows = np.arange(self.edges[i], self.edges[i + 1])[:, None]
        columns = np.arange(self.edges[j], self.edges[j + 1])
        high, low = np.maximum(rows, columns), np.minimum(rows, columns)
        return self.values[high * (high + 1) // 2 + low]

    def block_row(self, i: int) -> Floats:
        """The rows of block `i`, as far as they lie left of its diagonal block."""
        first, end = self.edges[i : i + 2]
        return np.stack([self.values[triangle(row) :][:first] for row in range(first, end)])

    def block_sums(self) -> tuple[Floats, Floats]:
        """For every pair of blocks, the sum of the absolute entries and the sum of the squares."""
        absolute, squares = _block_sums(self.values, self.edges)
        diagonal = self.values[self.diagonal].astype(np.float64)
        owner = np.repeat(np.arange(len(absolute)), np.diff(self.edges))
        return (
            absolute + absolute.T - np.diag(np.bincount(owner, np.abs(diagonal), len(absolute))),
            squares + squares.T - np.diag(np.bincount(owner, diagonal**2, len(absolute))),
        )

    def inner(self, other: BlockMatrix) -> float:
        """The trace of the product with `other`, summed in double precision."""
        diagonal = self.diagonal
        on_diagonal = _dot(self.values[diagonal], other.values[diagonal])
        return 2 * _dot(self.values, other.values) - on_diagonal


def triangle(size: int) -> int:
    """The number of entries in one triangle of a matrix, diagonal included."""
    return size * (size + 1) // 2


@kernel
def packed_row(values: Floats, row: int) -> Floats:
    """One row of a packed triangle, up to and including the diagonal."""
    start = row * (row + 1) // 2
    return values[start : start + row + 1]


@kernel
def pack(matrix: Floats, values: Floats) -> None:
    """Copy the lower triangle of `matrix` into `values`."""
    for row in range(len(matrix)):
        source, target = matrix[row], packed_row(values, row)
        for column in range(row + 1):
            target[column] = source[column]


@kernel
def unpack_sum(first: Floats, second: Floats, matrix: Floats) -> None:
    """Write the sum of two packed triangles into the lower triangle of `matrix`."""
    for row in range(len(matrix)):
        a, b, target = packed_row(first, row), packed_row(second, row), matrix[row]
        for column in range(row + 1):
            target[column] = a[column] + b[column]


@kernel
def spread(by_block: Floats, edges: Ints, by_variable: Floats) -> None:
    """Give each variable its block's value. Loops over whole rows then vectorise."""
    for block in range(len(edges) - 1):
        for variable in range(edges[block], edges[block + 1]):
            by_variable[variable] = by_block[block]


@kernel
def collect(by_variable: Floats, edges: Ints, by_block: Floats) -> None:
    """Add each variable's value to its block's, and clear it."""
    for block in range(len(edges) - 1):
        for variable in range(edges[block], edges[block + 1]):
            by_block[block] += by_variable[variable]
            by_variable[variable] = 0


@kernel
def _block_sums(values: Floats, edges: Ints) -> tuple[Floats, Floats]:
    blocks = len(edges) - 1
    absolute, squares = np.zeros((blocks, blocks)), np.zeros((blocks, blocks))
    running_absolute = np.zeros(edges[-1], dtype=values.dtype)
    running_squares = np.zeros(edges[-1], dtype=values.dtype)
    for block in range(blocks):
        for row in range(edges[block], edges[block + 1]):
            entries = packed_row(values, row)
            for column in range(row + 1):
                running_absolute[column] += abs(entries[column])
                running_squares[column] += entries[column] * entries[column]
        collect(running_absolute, edges[: block + 2], absolute[block])
        collect(running_squares, edges[: block + 2], squares[block])
    return absolute, squares


@kernel
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for index in range(len(first)):
        total += float(np.float64(first[index]) * np.float64(second[index]))
    return total
