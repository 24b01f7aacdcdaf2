"""Read a user's own alignment of a target to its auxiliaries.

Other programs number columns in their own way, so no number in the file is trusted. Each of its
sequences is found in its family, and that gives the columns.
"""

from __future__ import annotations

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from coindca_core.alignment import ColumnMap
from coindca_core.alignment.sequence import place_sequences
from coindca_core.io.alignments import read_rows
from coindca_core.io.alignments.rows import ragged_error
from coindca_core.io.hhr import Side, is_hhr, parse_hhr
from coindca_core.io.text import Source, Text, read_text, stem
from coindca_core.protein.alphabet import GAP, STATES, encode
from coindca_core.protein.family import Family
from coindca_core.support.arrays import Floats, Ints, Residues
from coindca_core.support.errors import InputError

# Related families match each other's profiles, so a sequence that is not named after its family
# must be nearly one of its rows, or its consensus, over more than a motif.
_MIN_IDENTITY = 0.9
_MIN_RESIDUES = 20


@dataclass(frozen=True, eq=False)
class _Located:
    """A gapped row laid over a family: each position's column or -1, and how well it fits."""

    columns: Ints
    identity: float


def read_family_alignment(
    source: Source, target: Family, auxiliaries: Sequence[Family], *, name: str | None = None
) -> list[ColumnMap | None]:
    """Read how families align, from an HH-suite result or from a multiple alignment.

    Parameters
    ----------
    source
        An ``.hhr`` file of HHsearch or HHalign with the target as its query, or an alignment,
        such as M-Coffee's, that holds a sequence from each family. A sequence belongs to a family
        if it is one of its rows, or its consensus, or is named after it and fits its profile.
    target, auxiliaries
        The families.
    name
        What to call the file, in place of its path.

    Returns
    -------
    list
        For each auxiliary, a map over the families' input columns, or None, with a warning, if
        the file lacks it. Posteriors come from HH-suite's confidence line, and are 1 where the
        file gives none.

    Raises
    ------
    InputError
        If the file is damaged, lacks the target, or names a family for a sequence foreign to it.
    """
    text = read_text(source, name=name)
    maps = (_from_hhr if is_hhr(text) else _from_rows)(text, target, auxiliaries)
    if absent := [each.name for each, found in zip(auxiliaries, maps, strict=True) if not found]:
        warnings.warn(absence_note(text.name, absent), stacklevel=2)
    return maps


def absence_note(file: str, families: Sequence[str]) -> str:
    """What to tell the user of auxiliaries that their file lacks."""
    return f"{file}: has no sequence of {', '.join(families)}, so CoinDCA's own alignment is used."


def _from_hhr(text: Text, target: Family, auxiliaries: Sequence[Family]) -> list[ColumnMap | None]:
    hits = parse_hhr(text)
    names, templates = [hit.name for hit in hits], [hit.template for hit in hits]
    maps: list[ColumnMap | None] = []
    for auxiliary in auxiliaries:
        found = _members(text, names, templates, auxiliary)
        if not found:
            maps.append(None)
            continue
        # HH-suite lists its best alignment first.
        first = min(found)
        query = _locate([hits[first].query], target)[0]
        if query is None or query.identity < _MIN_IDENTITY:
            raise InputError(
                f"{text.name}: its query, as aligned to {names[first][:60]}, is not a sequence of "
                f"{target.name}. Run the search with the target's alignment as the query."
            )
        maps.append(_column_map(query, found[first], hits[first].confidence, target))
    return maps


def _from_rows(text: Text, target: Family, auxiliaries: Sequence[Family]) -> list[ColumnMap | None]:
    rows = read_rows(io.BytesIO(text.content.encode()), name=text.name)
    lengths = [len(sequence) for sequence in rows.sequences]
    if len(set(lengths)) > 1:
        raise ragged_error(rows, lengths)
    sides = [Side(sequence, None, 0) for sequence in rows.sequences]

    def best(family: Family, but: int | None = None) -> tuple[int, _Located] | None:
        found = _members(text, rows.names, sides, family)
        return max(
            (item for item in found.items() if item[0] != but),
            key=lambda item: (item[1].identity, (item[1].columns >= 0).sum()),
            default=None,
        )

    if (own := best(target)) is None:
        raise InputError(
            f"{text.name}: holds no sequence of {target.name}. Align a row from each family, or "
            "name each sequence after its family."
        )
    others = (best(auxiliary, but=own[0]) for auxiliary in auxiliaries)
    certain = np.ones(lengths[0])
    return [_column_map(own[1], other[1], certain, target) if other else None for other in others]


def _members(
    text: Text, names: Sequence[str], sides: Sequence[Side], family: Family
) -> dict[int, _Located]:
    """The rows that stand for `family`, by index: those named after it, else those it holds."""
    named = [index for index, name in enumerate(names) if family.name in (name, stem(name))]
    indices = named or range(len(sides))
    located = zip(indices, _locate([sides[index] for index in indices], family), strict=True)
    found = {
        index: place
        for index, place in located
        if place and (named or place.identity >= _MIN_IDENTITY)
    }
    if named and not found:
        raise InputError(
            f"{text.name}: its sequence called {names[named[0]][:60]} does not fit the family "
            f"{family.name}. Check that the file was made from these alignments."
        )
    return found


def _locate(sides: Sequence[Side], family: Family) -> list[_Located | None]:
    """Lay each row over the family's columns, or give None if it does not belong there."""
    counts = np.array([np.bincount(column, minlength=STATES) for column in family.residues.T])
    consensus = counts[:, :GAP].argmax(axis=1).astype(np.uint8)
    least = min(_MIN_RESIDUES, family.columns / 2)
    positions = [np.flatnonzero([letter.isalpha() for letter in side.letters]) for side in sides]
    sequences = ["".join(filter(str.isalpha, side.letters)).upper() for side in sides]

    located: list[_Located | None] = []
    placements = place_sequences(sequences, family.residues)
    for side, shown, placement in zip(sides, positions, placements, strict=True):
        codes = encode(side.letters)
        if side.states is not None and side.length == family.columns:
            same, compared = _agreement(codes, side.states, family, consensus)
            if same == compared >= least:
                located.append(_Located(side.states, 1.0))
                continue
        columns = np.full(len(codes), -1)
        placed = np.flatnonzero(placement.positions >= 0)
        columns[shown[placement.positions[placed]]] = placed
        same, compared = _agreement(codes, columns, family, consensus)
        if side.states is not None:
            _follow_states(columns, side.states)
        located.append(_Located(columns, same / compared) if compared >= least else None)
    return located


def _agreement(
    codes: Residues, columns: Ints, family: Family, consensus: Residues
) -> tuple[int, int]:
    """How many placed residues agree with the closest row or the consensus, and of how many."""
    placed = (columns >= 0) & (codes != GAP)
    letters, at = codes[placed], columns[placed]
    closest = (family.residues[:, at] == letters).sum(axis=1).max()
    return int(max(closest, (consensus[at] == letters).sum())), len(letters)


def _follow_states(columns: Ints, states: Ints) -> None:
    """Keep to match states, and place those that the sequence lacks if their count fits exactly."""
    columns[states < 0] = -1
    placed = np.flatnonzero(columns >= 0)
    for start, end in pairwise(placed):
        offset = columns[start] - states[start]
        if end > start + 1 and offset == columns[end] - states[end]:
            between = states[start:end]
            columns[start:end] = np.where(between >= 0, between + offset, -1)


def _column_map(own: _Located, other: _Located, confidence: Floats, target: Family) -> ColumnMap:
    matched = (own.columns >= 0) & (other.columns >= 0) & (confidence > 0)
    partners, posteriors = np.full(target.columns, -1), np.zeros(target.columns)
    partners[own.columns[matched]] = other.columns[matched]
    posteriors[own.columns[matched]] = confidence[matched]
    return ColumnMap(partners, posteriors)
