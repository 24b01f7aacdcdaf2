"""Tell a contact file's format, and list its pairs under the file's own numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from coindca_core.io.contact_files.headers import Columns, named_columns
from coindca_core.io.contact_files.listing import SEGMENT, Listing, Wanted
from coindca_core.io.contact_files.matrices import from_arrays, from_matrix, read_arrays
from coindca_core.io.spreadsheet import Table, read_table
from coindca_core.io.text import Source, Text, read_text, source_name
from coindca_core.protein.alphabet import THREE_LETTERS
from coindca_core.support.errors import InputError

_NOT_CONTACTS = (
    "is not a contact file. Give CoinDCA's CSV, CASP RR, PSICOV, plmc, GREMLIN or EVcouplings "
    "output, lines of `i j score`, or a square matrix as text, .npy or .npz."
)
_CASP_RECORD = re.compile(r"(?i)(PFRMAT|TARGET|AUTHOR|REMARK|METHOD|RMODE|SCORE|MODEL)(\s|$)")
_CASP_END = ("END", "ENDMDL")
_NUMERIC = re.compile(r"(?i)[-+−\"]?(\d|\.\d|nan\b|inf\b)")

# By the number of fields in a line. Three and thirteen are CASP14's two modes; four is the list of
# mean-field DCA, and seven GREMLIN's table without its header.
_LISTS = {
    3: Columns("casp", (0, 1), ((2, ""),)),
    4: Columns("table", (0, 1), ((3, "the last column"), (2, "the third column"))),
    5: Columns("psicov", (0, 1), ((4, ""),)),
    6: Columns("plmc", (0, 2), ((5, ""), (4, "the fifth column")), letters=(1, 3)),
    7: Columns("table", (0, 1), ((5, "s_sco"), (6, "prob")), letters=(2, 3)),
    13: Columns("casp", (0, 1), ((2, ""),)),
}
_LABEL = re.compile(r"[A-Z](-?\d+)|(-?\d+)_?[A-Z]")

Line = tuple[int, list[str]]


def parse(source: Source, name: str | None, wanted: Wanted) -> Listing:
    """Read a contact file in any format."""
    name = source_name(source, name)
    if (arrays := read_arrays(source, name)) is not None:
        return from_arrays(arrays, name, wanted)
    text = read_text(source, name=name)
    table = read_table(text, lambda header: bool(named_columns(header))) or _spaced_table(text)
    if table and (columns := named_columns(table.header, probabilities=wanted.probabilities)):
        return _listing(list(_of_width(table.rows.items(), len(table.header), name)), name, columns)
    return _from_lines(text, wanted)


def _spaced_table(text: Text) -> Table | None:
    tabbed = re.sub(r"[ \t]+", "\t", re.sub(r"(?m)^[ \t]+|(?<=^#)[ \t]+", "", text.content))
    return read_table(replace(text, content=tabbed), lambda header: bool(named_columns(header)))


def _from_lines(text: Text, wanted: Wanted) -> Listing:
    lines, sequence, is_casp = _data_lines(text)
    if not lines:
        raise InputError(f"{text.name}: {'lists no pairs.' if is_casp else _NOT_CONTACTS}")
    first = lines[0][1]
    if len(first) in _LISTS and _starts_with_pair(first):
        columns = _LISTS[len(first)]
        if wanted.probabilities and len(first) == 7:
            columns = replace(columns, values=columns.values[::-1])
        lines = list(_of_width(lines, len(first), text.name))
        if columns.format == "psicov":
            _check_bounds(lines, text.name)
        listing = _listing(
            lines, text.name, replace(columns, format="casp") if is_casp else columns
        )
        if sequence and listing.pairs.max() > len(sequence):
            raise InputError(
                f"{text.name}: lists residue {listing.pairs.max()}, but its sequence has only "
                f"{len(sequence)}. Number the residues from 1, or correct the sequence."
            )
        listing.letters.update(enumerate(sequence, start=1))
        return listing
    if is_casp or len(first) <= max(_LISTS) != len(lines) != len(first):
        raise InputError(f"{text.name}: {_NOT_CONTACTS}")
    rows = _of_width(lines, len(first), text.name)
    matrix = [[_number(cell, line, text.name) for cell in cells] for line, cells in rows]
    return from_matrix(np.array(matrix), text.name)


def _data_lines(text: Text) -> tuple[list[Line], str, bool]:
    """The lines of numbers; and of a CASP file's first model, the sequence."""
    lines: list[Line] = []
    sequence, is_casp = "", False
    for number, line in enumerate(text.content.split("\n"), start=1):
        line = line.partition("#")[0].strip().strip(",;")
        if _NUMERIC.match(line):
            lines.append((number, _fields(line)))
        elif _CASP_RECORD.match(line):
            if lines and line.upper().startswith("MODEL"):
                break
            is_casp = True
        elif lines and line.upper() in _CASP_END:
            break
        elif lines and line:
            raise InputError(f"{text.name}, line {number}: {line[:40]!r} is not a pair's numbers.")
        elif re.fullmatch(r"[A-Z]+", line) or (is_casp and re.fullmatch(r"[A-Za-z-]+", line)):
            sequence += line.upper()
    return lines, sequence, is_casp or bool(lines and sequence)


def _fields(line: str) -> list[str]:
    """Commas separate the fields if nothing else does. Otherwise they are decimal marks."""
    spaced = re.sub(r"\s*,\s+", ",", line.replace('"', ""))
    return re.split(r"[\s;]+", spaced) if re.search(r"[\s;]", spaced) else spaced.split(",")


def _starts_with_pair(fields: list[str]) -> bool:
    """Whether a line is a list's, not the first row of a matrix of the same width."""
    first, second = (fields[at].replace(",", ".") for at in _LISTS[len(fields)].numbers)
    if len(fields) == 7 and not _LABEL.fullmatch(fields[2]):
        return False
    try:
        return float(first) % 1 == float(second) % 1 == 0 and float(second) + float(first) > 0
    except ValueError:
        return False


def _of_width(lines: Iterable[Line], width: int, name: str) -> Iterator[Line]:
    for line, fields in lines:
        if len(fields) < width or any(fields[width:]):
            raise InputError(
                f"{name}, line {line}: has {len(fields)} fields, not {width}. "
                "The file may be truncated or edited. Copy or export it again."
            )
        yield line, fields


def _check_bounds(lines: list[Line], name: str) -> None:
    for line, fields in lines:
        low, high = (_number(field, line, name) for field in fields[2:4])
        if not 0 <= low < min(high, 8):
            raise InputError(
                f"{name}, line {line}: the distances from {low:g} to {high:g} Å are not a contact. "
                "Give lines of `i j 0 8 score`."
            )


def _number(field: str, line: int, name: str) -> float:
    try:
        return float(field.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise InputError(f"{name}, line {line}: {field[:40]!r} is not a number.") from None


def _listing(lines: list[Line], name: str, columns: Columns) -> Listing:
    place, column = _best_values(lines, name, columns)
    segments = sorted({fields[at] for _, fields in lines for at in columns.segments})
    scores: dict[tuple[int, ...], float] = {}
    letters: dict[int, str] = {}
    for line, fields in lines:
        numbers = [_residue_number(fields[at], line, name) for at in columns.numbers]
        for side, at in enumerate(columns.segments):
            numbers[side] += SEGMENT * segments.index(fields[at])
        pair, score = tuple(numbers), _number(fields[place] or "nan", line, name)
        if not math.isnan(score) and scores.setdefault(pair, score) != score:
            raise InputError(
                f"{name}, line {line}: gives the pair {pair} a second score. "
                "Give one prediction in a file."
            )
        for number, at in zip(pair, columns.letters, strict=False):
            letter = _letter(fields[at])
            if letter and letters.setdefault(number, letter) != letter:
                raise InputError(
                    f"{name}, line {line}: calls residue {number} both {letters[number]} and "
                    f"{letter}. Give one prediction in a file."
                )
    if not scores:
        raise InputError(f"{name}: lists no pairs.")
    pairs, values = np.array(list(scores)), np.array(list(scores.values()))
    return Listing(
        name, columns.format, pairs, values, letters, None, column, columns.are_distances
    )


def _best_values(lines: list[Line], name: str, columns: Columns) -> tuple[int, str]:
    """The first of the columns of values that varies, if any does."""
    for place, column in columns.values:
        values = {_number(fields[place] or "nan", line, name) for line, fields in lines}
        if sum(not math.isnan(value) for value in values) > 1 or len(lines) < 3:
            return place, column
    return columns.values[0]


def _residue_number(field: str, line: int, name: str) -> int:
    label = _LABEL.fullmatch(field)
    number = _number((label[1] or label[2]) if label else field, line, name)
    if number % 1 != 0 or abs(number) >= SEGMENT / 2:
        raise InputError(f"{name}, line {line}: does not start with two residue numbers.")
    return int(number)


def _letter(field: str) -> str:
    """The amino acid in ``K``, ``K48``, ``48_K`` or ``LYS``, or nothing."""
    if re.fullmatch(r"[A-Za-z]{3}", field):
        return THREE_LETTERS.get(field.upper(), "")
    found = re.match(r"(?:-?\d+_?)?([A-Z])", field)
    return found[1] if found else ""
