"""Correct the networks' confidence, and weigh in a prior of the user's own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.inference.learning.distances import Distogram, share_within
from coindca_core.inference.learning.evidence import depth_feature
from coindca_core.protein.contacts import CONTACT_DISTANCE, MIN_SEPARATION
from coindca_core.support.arrays import Floats, Ints

# Another predictor has read much the same alignment, so its odds are not all news.
_PRIOR_WEIGHT = 0.6
_PRIOR_RANGE = (0.02, 0.98)
_CHUNK = 4096


@dataclass(frozen=True, eq=False)
class Calibration:
    """A slope and an offset for the log-odds of every cutoff, each linear in the log depth."""

    coefficients: Floats

    def apply(self, distogram: Distogram, meff: float) -> Distogram:
        """The corrected distributions. The correction rises with the odds, so they stay valid."""
        slope, offset = self.coefficients.reshape(2, 2) @ [1, depth_feature(meff)]
        values = np.empty_like(distogram.values)
        for start in range(0, len(values), _CHUNK):
            shares = distogram.values[start : start + _CHUNK].astype(np.float32) + 1e-9
            near, far = (
                shares.cumsum(axis=-1)[..., :-1],
                shares[..., :0:-1].cumsum(axis=-1)[..., ::-1],
            )
            against = (far / near) ** np.float32(slope) * np.float32(np.exp(-offset))
            # Differences are taken on the side where they do not drown in rounding.
            lower = np.diff(1 / (1 + against), prepend=0, append=1)
            upper = -np.diff(against / (1 + against), prepend=1, append=0)
            values[start : start + _CHUNK] = np.where(
                lower.cumsum(axis=-1) < 0.5, lower, upper
            ).clip(0)
        return Distogram(values)


def with_prior(distogram: Distogram, prior: Floats, replaced: Floats, positions: Ints) -> Distogram:
    """Shift the odds of a contact by how the user's `prior` differs from the one it `replaced`."""
    i, j = np.tril_indices(len(positions), -1)
    new, old = (each[i, j].clip(*_PRIOR_RANGE) for each in (prior, replaced))
    odds = (new / (1 - new) * (1 - old) / old) ** _PRIOR_WEIGHT
    odds[positions[i] - positions[j] < MIN_SEPARATION] = 1  # Files leave neighbours out.
    factors = odds[:, None, None] ** share_within(CONTACT_DISTANCE)
    shares = distogram.values * factors.astype(np.float32)
    return Distogram((shares / shares.sum(axis=-1, keepdims=True)).astype(np.float16))
