"""What some programs write into the rows besides residues and gaps."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import accumulate

from coindca_core.io.alignments.rows import Rows

_COLABFOLD = re.compile(r"\s*#(\d{1,9}(?:,\d{1,9})+)\s+\d")
_SEPARATOR = re.compile(r"[:/]")
_SAMPLED_ROWS = 200


def spelled_out(rows: Rows) -> Rows:
    """Expand dots that mean "as in the reference row", which is the first one without dots."""
    sequences = rows.sequences
    if not any("." in row for row in sequences) or len(set(map(len, sequences))) > 1:
        return rows
    place = next((place for place, row in enumerate(sequences) if "." not in row), None)
    if place is None or rows.match_marks:
        return rows
    top = sequences[place]
    dotted = [row for row in sequences if "." in row][:_SAMPLED_ROWS]
    under = [(own, it) for row in dotted for own, it in zip(row, top, strict=True) if it.isalpha()]
    dots = sum(own == "." and it.isupper() == (top != top.lower()) for own, it in under)
    # With that shorthand a row never spells out the reference's residue; with gaps, often.
    if sum(own.upper() == it.upper() != "X" for own, it in under) >= 0.01 * min(dots, len(under)):
        return rows
    spelled = tuple(
        "".join(it if own == "." else own for own, it in zip(row, top, strict=True))
        for row in sequences
    )
    return replace(rows, sequences=spelled).noting(
        f"Dots were read as the residues of {rows.label(place)}, and not as gaps, because no row "
        "spells those out."
    )


def with_breaks(rows: Rows, header: str) -> Rows:
    """Find where each chain of a complex ends.

    That is told by ColabFold's `header`, such as ``#158,97<TAB>1,1``, or its rows for single
    chains, or by a ``:`` or ``/`` between the chains in every row.
    """
    if not rows.sequences:
        return rows
    first = rows.sequences[0]
    if pieces := _SEPARATOR.split(first)[:-1]:
        if any(len(_SEPARATOR.findall(row)) != len(pieces) for row in rows.sequences):
            return rows
        joined = tuple(_SEPARATOR.sub("", row) for row in rows.sequences)
        return replace(rows, sequences=joined, breaks=tuple(accumulate(map(len, pieces))))
    if found := _COLABFOLD.match(header):
        *breaks, end = accumulate(map(int, found[1].split(",")))
        if end == len(first):
            return replace(rows, breaks=tuple(breaks))
        return rows.noting(
            f"Its header lists chains of {end} residues in all, but its first row has "
            f"{len(first)}, so the rows were read as one chain."
        )
    starts: list[int] = []
    while rows.names[:1] == ("101",) and (name := str(102 + len(starts))) in rows.names:
        row = rows.sequences[rows.names.index(name)]
        start = len(row) - len(row.lstrip("-"))
        if start <= max(starts, default=0) or not first.startswith(row.strip("-"), start):
            break
        starts.append(start)
    return replace(rows, breaks=tuple(starts))
