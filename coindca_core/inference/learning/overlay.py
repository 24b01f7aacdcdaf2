"""Lay two families over each other in space, as structures are, from their predicted distances."""

from __future__ import annotations

import numpy as np

from coindca_core.inference.learning.distances import CENTRES, Distogram, as_map
from coindca_core.protein.geometry import apart, classical_scaling
from coindca_core.support.arrays import Floats

_SMOOTHINGS = 30
_SCALES = (12.0, 7.0, 5.0, 4.0, 4.0)  # Å: matches farther apart count less in each further fit


def rough_trace(distogram: Distogram) -> Floats:
    """Columns × 3: Cα positions that fit the surest distances best. It may be a mirror image."""
    size, shares = distogram.size, distogram.values[:, 0].astype(np.float32)
    mean, square = (shares @ CENTRES**power / shares.sum(axis=1) for power in (1, 2))
    wanted, weights = as_map(mean, size), as_map(1 / (square - mean**2 + 1), size)
    points = classical_scaling(wanted)
    # Classical scaling trusts every distance alike. Stress majorisation then weighs them.
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / size)
    for _ in range(_SMOOTHINGS):
        pulls = weights * wanted / (apart(points, points) + 1e-3)
        points = inverse @ (pulls.sum(axis=1)[:, None] * points - pulls @ points)
    return points


def overlaid(own: Floats, other: Floats, matches: Floats) -> Floats:
    """The distance from each point to each `other`, once the `matches` lie together.

    The other may be mirrored, since a `rough_trace` has no handedness. The fit is local: it bears
    a shift of register, but a long stretch that is matched far from its place can mislead it.
    """
    weights = matches + 1e-9
    for scale in _SCALES:
        here, there = (
            points - np.average(points, axis=0, weights=weights.sum(axis=axis))
            for points, axis in ((own, 1), (other, 0))
        )
        left, _, right = np.linalg.svd(there.T @ weights.T @ here)
        distances = apart(here, there @ left @ right)
        weights = (matches + 1e-9) / (1 + (distances / scale) ** 2) ** 2
    return distances
