"""Follow the solve as one penalty goes from empty to dense."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from coindca_core.alignment.mapping import in_target
from coindca_core.inference.parameters import SETTINGS, Parameters
from coindca_core.inference.scores import apc
from coindca_core.prediction.result import Prediction
from coindca_core.protein.contacts import MIN_SEPARATION, rank_pairs
from coindca_core.support.arrays import Bools, Floats

_POINTS = 12


@dataclass(frozen=True)
class Point:
    """The solve at one `value` of a penalty. Each figure is a share, or NaN if there is none.

    Attributes
    ----------
    coupled
        Of the target's pairs, those with any coupling.
    overlap
        Of the aligned pairs that are coupled in the target or in an auxiliary, those in both.
    precision
        Of the L/2 strongest couplings, or all if there are fewer, the true contacts.
    """

    value: float
    coupled: float
    overlap: float
    precision: float


def sweep(
    solve: Callable[[Parameters], Prediction], parameters: Parameters, name: str
) -> Iterator[Point]:
    """Lower one penalty over its slider's range, so that each solve starts from the last."""
    low, high = SETTINGS[name].slider or (0, 0)
    # The second stage is not needed for the couplings.
    method = "coindca" if parameters.method == "refined" else parameters.method
    for value in (float(f"{each:.2g}") for each in np.geomspace(high, low, _POINTS)):
        yield _point(value, solve(replace(parameters, method=method, **{name: value})))  # type: ignore[arg-type]


def coupled_share(strengths: Floats, among: Bools) -> float:
    """The share of the solved pairs `among` some whose couplings are not exactly zero."""
    return _share(strengths > 0, among & ~np.isnan(strengths))


def corrected_strengths(strengths: Floats) -> Floats:
    """A member's `strengths` after the average-product correction; NaN for dropped columns."""
    kept = np.ix_(*[~np.isnan(strengths.diagonal())] * 2)
    corrected = strengths.copy()
    corrected[kept] = apc(strengths[kept])
    return corrected


def _point(value: float, prediction: Prediction) -> Point:
    target, strengths = prediction.target, prediction.target.strengths
    assert strengths is not None
    among, overlaps = target.numbering.pairs(MIN_SEPARATION), []
    for auxiliary in prediction.admitted:
        assert auxiliary.strengths is not None
        there = in_target(auxiliary.strengths, auxiliary.profile_map, np.nan)
        either = among & ~np.isnan(there) & ((there > 0) | (strengths > 0))
        overlaps.append(_share((there > 0) & (strengths > 0), either))
    distances = target.closest_distances(prediction.atom)
    ranked = rank_pairs(corrected_strengths(strengths), among & (strengths > 0) & (distances > 0))
    hits = distances[ranked][: target.numbering.length // 2] < prediction.cutoff
    overlap = np.mean(overlaps) if overlaps else np.nan
    precision = hits.mean() if hits.size else np.nan
    return Point(value, coupled_share(strengths, among), float(overlap), float(precision))


def _share(chosen: Bools, among: Bools) -> float:
    return float(chosen[among].mean()) if among.any() else np.nan
