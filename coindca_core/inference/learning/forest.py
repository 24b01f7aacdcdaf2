"""A random forest as plain arrays, so that it loads under any version of scikit-learn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.inference.learning.features import Features
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.compiled import in_threads, kernel


@dataclass(frozen=True, eq=False)
class Forest:
    """The nodes of all trees, depth first, so that a node's left child comes next.

    Attributes
    ----------
    roots
        The first node of each tree.
    features
        The feature that each node tests, or -1 at a leaf.
    values
        Each node's threshold, up to which a pair goes left, or a leaf's probability.
    rights
        Each node's right child.
    """

    roots: Ints
    features: Ints
    values: Floats
    rights: Ints

    def probabilities(self, features: Features) -> Floats:
        """The contact probability of each pair; 1 on the diagonal."""
        columns, pairs = features.tables()

        def vote(roots: Ints) -> Floats:
            return _sum_leaves(roots, self.features, self.values, self.rights, columns, pairs)

        upper = np.sum(in_threads(vote, np.array_split(self.roots, 8)), axis=0) / len(self.roots)
        return upper + upper.T + np.eye(len(upper))


@kernel
def _sum_leaves(
    roots: Ints, features: Ints, values: Floats, rights: Ints, columns: Floats, pairs: Floats
) -> Floats:
    size, width = columns.shape
    totals = np.zeros((size, size))
    row = np.empty(2 * width + pairs.shape[2], dtype=np.float32)
    for i in range(size):
        row[:width] = columns[i]
        for j in range(i + 1, size):
            for feature in range(width):
                row[width + feature] = columns[j, feature]
            for feature in range(pairs.shape[2]):
                row[2 * width + feature] = pairs[i, j, feature]
            for root in roots:
                node = np.uint32(root)
                while features[node] >= 0:
                    left = row[np.uint16(features[node])] <= values[node]
                    node = np.uint32(node + 1 if left else rights[node])
                totals[i, j] += values[node]
    return totals
