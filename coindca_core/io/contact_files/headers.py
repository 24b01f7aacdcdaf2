"""Find the columns of a contact table by their names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

# Each in order of preference. "{}" stands for i and j, 1 and 2, or a and b.
_NUMBERS = (
    *("column_{}", "{}", "pos_?{}", "position_?{}", "res(idue|id|num)?_?{}"),
    *("(site|index|idx|col)_?{}", "{}_(pos|res|idx|index|num)"),
)
_LETTERS = ("residue_{}", "a_{}", "aa_?{}", "{}_(id|aa)", "(res_?)?name_?{}")
_PROBABILITIES = r"p|prob.*|.*_prob.*|confidence"
_SCORES = (
    *("score", "cn", "s_sco", "apc|.*_apc|apc_.*|corrected.*", "di|direct_information", "r_sco"),
    *(".*score.*|z|ec|coupling.*|strength|value", _PROBABILITIES, "fn|raw|frob.*", "mi|mi_.*|mip"),
)
_DISTANCES = r"d|.*dist.*"


@dataclass(frozen=True)
class Columns:
    """Where a line holds the two numbers, their letters and their chains, if any.

    `values` has the place and the name of each column that could rank the pairs, best first.
    """

    format: str
    numbers: tuple[int, ...]
    values: tuple[tuple[int, str], ...]
    letters: tuple[int, ...] = ()
    segments: tuple[int, ...] = ()
    are_distances: bool | None = None


def named_columns(header: Sequence[str], *, probabilities: bool = False) -> Columns | None:
    """What the lower-case names in a `header` mean, or None if they are not a contact table's.

    A probability ranks worse than the score behind it, since it saturates, but a prior needs it.
    """
    # GREMLIN counts i and j from 0 where it also gives the query's residues, as ii and jj.
    labelled = _both(header, ["{0}{0}"])
    numbers = labelled or _both(header, _NUMBERS)
    scores = [
        (place, name)
        for pattern in (_PROBABILITIES,) * probabilities + _SCORES
        for place, name in enumerate(header)
        if re.fullmatch(pattern, name) and not re.fullmatch(_DISTANCES, name)
    ]
    # "mi_apc" must not come before "di": mutual information is the last resort.
    scores.sort(key=lambda column: column[1].startswith("mi"))
    distances = [(at, name) for at, name in enumerate(header) if re.fullmatch(_DISTANCES, name)]
    others = [(place, name) for place, name in enumerate(header) if place not in numbers and name]
    if not numbers or not (scores or distances or len(others) == 1):
        return None
    format = "csv" if "column_i" in header else "evcouplings" if "a_i" in header else "table"
    return Columns(
        format,
        numbers,
        tuple(dict.fromkeys(scores or distances or others)),
        labelled or _both(header, _LETTERS) or numbers,
        _both(header, ["segment_{}", "chain_?{}"]) if format != "csv" else (),
        False if scores else True if distances else None,
    )


def _both(header: Sequence[str], patterns: Sequence[str]) -> tuple[int, ...]:
    for pattern in patterns:
        for sides in ("ij",) if pattern[0] == "{" else ("ij", "12", "ab"):
            found = [
                [at for at, name in enumerate(header) if re.fullmatch(pattern.format(side), name)]
                for side in sides
            ]
            if all(found):
                return found[0][0], found[1][0]
    return ()
