"""The probabilistic consistency transform (Do et al. 2005) over a target and its auxiliaries."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from coindca_core.support.arrays import Floats

# The direct alignment counts once through each of its own two families.
_DIRECT_WEIGHT = 2.0


def consistent_posteriors(posteriors: Mapping[tuple[int, int], Floats], count: int) -> list[Floats]:
    """Let every other family vote on how the target aligns to each auxiliary.

    The original transform averages over all families, so that one which lacks a region, or is
    unrelated, votes against every match there. Here a family's vote for a match is the square of
    the probability that it links the two columns, and it counts against their other matches only
    as much as it votes at all. A family that is absent or unsure abstains.

    Parameters
    ----------
    posteriors
        The matrix of every pair of families (a, b) with a < b. Family 0 is the target.
    count
        The number of families, the target included.

    Returns
    -------
    list of arrays
        Target columns × auxiliary columns, for families 1 to ``count - 1``.
    """
    transformed = []
    for auxiliary in range(1, count):
        support = _DIRECT_WEIGHT * posteriors[0, auxiliary]
        turnout = np.full_like(support, _DIRECT_WEIGHT)
        for third in range(1, count):
            if third == auxiliary:
                continue
            onward = (
                posteriors[third, auxiliary]
                if third < auxiliary
                else posteriors[auxiliary, third].T
            )
            votes = (posteriors[0, third] @ onward) ** 2
            support += votes
            turnout += np.maximum(votes.sum(axis=1)[:, None], votes.sum(axis=0))
        transformed.append(support / turnout)
    return transformed
