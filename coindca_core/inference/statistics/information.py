"""Mutual information between columns."""

from __future__ import annotations

import numpy as np

from coindca_core.inference.statistics.summary import Statistics
from coindca_core.protein.alphabet import STATES
from coindca_core.support.arrays import Floats


def mutual_information(family: Statistics) -> Floats:
    """The mutual information, in nats, of each pair of columns; zero on the diagonal."""
    columns = len(family.kept)
    means = family.frequencies.astype(np.float32)
    entropies = _entropy_terms(family.frequencies).sum(axis=1)
    information = np.zeros((columns, columns))
    for i in range(1, columns):
        joint = family.covariance.block_row(i) + np.outer(means[i], means[:i])
        pair_entropies = _entropy_terms(joint).sum(axis=0).reshape(i, STATES).sum(axis=1)
        information[i, :i] = entropies[i] + entropies[:i] - pair_entropies
    return np.maximum(information + information.T, 0)


def _entropy_terms(shares: Floats) -> Floats:
    return -shares * np.log(np.maximum(shares, 1e-7))
