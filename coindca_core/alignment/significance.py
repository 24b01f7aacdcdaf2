"""Turn the score of two profiles into an E-value.

Scores of unrelated families follow a Gumbel distribution whose location and scale depend on the
two lengths and on how informative the columns are. ``benchmarks/calibrate_evalues.py`` fits both.
"""

from __future__ import annotations

import math

import numpy as np

from coindca_core.alignment.profile import Profile
from coindca_core.support.arrays import Floats

LIBRARY_SIZE = 1000
"""Every E-value refers to a library of this many families, whatever was searched."""

_LOCATION = np.array([4.773, 1.085, 0.373, 0.109, -0.937])
_LOG_SCALE = np.array([-0.034, 0.05, 0.125, 0.149, -0.585])
# The range of the fit, beyond which it is not extrapolated.
_LENGTHS = (30, 1500)
_INFORMATION = (0.7, 2.0)
# One decoy in 150 lies this many scales above the location by chance.
_DECOY_ALLOWANCE = 5.0


def evalue(score: float, first: Profile, second: Profile, *, decoy: float = 0.0) -> float:
    """The number of unrelated families in `LIBRARY_SIZE` expected to score as well.

    `decoy` is the score with one profile reversed. Coiled coils, repeats and low-complexity
    stretches match each other in either direction, so a decoy beyond chance discounts the score.
    It never lowers the E-value.
    """
    terms = null_terms(first, second)
    location, scale = terms @ _LOCATION, math.exp(terms @ _LOG_SCALE)
    inflation = max(1.0, decoy / (location + _DECOY_ALLOWANCE * scale + starts(first, second)))
    excess = (score / inflation - starts(first, second) - location) / scale
    return LIBRARY_SIZE * -math.expm1(-math.exp(min(-excess, 50.0)))


def starts(first: Profile, second: Profile) -> float:
    """The bits that a score owes to the number of places where an alignment can start."""
    return math.log2(len(first.odds) * len(second.odds))


def null_terms(first: Profile, second: Profile) -> Floats:
    """The terms in which the null distribution's location and log scale are linear."""
    shorter, longer = sorted(
        math.log(_clip(len(profile.odds), *_LENGTHS) / 128) for profile in (first, second)
    )
    information = _clip(first.information, *_INFORMATION) * _clip(second.information, *_INFORMATION)
    return np.array([1.0, shorter, longer, shorter * longer, math.log(information)])


def _clip(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
