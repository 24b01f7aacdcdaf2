"""Split one alignment into the query's own subfamily and its sisters."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from coindca_core.inference.parameters import Parameters
from coindca_core.inference.statistics.summary import select_rows, summarise
from coindca_core.io.groups import read_groups
from coindca_core.io.text import Source
from coindca_core.protein.alphabet import GAP, encode
from coindca_core.protein.family import Family
from coindca_core.sources.clustering import SequenceSpace
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.errors import InputError

MOST_SUBFAMILIES = 8
TOO_SHALLOW = 30
"""With a lower Meff, a subfamily predicts too little by itself for its verdicts to say much."""


@dataclass(frozen=True, eq=False)
class Split:
    """The subfamilies of one alignment: the query's own first, then the most distinct from it.

    Attributes
    ----------
    families, meffs
        The subfamilies, with all of the alignment's columns, and their depths.
    labels
        For each row of the alignment, the place of its subfamily, or -1 for none.
    points, query
        Rows × 2: a map of sequence space. And the row that stands for the query.
    """

    families: tuple[Family, ...]
    meffs: tuple[float, ...]
    labels: Ints = field(repr=False)
    points: Floats = field(repr=False)
    query: int = field(repr=False)

    @property
    def target(self) -> Family:
        """The query's own subfamily."""
        return self.families[0]

    @property
    def auxiliaries(self) -> tuple[Family, ...]:
        """Its sisters."""
        return self.families[1:]


def split_family(
    family: Family, count: int | None = None, *, groups: Mapping[str, str] | Source | None = None
) -> Split:
    """Split an alignment into subfamilies, to serve as a target and its auxiliaries.

    The query is the family's reference, or else its first row.

    Parameters
    ----------
    family
        The alignment.
    count
        How many subfamilies to make. By default, as many as stand out most clearly.
    groups
        Your own grouping: each row's group by the row's name, or a table with those two columns.

    Examples
    --------
    >>> from coindca_core import load_example
    >>> split = split_family(load_example("ldh").target, 2)
    >>> sum(each.rows for each in split.families), split.target.name
    (318, 'LDH, own subfamily')
    """
    if count is not None and (groups is not None or count not in range(2, MOST_SUBFAMILIES + 1)):
        raise InputError(f"Give either groups, or from 2 to {MOST_SUBFAMILIES} subfamilies.")
    space, query = SequenceSpace.of(family), _query_row(family)
    labels, names, notes = (
        (space.cluster(count), [], []) if groups is None else _given(family, groups, query)
    )
    centres = {label: space.points[labels == label].mean(axis=0) for label in set(labels) - {-1}}
    own = centres.pop(labels[query])
    order = [labels[query], *sorted(centres, key=lambda n: -np.linalg.norm(centres[n] - own))]
    families, meffs = [], []
    for place, label in enumerate(order):
        name = f"sister {place}" if place else f"{family.name}, own subfamily"
        part = _part(family, np.flatnonzero(labels == label), names[label] if names else name)
        meffs.append(summarise(*select_rows(part, Parameters()), Parameters()).meff)
        shallow = [_shallowness(meffs[-1])] * (meffs[-1] < TOO_SHALLOW)
        if place:
            families.append(replace(part, reference=None, notes=tuple(shallow)))
        else:
            families.append(replace(part, notes=(*family.notes, *notes, *shallow)))
    places = np.array([order.index(label) if label >= 0 else -1 for label in labels])
    return Split(tuple(families), tuple(meffs), places, space.points[:, :2], query)


def _shallowness(meff: float) -> str:
    return (
        f"This subfamily is too shallow to speak for itself (Meff {meff:.0f}). "
        "Split into fewer, or start from a deeper alignment."
    )


def _part(family: Family, rows: Ints, name: str) -> Family:
    names = tuple(family.row_names[row] for row in rows) if family.row_names else ()
    return replace(family, name=name, residues=family.residues[rows], row_names=names, accession="")


def _query_row(family: Family) -> int:
    if family.reference is None:
        return 0
    query = encode(family.reference.letters)
    return int(((family.residues == query) & (query != GAP)).sum(axis=1).argmax())


def _given(
    family: Family, groups: Mapping[str, str] | Source, query: int
) -> tuple[Ints, list[str], list[str]]:
    """Each row's place among the user's groups, their names, and any notes."""
    source = os.fspath(groups) if isinstance(groups, str | os.PathLike) else "The grouping"
    given = dict(groups) if isinstance(groups, Mapping) else read_groups(groups, family.row_names)
    found = [given.get(name, given.get(name.rpartition("/")[0])) for name in family.row_names]
    names = sorted({str(group) for group in found if group is not None})
    if not 2 <= len(names) <= MOST_SUBFAMILIES:
        example = f"such as {family.row_names[0]}" if family.row_names else "but they have none"
        raise InputError(
            f"{source}: puts the rows of {family.name} in {len(names)} groups, and from 2 to "
            f"{MOST_SUBFAMILIES} are needed. It must use the rows' names, {example}."
        )
    if found[query] is None:
        raise InputError(f"{source}: has no group for the query, {family.row_names[query]}.")
    labels = np.array([-1 if group is None else names.index(str(group)) for group in found])
    if (sizes := np.bincount(labels[labels >= 0])).min() < 2:
        raise InputError(f"{source}: the group {names[sizes.argmin()]} has only one row.")
    left = np.count_nonzero(labels < 0)
    return labels, names, [f"{left:,} rows are in no group, and are left out."] * bool(left)
