"""Turn the score of two profiles into an E-value."""

from __future__ import annotations

import math

from coindca_core.alignment.profile import Profile

LIBRARY_SIZE = 1000
"""Every E-value refers to a library of this many families, whatever was searched."""


def evalue(score: float, first: Profile, second: Profile) -> float:
    """The number of unrelated families in `LIBRARY_SIZE` expected to score as well."""
    location = math.log2(len(first.odds) * len(second.odds)) + 4
    return LIBRARY_SIZE * -math.expm1(-math.exp(min(0.6 * (location - score), 50)))
