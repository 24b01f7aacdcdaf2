"""The bins in which distances are predicted."""

from __future__ import annotations

import numpy as np

from coindca_core.support.arrays import Floats

EDGES = np.concatenate([np.arange(3.5, 20.1, 0.5), [22, 25, 28, 32, 38]])
"""The distances in Å that part the bins. The first bin and the last are open."""

BINS = len(EDGES) + 1
TRROSETTA_EDGES = np.arange(2.5, 20.1, 0.5)
TORSION_BINS = 18
"""Of φ and of ψ, from −180°."""


def share_within(cutoff: float, edges: Floats = EDGES) -> Floats:
    """How much of each bin lies under `cutoff`. An open bin is taken to be as wide as the next.

    >>> share_within(4.5, np.array([3.0, 4.0, 6.0])).tolist()
    [1.0, 1.0, 0.25, 0.0]
    """
    bounds = np.concatenate([[2 * edges[0] - edges[1]], edges, [2 * edges[-1] - edges[-2]]])
    return ((cutoff - bounds[:-1]) / np.diff(bounds)).clip(0, 1)
