"""Lay an alignment's rows out in a few dimensions, and find the groups that they form."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.inference.statistics.weights import row_weights
from coindca_core.protein.alphabet import GAP
from coindca_core.protein.family import Family
from coindca_core.support.arrays import Floats, Ints, Residues
from coindca_core.support.errors import InputError

_SAMPLE = 2000
_DIMENSIONS = 10
_COUNTS = range(2, 6)
_LEAST_SHARE = 0.08  # of the weight: a smaller group is no reason to split further
_COST = 0.025  # in silhouette, of one more group
_FEWEST_ROWS = 4
_CHUNK = 4000


@dataclass(frozen=True, eq=False)
class SequenceSpace:
    """The principal components of the rows of a family with this `name`.

    They are found on a `sample` of the rows, in which near-copies share their `weights`. A gap
    counts as the column's average, so that fragments do not form groups of their own.
    """

    name: str
    points: Floats
    sample: Ints
    weights: Floats

    @classmethod
    def of(cls, family: Family) -> SequenceSpace:
        """Lay out a family."""
        from sklearn.utils.extmath import randomized_svd

        if len(np.unique(family.residues, axis=0)) < 2 * _FEWEST_ROWS:
            raise InputError(f"{family.name}: has too few different rows to split.")
        sample = np.sort(np.random.default_rng(0).permutation(family.rows)[:_SAMPLE])
        rows = family.residues[sample]
        weights = row_weights(rows, identity=0.9, meff_distance=0.1)[0]
        counts = np.tensordot(weights, rows[..., None] == np.arange(GAP), 1)
        means = (counts / (counts.sum(axis=1, keepdims=True) + 1e-9)).astype(np.float32)
        scaled = _centred(rows, means) * np.sqrt(weights, dtype=np.float32)[:, None]
        axes = randomized_svd(scaled, min(_DIMENSIONS, *scaled.shape), random_state=0)[2]
        parts = np.array_split(family.residues, 1 + family.rows // _CHUNK)
        points = np.vstack([_centred(part, means) @ axes.T for part in parts])
        # A fragment would else lie near the middle, whatever its kind.
        filled = (family.residues != GAP).sum(axis=1)
        points /= np.maximum(filled / np.median(filled), 0.3).clip(max=1)[:, None]
        return cls(family.name, points.astype(float), sample, weights)

    def cluster(self, count: int | None) -> Ints:
        """Each row's group, of `count`, or of as many as have the best silhouette."""
        from sklearn.cluster import KMeans
        from sklearn.metrics import silhouette_samples

        points, best = self.points[self.sample], None
        for groups in [count] if count else _COUNTS:
            if groups * _FEWEST_ROWS > len(points):
                break
            model = KMeans(groups, n_init=10, random_state=0).fit(
                points, sample_weight=self.weights
            )
            sizes = np.bincount(model.labels_, minlength=groups)
            shares = np.bincount(model.labels_, self.weights, groups) / self.weights.sum()
            if sizes.min() < _FEWEST_ROWS or (best and shares.min() < _LEAST_SHARE):
                continue
            clarity = np.average(silhouette_samples(points, model.labels_), weights=self.weights)
            clarity -= _COST * groups
            best = (clarity, model) if not best or clarity > best[0] else best
        if not best:
            raise InputError(f"{self.name}: has too few different rows for so many subfamilies.")
        labels: Ints = best[1].predict(self.points)
        return labels


def _centred(rows: Residues, means: Floats) -> Floats:
    present = (rows != GAP)[..., None]
    return (((rows[..., None] == np.arange(GAP)) - means) * present).reshape(len(rows), -1)
