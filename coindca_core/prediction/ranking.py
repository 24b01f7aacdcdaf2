"""Which pairs a table or a picture lists, and in what order."""

from __future__ import annotations

import numpy as np

from coindca_core.prediction.conservation.labels import SPECIFIC, Conservation
from coindca_core.protein.contacts import rank_pairs
from coindca_core.support.arrays import Bools, Floats, Ints
from coindca_core.support.errors import InputError

PAIRS = ("predicted", "structure")
RANKINGS = ("score", "specificity")


def choose_pairs(
    scores: Floats,
    conservation: Conservation,
    among: Bools,
    native: Bools,
    pairs: str,
    rank_by: str,
) -> tuple[Ints, Ints]:
    """The pairs `among` some, or the `native` contacts among them, by score or by specificity."""
    for name, value, choices in (("pairs", pairs, PAIRS), ("rank_by", rank_by, RANKINGS)):
        if value not in choices:
            raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    i, j = rank_pairs(scores, among & native if pairs == "structure" else among)
    if rank_by == "score":
        return i, j
    chances = np.nan_to_num(conservation.specific_probability[i, j])
    order = np.argsort(-(chances + (conservation.statuses[i, j] == SPECIFIC)), kind="stable")
    return i[order], j[order]
