"""Work out which column each of a contact file's numbers stands for."""

from __future__ import annotations

import warnings
from dataclasses import replace

import numpy as np

from coindca_core.io.contact_files.listing import SEGMENT, Listing
from coindca_core.protein.alphabet import GAP, encode
from coindca_core.protein.family import Family, number_columns
from coindca_core.protein.numbering import Numbering
from coindca_core.support.arrays import Floats
from coindca_core.support.errors import InputError

Register = tuple[dict[int, int], str]
"""The index of each of a file's numbers, and a phrase for what those numbers count."""

_ENOUGH_LETTERS = 10
_RELATED = 0.35
_NEARLY_ALL = 0.9


def lay_over(listing: Listing, family: Family) -> tuple[Floats, str]:
    """The file's scores over the family's columns, and what its numbers were taken to count."""
    numbering = number_columns(family, np.arange(family.columns))
    joined = numbering.query_numbers()
    if joined and family.reference:  # Files number a complex as one chain.
        family = replace(family, reference=replace(family.reference, numbers=tuple(joined[0])))
    if listing.pairs.max(initial=0) > SEGMENT / 2:
        starts = [0, *family.chain_starts]
        listing = _joined(listing, [joined[1][start] for start in starts] if joined else starts)
    letters = {n: letter for n, letter in listing.letters.items() if encode(letter)[0] != GAP}
    if listing.size is not None:
        indices, phrase = _by_size(listing.name, listing.size, family)
    elif letters:
        indices, phrase = _by_letters(listing, letters, family, numbering)
    else:
        indices, phrase = _by_convention(listing, family, numbering)
    i, j = np.vectorize(lambda n: indices.get(n, -1), otypes=[int])(listing.pairs).T
    inside = (i >= 0) & (j >= 0) & (i != j)
    if not inside.any():
        raise InputError(f"{listing.name}: none of its pairs lies within {family.name}.")
    scores = np.full((family.columns,) * 2, np.nan)
    scores[i[inside], j[inside]] = listing.scores[inside]
    return np.fmax(scores, scores.T), phrase


def _joined(listing: Listing, offsets: list[int]) -> Listing:
    """Run the numbers of a file's segments on through the chains."""
    if round(listing.pairs.max() / SEGMENT) + 1 != len(offsets):
        raise InputError(
            f"{listing.name}: covers several segments of a complex. Give the paired alignment, "
            "or keep the rows of one."
        )

    def run_on(number: int) -> int:
        segment = round(number / SEGMENT)
        return number - segment * SEGMENT + offsets[segment]

    letters = {run_on(number): letter for number, letter in listing.letters.items()}
    return replace(listing, pairs=np.vectorize(run_on)(listing.pairs), letters=letters)


def _columns(family: Family, numbering: Numbering) -> Register:
    indices = {column: index for index, column in enumerate(numbering.columns.tolist())}
    return indices, f"the columns of {family.name}"


def _query(family: Family) -> Register:
    if family.reference is None:
        return {}, ""
    indices = {n: index for index, n in enumerate(family.reference.numbers) if n is not None}
    return indices, f"the residues of {family.reference.name}"


def _by_size(name: str, size: int, family: Family) -> Register:
    """A matrix covers the columns, or the query: its stretch in the family, or all up to there."""
    query, phrase = _query(family)
    first, last = min(query, default=1), max(query, default=0)
    if size == family.columns:
        if size == last - first + 1 != len(query):
            _doubt(name, f"the columns of {family.name}", phrase)
        return dict(enumerate(range(size))), f"the columns of {family.name}"
    for numbers in (range(first, last + 1), list(query), range(1, last + 1)):
        if len(numbers) == size:
            return {at: query[n] for at, n in enumerate(numbers) if n in query}, phrase
    remedy = "CASP RR with its sequence" if query else "its sequence as the query (--query)"
    raise InputError(
        f"{name}: is a matrix of {size} × {size}, but {family.name} has {family.columns} columns. "
        f"Give the alignment that it was made from, or {remedy}."
    )


def _by_letters(
    listing: Listing, letters: dict[int, str], family: Family, numbering: Numbering
) -> Register:
    """Take the numbering under which the letters agree; failing that, align them."""
    query, columns = _query(family), _columns(family, numbering)
    own = encode(family.reference.letters if family.reference else numbering.consensus)
    fits = all(number in columns[0] for number in np.unique(listing.pairs).tolist())
    rows = np.vstack([family.residues, encode(numbering.consensus), own])
    agreement = _agreement(letters, columns[0], rows) if fits else 0.0
    if listing.format == "csv" and family.rows > 1:
        # Its numbers are columns for certain, but its letters may be those of a structure.
        if agreement < _RELATED and (not fits or len(letters) >= _ENOUGH_LETTERS):
            raise _foreign(listing, family)
        return columns
    if listing.format != "csv" and _agreement(letters, query[0], own[None]) == 1:
        return query
    return columns if agreement == 1 else _by_alignment(listing, letters, family)


def _agreement(letters: dict[int, str], indices: dict[int, int], rows: np.ndarray) -> float:
    """The share of the `letters` that the closest of `rows` has in the same place."""
    shared = [number for number in letters if number in indices]
    if len(shared) < min(len(letters), _ENOUGH_LETTERS):
        return 0.0
    codes = encode("".join(letters[number] for number in shared))
    return float((rows[:, [indices[number] for number in shared]] == codes).mean(axis=1).max())


def _by_alignment(listing: Listing, letters: dict[int, str], family: Family) -> Register:
    from coindca_core.alignment.sequence import place_sequence

    numbers = range(min(letters), max(letters) + 1)
    placement = place_sequence("".join(letters.get(n, "X") for n in numbers), family.residues)
    if not placement.matches:
        raise _foreign(listing, family)
    indices = {numbers[at]: index for index, at in enumerate(placement.positions) if at >= 0}
    return indices, f"its own sequence, which was aligned to {family.name}"


def _by_convention(listing: Listing, family: Family, numbering: Numbering) -> Register:
    """With no letters to go by: CASP RR counts the query's residues, and the rest columns."""
    columns, query = _columns(family, numbering), _query(family)
    low, high = int(listing.pairs.min()), int(listing.pairs.max())
    if low < 1:
        raise InputError(f"{listing.name}: lists residue {low}. Number the residues from 1.")
    fits_query = bool(query[0]) and min(query[0]) <= low and high <= max(query[0])
    fits_columns = high <= family.columns
    by_query = fits_query and (listing.format in ("casp", "table") or not fits_columns)
    indices, phrase = query if by_query else columns
    last = max(indices)
    # A lone sequence stands in for the alignment, which may have covered any part of it.
    lone = family.rows == 1
    if high > last or (
        lone and listing.format not in ("casp", "table") and high < _NEARLY_ALL * last
    ):
        raise InputError(
            f"{listing.name}: numbers its residues from {low} to {high}, but {family.name} has "
            f"{family.columns} columns. Give the alignment that it was made from (--alignment), "
            "or its sequence as the query (--query), or use CASP RR with the sequence in it."
        )
    sequence = encode(family.reference.letters) if family.reference else family.residues[0]
    either = fits_query and fits_columns and query[0] != columns[0]
    if either and (by_query or high < last or high == max(query[0])):
        _doubt(listing.name, phrase, columns[1] if by_query else query[1])
    elif high < last and (lone or high <= np.count_nonzero(sequence != GAP) < family.columns):
        _doubt(listing.name, phrase, "something else")
    return indices, phrase


def _doubt(name: str, chosen: str, other: str) -> None:
    warnings.warn(
        f"{name}: has no residue letters, so its numbers are taken to count {chosen}. If they "
        f"count {other}, use CASP RR with the sequence in it.",
        stacklevel=5,
    )


def _foreign(listing: Listing, family: Family) -> InputError:
    return InputError(
        f"{listing.name}: its residue letters do not match {family.name}. Give the alignment that "
        "it was made from. If it lists few pairs, give its sequence as the query (--query) too."
    )
