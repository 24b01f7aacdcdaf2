"""Parse the pairwise alignments in a result file of HHsearch, HHblits or HHalign."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from coindca_core.io.text import Text
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.errors import InputError

_HEADER = re.compile(r"^Query\b.*\nMatch_columns +\d+", re.MULTILINE)
_HIT = re.compile(r"^No \d+ *\n(?=>)", re.MULTILINE)
_ALIGNED = re.compile(r"\bAligned_cols=(\d+)")
_ROW = re.compile(r"([QT]) (\S*) +(\d+) (\S+) +\d+ \((\d+)\) *")
_CONSENSUS = "Consensus"


@dataclass(frozen=True, eq=False)
class Side:
    """The query's or the template's half of an alignment, as it is displayed.

    Attributes
    ----------
    letters
        The profile's first sequence, gapped, or its consensus if no sequence is shown.
    states
        For each displayed position, HH-suite's match state counted from 0, or -1 for none.
        None if the consensus, which alone shows the states, was hidden.
    length
        The profile's number of match states.
    """

    letters: str
    states: Ints | None
    length: int


@dataclass(frozen=True, eq=False)
class HhrHit:
    """One alignment: the template's `name`, both halves, and each position's `confidence`."""

    name: str
    query: Side
    template: Side
    confidence: Floats


def is_hhr(text: Text) -> bool:
    """Whether `text` is an HH-suite result."""
    return bool(_HEADER.search(text.content[:10_000]))


def parse_hhr(text: Text) -> list[HhrHit]:
    """The alignments in the file's order. Several results may be joined in one file."""
    hits = [_hit(block, text.name) for block in _HIT.split(text.content)[1:]]
    if not hits:
        raise InputError(
            f"{text.name}: is an HH-suite result without alignments. Give the whole .hhr file of "
            "a search that found the auxiliaries."
        )
    return hits


def _hit(block: str, source: str) -> HhrHit:
    lines = block.split("\n")
    name = (lines[0][1:].split() or [""])[0]
    rows: dict[str, dict[str, list[re.Match[str]]]] = {"Q": {}, "T": {}}
    digits, span = "", slice(0)
    for line in lines:
        if row := _ROW.fullmatch(line):
            rows[row[1]].setdefault(row[2], []).append(row)
            span = slice(*row.span(4))
        elif line.startswith("Confidence"):
            digits += line.ljust(span.stop)[span]

    pieces = [parts for side in rows.values() for parts in side.values()]
    widths = {len(_joined(parts)) for parts in pieces} | ({len(digits)} if digits else set())
    aligned = _ALIGNED.search(block)
    if aligned and all(rows.values()) and len(widths) == 1:
        query, template = _side(rows["Q"]), _side(rows["T"])
        rated = sum(map(str.isdecimal, digits)) if digits else int(aligned[1])
        if rated == int(aligned[1]) and _is_whole(query, template, rated):
            # A digit is a posterior's first decimal. A file may lack the line.
            confidence = [(int(digit) + 0.5) / 10 if digit.isdecimal() else 0 for digit in digits]
            return HhrHit(name, query, template, np.array(confidence or [1.0] * widths.pop()))
    raise InputError(
        f"{source}: the alignment to {name[:60]} is truncated or damaged. Copy the file again, "
        "unedited, or rerun the search."
    )


def _joined(parts: list[re.Match[str]]) -> str:
    return "".join(part[4] for part in parts)


def _side(rows: dict[str, list[re.Match[str]]]) -> Side:
    shown = next((name for name in rows if name != _CONSENSUS), _CONSENSUS)
    letters = _joined(rows[shown]).replace("~", "X")
    if _CONSENSUS not in rows:
        return Side(letters, None, 0)
    first = rows[_CONSENSUS][0]
    present = np.array([letter not in "-." for letter in _joined(rows[_CONSENSUS])])
    states = np.where(present, int(first[3]) - 2 + np.cumsum(present), -1)
    return Side(letters, states, int(first[5]))


def _is_whole(query: Side, template: Side, aligned: int) -> bool:
    if query.states is None or template.states is None:
        return len(query.letters) >= aligned
    inside = query.states.max() < query.length and template.states.max() < template.length
    return bool(inside and ((query.states >= 0) & (template.states >= 0)).sum() == aligned)
