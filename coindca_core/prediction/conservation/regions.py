"""Gather the family-specific pairs into the regions that differ."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.prediction.conservation.labels import SPECIFIC, Conservation
from coindca_core.protein.numbering import Numbering
from coindca_core.support.arrays import Bools, Ints

_REACH = 3  # Pairs belong together if both of their ends are at most this many residues apart.


@dataclass(frozen=True)
class Region:
    """Two stretches of the target that touch, and do not in its relatives.

    Attributes
    ----------
    first, second
        The stretches, in the user's numbering.
    pairs
        The family-specific contacts between them, as 0-based columns, surest first.
    reason, probability
        The commonest way in which they are specific, and their mean probability of being so.
    """

    first: str
    second: str
    pairs: tuple[tuple[int, int], ...]
    reason: str
    probability: float

    def __str__(self) -> str:
        count = f"{len(self.pairs)} contact{'s' * (len(self.pairs) > 1)}"
        return f"{self.first} against {self.second}, here only ({count}; {self.reason})"


def find_regions(conservation: Conservation, numbering: Numbering, among: Bools) -> list[Region]:
    """The regions of the specific pairs `among` some, the weightiest first."""
    from scipy.sparse.csgraph import connected_components

    i, j = np.nonzero(np.triu(among & (conservation.statuses == SPECIFIC)))
    close = numbering.separations <= _REACH
    count, owners = connected_components(close[np.ix_(i, i)] & close[np.ix_(j, j)])
    regions = []
    for owner in range(count):
        a, b = i[owners == owner], j[owners == owner]
        chances = conservation.specific_probability[a, b]
        order, reasons = np.argsort(-chances), sorted(conservation.reasons[a, b])
        pairs = tuple(zip(a[order].tolist(), b[order].tolist(), strict=True))
        names = _stretch(a, numbering), _stretch(b, numbering)
        regions.append(
            Region(*names, pairs, max(reasons, key=reasons.count), float(chances.mean()))
        )
    return sorted(regions, key=lambda region: -region.probability * len(region.pairs))


def _stretch(indices: Ints, numbering: Numbering) -> str:
    labels = numbering.labels
    return "–".join(dict.fromkeys([labels[indices.min()], labels[indices.max()]]))
