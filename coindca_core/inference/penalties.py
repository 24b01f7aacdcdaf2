"""From the family alignment to the solver's penalty: groups, λg and the L1 weights."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coindca_core.alignment import ColumnMap
from coindca_core.alignment.mapping import pair_posteriors
from coindca_core.solver import Penalty
from coindca_core.support.arrays import Floats

PRIOR_FLOOR = 0.3


def l1_weights(columns: int, lambda1: float, lambda2: float, prior: Floats | None) -> Floats:
    """Each pair's L1 weight: λ1 (eq. 3), plus λ2 / max(P, 0.3) if there is a prior (eq. 4)."""
    weights = np.full((columns, columns), lambda1)
    return weights if prior is None else weights + lambda2 / np.maximum(prior, PRIOR_FLOOR)


def group_penalty(l1: Sequence[Floats], maps: Sequence[ColumnMap], alpha: float) -> Penalty:
    """Group each pair of the target's columns with the pairs aligned to it.

    A group with n auxiliaries has λg = α·√n·(geometric mean of their Pi·Pj). A pair that is
    aligned to none is in no group.

    Parameters
    ----------
    l1
        The L1 weights of the target, then of each auxiliary.
    maps
        The target's columns in each auxiliary.
    """
    first, second = np.tril_indices(len(l1[0]), -1)
    members = [(each.partners[first] >= 0) & (each.partners[second] >= 0) for each in maps]
    count, product = np.zeros(len(first)), np.ones(len(first))
    for each, member in zip(maps, members, strict=True):
        count += member
        product[member] *= pair_posteriors(each)[first, second][member]
    grouped = count > 0
    ids = np.cumsum(grouped) - 1

    groups = []
    places = [np.arange(len(l1[0])), *(each.partners for each in maps)]
    for weights, place, member in zip(l1, places, [grouped, *members], strict=True):
        group = np.full(weights.shape, -1)
        i, j = place[first[member]], place[second[member]]
        group[i, j] = group[j, i] = ids[member]
        groups.append(group)
    count, product = count[grouped], product[grouped]
    return Penalty(tuple(l1), tuple(groups), alpha * np.sqrt(count) * product ** (1 / count))
