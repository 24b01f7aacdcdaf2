"""Number the columns by the residues of a query: one of the rows, or a sequence from a file."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from coindca_core.io.alignments.columns import Layout
from coindca_core.io.alignments.parsers import parse
from coindca_core.io.alignments.rows import GAPS, Rows, tidy
from coindca_core.io.text import Source, read_text, source_name, stem
from coindca_core.protein.numbering import Reference
from coindca_core.support.arrays import Residues
from coindca_core.support.errors import InputError

_RANGE = re.compile(r"/(-?\d{1,9})-(-?\d{1,9})$")
_NO_RESIDUE = GAPS + "*"
_DROP_GAPS = str.maketrans("", "", _NO_RESIDUE)


def find_reference(
    query: Source, rows: Rows, layout: Layout, residues: Residues, chain_starts: Sequence[int]
) -> Reference:
    """Lay `query`, a row's name or a file with one sequence, over the match columns.

    Where it runs on into another chain, its numbers start again.
    """
    reference = _lay(query, rows, layout, residues)
    numbers = list(reference.numbers)
    for start in chain_starts:
        if any(number is not None for number in numbers[:start]):
            first = next((number for number in numbers[start:] if number is not None), 1)
            numbers[start:] = [None if n is None else n - first + 1 for n in numbers[start:]]
    return replace(reference, numbers=tuple(numbers))


def read_sequence(source: Source) -> Reference:
    """The one sequence in a file, numbered from the start of any range in its name."""
    given = tidy(parse(read_text(source)))
    # Without a header, several lines are one wrapped sequence, unless gaps show an alignment.
    if len(given.names) > 1 or "-" in "".join(given.sequences[1:]):
        raise InputError(
            f"{given.source}: holds {len(given.sequences):,} sequences, but a query is one. "
            "Give a file with only that sequence, or the name of its row."
        )
    name = given.names[0] if any(given.names) else stem(given.source)
    sequence = _ungapped("".join(given.sequences))
    start = _first_number(name, sequence, given.source)
    return _reference(name, sequence, list(range(len(sequence))) or [-1], start, given.source)


def _lay(query: Source, rows: Rows, layout: Layout, residues: Residues) -> Reference:
    if isinstance(query, str) and query != "-":
        # ColabFold calls the chains of its query 101, 102 and so on. Its first row has them all.
        chains = map(str, range(101, 102 + len(rows.breaks)))
        if rows.breaks and rows.names[:1] == ("101",) and query.removeprefix(">") in chains:
            return _from_row(query, [0], rows, layout)
        if named := _rows_named(query, rows):
            return _from_row(query, named, rows, layout)
        if not os.path.lexists(query):
            raise _unknown_query(query, rows)
    return _from_file(query, rows, layout, residues)


def _rows_named(query: str, rows: Rows) -> list[int]:
    """The rows with this name; failing that, with it as their accession or UniProt entry name."""
    wanted = query.strip().removeprefix(">")
    exact = [row for row, name in enumerate(rows.names) if name == wanted]
    return exact or [
        row for row, name in enumerate(rows.names) if wanted in name and wanted in _aliases(name)
    ]


def _aliases(name: str) -> set[str]:
    bare = _RANGE.sub("", name)
    parts = {bare, *(part for part in bare.split("|") if len(part) > 3)}
    return parts | {re.sub(r"\.\d+$", "", part) for part in parts}


def _unknown_query(query: str, rows: Rows) -> InputError:
    if rows.names:
        close = difflib.get_close_matches(query[:100], rows.names[:5000]) or rows.names[:3]
        hint = f"Give a row's name, such as {', '.join(close)}, or a FASTA file."
    else:
        hint = "The rows have no names, so give a FASTA file."
    return InputError(f"{rows.source}: the query {query[:60]!r} is no row and no file. {hint}")


def _from_row(query: str, named: list[int], rows: Rows, layout: Layout) -> Reference:
    if len({(rows.names[row], rows.sequences[row]) for row in named}) > 1:
        raise InputError(
            f"{rows.source}: the query {query!r} fits {len(named)} different rows: "
            f"{', '.join(rows.label(row) for row in named[:4])}. "
            "Give a name that only one has, or the sequence as a FASTA file."
        )
    name, gapped = rows.names[named[0]], rows.sequences[named[0]]
    sequence = _ungapped(gapped)
    start = _first_number(name, sequence, rows.source)
    return _reference(name, sequence, _row_positions(gapped, layout), start, rows.source)


def _from_file(query: Source, rows: Rows, layout: Layout, residues: Residues) -> Reference:
    given = read_sequence(query)
    name, sequence, start = given.name, given.letters, given.numbers[0] or 0
    positions = _as_a_row(name, sequence, rows, layout)
    if positions is None:
        from coindca_core.alignment.sequence import place_sequence

        placement = place_sequence(sequence, residues)
        if not placement.matches:
            raise InputError(
                f"{source_name(query)}: the sequence does not belong to the family in "
                f"{rows.source}. "
                "Give a member of that family as the query."
            )
        positions = placement.positions.tolist()
    return _reference(name, sequence, positions, start, rows.source)


def _as_a_row(name: str, sequence: str, rows: Rows, layout: Layout) -> list[int] | None:
    """The file's own alignment of `sequence`, if a row is all of it, or a namesake part of it."""
    aliases = _aliases(name)
    namesakes = [
        rows.sequences[row]
        for row, other in enumerate(rows.names)
        if any(alias in other for alias in aliases) and aliases & _aliases(other)
    ]
    for gapped in (*namesakes, *rows.sequences):
        if _ungapped(gapped) == sequence:
            return _row_positions(gapped, layout)
    for gapped in namesakes:
        if sequence.count(part := _ungapped(gapped)) == 1:
            offset = sequence.index(part)
            return [at + offset if at >= 0 else at for at in _row_positions(gapped, layout)]
    return None


def _ungapped(gapped: str) -> str:
    return gapped.translate(_DROP_GAPS).upper().replace("?", "X")


def _row_positions(gapped: str, layout: Layout) -> list[int]:
    """For each match column, how many of the row's residues come before it, or -1 at a gap."""
    before = list(accumulate((letter not in _NO_RESIDUE for letter in gapped), initial=0))
    return [-1 if gapped[at] in _NO_RESIDUE else before[at] for at in layout.positions(gapped)]


def _first_number(name: str, sequence: str, source: str) -> int:
    span = _RANGE.search(name)
    if span is None:
        return 1
    start, end = int(span[1]), int(span[2])
    if end - start + 1 != len(sequence):
        raise InputError(
            f"{source}: the query {name} has {len(sequence)} residues, which does not fit the "
            "range in its name, so its residue numbers are unknown. Its insertions may have been "
            "removed. Give the whole sequence as a FASTA file, with no range in its name."
        )
    return start


def _reference(
    name: str, sequence: str, positions: list[int], start: int, source: str
) -> Reference:
    if max(positions) < 0:
        raise InputError(f"{source}: the query {name} has only gaps. Choose another row.")
    return Reference(
        name,
        "".join(sequence[at] if at >= 0 else "-" for at in positions),
        tuple(start + at if at >= 0 else None for at in positions),
    )
