"""Align the auxiliaries to the target, and decide which of them take part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from coindca_core.alignment import (
    ColumnMap,
    Comparison,
    Profile,
    build_profile,
    column_map,
    compare,
    consistent_posteriors,
)
from coindca_core.inference.parameters import Parameters
from coindca_core.inference.statistics.summary import Statistics
from coindca_core.support.arrays import Floats
from coindca_core.support.cache import Cache


@dataclass(frozen=True, eq=False)
class Match:
    """One auxiliary against the target, over kept columns. `left_out` is a reason, or None."""

    evalue: float
    posteriors: Floats
    column_map: ColumnMap
    left_out: str | None
    given: bool


def match_auxiliaries(
    families: Sequence[Statistics],
    given: Sequence[ColumnMap | None],
    parameters: Parameters,
    cache: Cache,
) -> list[Match]:
    """Align each auxiliary, with the consistency transform over those that pass the E-value.

    `families` starts with the target. An auxiliary whose alignment the user has `given`, over all
    columns, is taken as it stands and needs no E-value; the posterior cutoff applies to all.
    """
    target, *auxiliaries = families

    def comparison(a: Statistics, b: Statistics) -> Comparison:
        profiles = profile_of(a, cache), profile_of(b, cache)
        return cache.get(("comparison", a, b), lambda: compare(*profiles))

    direct = [comparison(target, auxiliary) for auxiliary in auxiliaries]
    reasons = [
        _objection(auxiliary, target, auxiliaries[:index])
        or (None if given[index] else _insignificance(direct[index].evalue, parameters))
        for index, auxiliary in enumerate(auxiliaries)
    ]
    admitted = in_fixed_order(auxiliaries, reasons)
    voters = [target, *(auxiliaries[index] for index in admitted)]
    pairs = {
        (a, b): comparison(voters[a], voters[b]).posteriors
        for a, b in combinations(range(len(voters)), 2)
    }
    consistent = dict(zip(admitted, consistent_posteriors(pairs, len(voters)), strict=True))

    matches = []
    for index, (pair, own, reason) in enumerate(zip(direct, given, reasons, strict=True)):
        posteriors = consistent.get(index, pair.posteriors)
        if own:
            posteriors = _as_matrix(own, target, auxiliaries[index])
        best = column_map(posteriors, min_posterior=parameters.min_posterior)
        if not reason and np.count_nonzero(best.partners >= 0) < 2:
            reason = (
                f"no two of its columns reach the posterior cutoff of {parameters.min_posterior:g}"
            )
        matches.append(Match(pair.evalue, posteriors, best, reason, own is not None))
    return matches


def profile_of(family: Statistics, cache: Cache) -> Profile:
    """The family's profile, built once."""
    return cache.get(("profile", family), lambda: build_profile(family.rows))


def in_fixed_order(auxiliaries: Sequence[Statistics], reasons: Sequence[str | None]) -> list[int]:
    """The places of the admitted auxiliaries, ordered by content.

    Even the rounding of a result is then independent of the order in which they were given.
    """
    admitted = [index for index, reason in enumerate(reasons) if not reason]
    return sorted(admitted, key=lambda index: auxiliaries[index].rows.tobytes())


def _objection(family: Statistics, target: Statistics, earlier: Sequence[Statistics]) -> str | None:
    if np.array_equal(family.rows, target.rows):
        return "it is the same alignment as the target"
    if any(np.array_equal(family.rows, other.rows) for other in earlier):
        return "it is the same alignment as another auxiliary"
    return None


def _insignificance(evalue: float, parameters: Parameters) -> str | None:
    if evalue <= parameters.evalue:
        return None
    return f"its E-value, {evalue:.2g}, is above the cutoff of {parameters.evalue:.2g}"


def _as_matrix(given: ColumnMap, target: Statistics, auxiliary: Statistics) -> Floats:
    return (given.partners[target.kept, None] == auxiliary.kept) * given.posteriors[
        target.kept, None
    ]
