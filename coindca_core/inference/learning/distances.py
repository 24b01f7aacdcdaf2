"""Distributions over the distance between two residues."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from coindca_core.support.arrays import Floats, Ints

EDGES = np.concatenate([np.arange(3.5, 20.1, 0.5), [22, 25, 28, 32, 38]])
"""The distances in Å that part the bins. The first bin and the last are open."""

BINS = len(EDGES) + 1
TRROSETTA_EDGES = np.arange(2.5, 20.1, 0.5)
TORSION_BINS = 18
"""Of φ and of ψ, from −180°."""


ATOMS = ("CA", "CB")
CENTRES = np.concatenate([[3.3], (EDGES[1:] + EDGES[:-1]) / 2, [44.0]])
"""The distance that stands for each bin."""

_BANDS = (5.5, 7.0, 8.0, 10.0, 12.0, 15.0, 20.0)
BANDS = 2 * len(_BANDS)


@dataclass(frozen=True, eq=False)
class Distogram:
    """For the pairs i > j of a family's kept columns: 2 × `BINS` probabilities, Cα's first."""

    values: Floats

    @classmethod
    def of(cls, logits: Floats) -> Distogram:
        """From a network's answer."""
        shares = logits.reshape(-1, 2, BINS).astype(np.float32)
        shares = np.exp(shares - shares.max(axis=-1, keepdims=True))
        return cls((shares / shares.sum(axis=-1, keepdims=True)).astype(np.float16))

    @property
    def size(self) -> int:
        """The number of columns."""
        return (1 + math.isqrt(1 + 8 * len(self.values))) // 2

    def square(self, atom: str) -> Floats:
        """Columns × columns × `BINS`. The diagonal lies in the first bin."""
        full = as_map(self.values[:, ATOMS.index(atom)].astype(np.float32), self.size)
        full[np.arange(self.size), np.arange(self.size), 0] = 1
        return full

    def within(self, atom: str, cutoff: float) -> Floats:
        """Columns × columns: the probability of a distance under `cutoff`."""
        near, far = self._weigh(
            atom, np.stack([share_within(cutoff), 1 - share_within(cutoff)], 1)
        ).T
        return as_map(near / (near + far), self.size) + np.eye(self.size)

    def expected(self, atom: str) -> Floats:
        """Columns × columns: the mean distance."""
        return as_map(self._weigh(atom, CENTRES), self.size)

    def part(self, columns: Ints) -> Distogram:
        """The same for some of the columns, in rising order."""
        return Distogram(self.values[pairs_among(columns)])

    def _weigh(self, atom: str, weights: Floats) -> Floats:
        shares = self.values[:, ATOMS.index(atom)].astype(np.float32)
        return (shares @ weights.astype(np.float32)).astype(float)


def bands(shares: Floats) -> Floats:
    """Pairs × `BANDS`: from pairs × 2 × `BINS`, the probabilities of a few kinds of contact."""
    weights = np.stack([share_within(cutoff) for cutoff in _BANDS], axis=1, dtype=np.float32)
    return (shares.reshape(-1, BINS).astype(np.float32) @ weights).reshape(-1, BANDS).clip(0, 1)


def as_trrosetta(shares: Floats) -> Floats:
    """From `BINS` probabilities to 37: over 20 Å, then steps of 0.5 Å from 2 Å."""
    near = int(np.searchsorted(EDGES, TRROSETTA_EDGES[-1], side="right"))
    empty = np.zeros((*shares.shape[:-1], len(TRROSETTA_EDGES) - near), dtype=shares.dtype)
    parts = [shares[..., near:].sum(axis=-1, keepdims=True), empty, shares[..., :near]]
    return np.concatenate(parts, axis=-1) / shares.sum(axis=-1, keepdims=True)


def pairs_among(columns: Ints) -> Ints:
    """Where the pairs of some rising `columns` lie among all pairs i > j."""
    i, j = (columns[side] for side in np.tril_indices(len(columns), -1))
    return i * (i - 1) // 2 + j


def as_map(values: Floats, size: int) -> Floats:
    """Spread values for the pairs i > j over a symmetric map, with zeros on its diagonal."""
    full = np.zeros((size, size, *values.shape[1:]), dtype=values.dtype)
    i, j = np.tril_indices(size, -1)
    full[i, j] = full[j, i] = values
    return full


def share_within(cutoff: float, edges: Floats = EDGES) -> Floats:
    """How much of each bin lies under `cutoff`. An open bin is taken to be as wide as the next.

    >>> share_within(4.5, np.array([3.0, 4.0, 6.0])).tolist()
    [1.0, 1.0, 0.25, 0.0]
    """
    bounds = np.concatenate([[2 * edges[0] - edges[1]], edges, [2 * edges[-1] - edges[-2]]])
    return ((cutoff - bounds[:-1]) / np.diff(bounds)).clip(0, 1)
