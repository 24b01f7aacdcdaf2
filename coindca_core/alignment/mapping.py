"""Choose one alignment from a matrix of posteriors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class ColumnMap:
    """Which column of an auxiliary each column of the target is aligned to.

    Attributes
    ----------
    partners
        For each target column, the auxiliary's index, or -1 for none.
    posteriors
        The probability that each of those matches is right, or 0 for none.
    """

    partners: Ints
    posteriors: Floats


def column_map(posteriors: Floats, *, min_posterior: float) -> ColumnMap:
    """The alignment with the most expected correct matches, each of at least `min_posterior`.

    >>> column_map(np.array([[0.1, 0.8], [0.4, 0.1]]), min_posterior=0.3).partners.tolist()
    [1, -1]
    """
    rows, columns = posteriors.shape
    gains = np.where(posteriors >= min_posterior, posteriors, 0)
    best = np.zeros((rows + 1, columns + 1))
    for i in range(rows):
        best[i + 1, 1:] = np.maximum.accumulate(np.maximum(best[i, 1:], best[i, :-1] + gains[i]))

    partners, chosen = np.full(rows, -1), np.zeros(rows)
    i, j = rows, columns
    while i and j:
        if best[i, j] == best[i - 1, j]:
            i -= 1
        elif best[i, j] == best[i, j - 1]:
            j -= 1
        else:
            i, j = i - 1, j - 1
            partners[i], chosen[i] = j, posteriors[i, j]
    return ColumnMap(partners, chosen)


def pair_posteriors(column_map: ColumnMap) -> Floats:
    """Pi·Pj for each pair of the target's columns; 0 where either is not aligned."""
    return np.outer(column_map.posteriors, column_map.posteriors)


def in_target(matrix: Floats, column_map: ColumnMap, fill: float = 0.0) -> Floats:
    """Carry values on an auxiliary's pairs (the last two axes) over to the target's pairs."""
    partners = column_map.partners
    aligned = partners >= 0
    return np.where(np.outer(aligned, aligned), matrix[..., partners[:, None], partners], fill)
