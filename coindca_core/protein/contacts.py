"""What a contact is, and how well a ranking of pairs agrees with a structure."""

from __future__ import annotations

from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from coindca_core.protein.numbering import Numbering
from coindca_core.support.arrays import Bools, Floats, Ints
from coindca_core.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

CONTACT_DISTANCE = 8.0
"""Two residues are in contact if their atoms are closer than this, in Å."""

MARGIN = 2.0
"""A relative still shares a contact if it holds the residues less than this much farther apart."""

ATOM_NAMES = {"CA": "Cα", "CB": "Cβ"}

MIN_SEPARATION = 6
RANGES = {"short": (MIN_SEPARATION, 12), "medium": (13, 24), "long": (25, np.inf)}
"""The least and the greatest sequence separation of each range."""

TOPS = {"L/10": 10, "L/5": 5, "L/2": 2, "L": 1}


class Contact(NamedTuple):
    """What counts as a contact, and the `MARGIN` within which a relative shares it."""

    atom: str
    cutoff: float
    margin: float


def contact_definition(atom: str = "CA", cutoff: float = CONTACT_DISTANCE) -> str:
    """What counts as a contact, in words.

    >>> contact_definition("CB", 7.5)
    'Cβ within 7.5 Å'
    """
    return f"{ATOM_NAMES[atom]} within {cutoff:g} Å"


def check_contact(atom: str, cutoff: float, margin: float = MARGIN) -> None:
    """Raise `InputError` unless these define a contact."""
    if atom not in ATOM_NAMES:
        raise InputError(f"atom must be 'CA' or 'CB', not {atom!r}.")
    if not isinstance(cutoff, Real) or not 0 < cutoff < np.inf:
        raise InputError(f"cutoff must be a distance in Å above 0, not {cutoff!r}.")
    if not isinstance(margin, Real) or not 0 <= margin < np.inf:
        raise InputError(f"margin must be a distance in Å, 0 or more, not {margin!r}.")


def rank_pairs(scores: Floats, eligible: Bools) -> tuple[Ints, Ints]:
    """The eligible pairs (i, j), i < j, best first. A NaN score is no prediction."""
    first, second = np.nonzero(np.triu(eligible & ~np.isnan(scores), 1))
    order = np.argsort(-scores[first, second], kind="stable")
    return first[order], second[order]


def judged_pairs(distances: Floats, numbering: Numbering, span: str) -> Bools:
    """The pairs in one of `RANGES` whose distance is known."""
    low, high = RANGES[span]
    return numbering.pairs(low) & (numbering.separations <= high) & ~np.isnan(distances)


def top_precisions(
    scores: Floats, distances: Floats, numbering: Numbering, *, cutoff: float = CONTACT_DISTANCE
) -> dict[str, dict[str, float]]:
    """The share of contacts among the top ⌊L/k⌋ pairs, for each of `RANGES` and `TOPS`.

    A pair with an unresolved residue is unknown: it is passed over, not counted as wrong. Where
    the scores list too few pairs, the missing ones count as wrong. NaN means nothing to judge.
    """
    table = {}
    for span in RANGES:
        judged = judged_pairs(distances, numbering, span)
        hits = distances[rank_pairs(scores, judged)] < cutoff
        counts = [min(numbering.length // k, np.triu(judged).sum()) for k in TOPS.values()]
        table[span] = {
            top: float(hits[:count].sum() / count) if count else np.nan
            for top, count in zip(TOPS, counts, strict=True)
        }
    return table


def precision_table(
    scores: Floats, distances: Floats, numbering: Numbering, *, cutoff: float = CONTACT_DISTANCE
) -> pd.DataFrame:
    """`top_precisions` with a row for each range."""
    import pandas as pd

    table = top_precisions(scores, distances, numbering, cutoff=cutoff)
    return pd.DataFrame.from_dict(table, orient="index").rename_axis("range")


def predicted_contacts(scores: Floats) -> Bools:
    """A family's top L pairs that are 6 or more apart, and closer pairs that score as well."""
    positions = np.arange(len(scores))
    distant = np.abs(positions[:, None] - positions) >= MIN_SEPARATION
    top = scores[rank_pairs(scores, distant)][: len(scores)]
    return (scores >= top.min(initial=np.inf)) & (scores > 0)
