"""Precision by rank and by conservation level. A pair of unknown distance counts for nothing."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from coindca_core.display.marks import Key, Shown
from coindca_core.protein.contacts import rank_pairs
from coindca_core.support.arrays import Floats


def by_rank(shown: Shown, rankings: Mapping[str, Floats]) -> dict[str, Floats]:
    """For each matrix of scores, the share of contacts among its best 1, 2, 3... pairs."""
    judged = shown.eligible & ~np.isnan(shown.distances)
    count = max(2 * shown.prediction.target.numbering.length, len(shown.best))
    curves: dict[str, Floats] = {}
    for name, scores in rankings.items():
        hits = shown.distances[rank_pairs(scores, judged)][:count] < shown.display.cutoff
        curves[name] = np.cumsum(hits) / np.arange(1, len(hits) + 1)
    return curves


def by_level(shown: Shown) -> list[tuple[Key, int, int]]:
    """For each conservation level among the top pairs: how many are right, of how many."""
    judged = [pair for pair in shown.best if not np.isnan(shown.distances[pair])]
    tallies = []
    for key in shown.level_keys.values():
        distances = [shown.distances[pair] for pair in judged if shown.level_key(pair) == key]
        if distances:
            tallies.append(
                (key, int(np.less(distances, shown.display.cutoff).sum()), len(distances))
            )
    return tallies
