"""Tell a contact file's format, and list its pairs under the file's own numbers."""

from __future__ import annotations

import io
import math
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from coindca_core.io.spreadsheet import Table, read_table
from coindca_core.io.text import Source, Text, read_text, source_name
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.errors import InputError

_NPY = b"\x93NUMPY"
_NOT_CONTACTS = (
    "is not a contact file. Give CoinDCA's CSV, CASP RR, PSICOV, plmc or EVcouplings output, "
    "lines of `i j score`, or a square matrix as text or .npy."
)
_CASP_RECORD = re.compile(r"(?i)(PFRMAT|TARGET|AUTHOR|REMARK|METHOD|RMODE|SCORE|MODEL)(\s|$)")
_CASP_END = ("END", "ENDMDL")
_NUMERIC = re.compile(r"(?i)[-+−\"]?(\d|\.\d|nan\b|inf\b)")

# By the number of fields in a line: the format, and where the two numbers and the score stand.
# Three and thirteen fields are CASP14's two modes.
_LISTS = {
    3: ("casp", (0, 1, 2)),
    5: ("psicov", (0, 1, 4)),
    6: ("plmc", (0, 2, 5)),
    13: ("casp", (0, 1, 2)),
}
# For each format: the columns of the two numbers, of their letters, and of scores, best first.
_TABLES = {
    "csv": (("column_i", "column_j"), ("residue_i", "residue_j"), ("score",)),
    "evcouplings": (("i", "j"), ("a_i", "a_j"), ("score", "cn", "probability")),
}

Line = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Listing:
    """The pairs of numbers in a file, their scores, and any residue letters by number.

    `size` is the side of the matrix, if the file is one.
    """

    name: str
    format: str
    pairs: Ints
    scores: Floats
    letters: dict[int, str]
    size: int | None = None


def parse(source: Source, name: str | None = None) -> Listing:
    """Read a contact file in any format."""
    name = source_name(source, name)
    if (stream := _npy_stream(source)) is not None:
        return _matrix(_load_npy(stream, name), name)
    text = read_text(source, name=name)
    for format in _TABLES:
        if table := read_table(text, partial(_is_header, format)):
            return _from_table(table, format, name)
    return _from_lines(text)


def _npy_stream(source: Source) -> io.BytesIO | None:
    if isinstance(source, io.BytesIO):
        return io.BytesIO(source.getvalue()) if source.getvalue().startswith(_NPY) else None
    if isinstance(source, str | os.PathLike) and os.access(source, os.R_OK):
        path = Path(source)
        if path.is_file():
            with path.open("rb") as file:
                return io.BytesIO(_NPY + file.read()) if file.read(len(_NPY)) == _NPY else None
    return None


def _load_npy(stream: io.BytesIO, name: str) -> Floats:
    try:
        return np.load(stream, allow_pickle=False).squeeze().astype(float, casting="same_kind")
    except (ValueError, TypeError, EOFError, MemoryError) as error:
        raise InputError(
            f"{name}: is truncated, or is not an array of numbers. Save the matrix again."
        ) from error


def _is_header(format: str, names: list[str]) -> bool:
    numbers, _, scores = _TABLES[format]
    return all(name in names for name in numbers) and any(name in names for name in scores)


def _from_table(table: Table, format: str, name: str) -> Listing:
    numbers, letters, scores = _TABLES[format]
    header = table.header
    lines = list(_of_width(table.rows.items(), len(header), name))
    if {"segment_i", "segment_j"} <= set(header):
        a, b = header.index("segment_i"), header.index("segment_j")
        if len({fields[at] for _, fields in lines for at in (a, b)}) > 1:
            raise InputError(f"{name}: covers several segments of a complex. Keep the rows of one.")
    wanted = (*numbers, next(column for column in scores if column in header))
    letter_places = [header.index(column) for column in letters if column in header]
    return _listing(lines, name, format, [header.index(column) for column in wanted], letter_places)


def _from_lines(text: Text) -> Listing:
    lines, sequence, is_casp = _data_lines(text)
    if not lines:
        raise InputError(f"{text.name}: {'lists no pairs.' if is_casp else _NOT_CONTACTS}")
    first = lines[0][1]
    if len(first) in _LISTS and _starts_with_pair(first):
        format, places = _LISTS[len(first)]
        lines = list(_of_width(lines, len(first), text.name))
        if format == "psicov":
            _check_bounds(lines, text.name)
        listing = _listing(
            lines, text.name, "casp" if is_casp else format, places, (1, 3) * (format == "plmc")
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
    return _matrix(np.array(matrix), text.name)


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
    first, second = (fields[at].replace(",", ".") for at in _LISTS[len(fields)][1][:2])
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


def _listing(
    lines: list[Line], name: str, format: str, places: Iterable[int], letter_places: Iterable[int]
) -> Listing:
    *number_places, score_place = places
    scores: dict[tuple[int, ...], float] = {}
    letters: dict[int, str] = {}
    for line, fields in lines:
        numbers = [_number(fields[at], line, name) for at in number_places]
        score = _number(fields[score_place], line, name)
        if not all(number % 1 == 0 and abs(number) < 1e6 for number in numbers):
            raise InputError(f"{name}, line {line}: does not start with two residue numbers.")
        pair = tuple(map(int, numbers))
        if not math.isnan(score) and scores.setdefault(pair, score) != score:
            raise InputError(
                f"{name}, line {line}: gives the pair {pair} a second score. "
                "Give one prediction in a file."
            )
        for number, at in zip(pair, letter_places, strict=False):
            letter = fields[at][:1]
            if letter.isupper() and letters.setdefault(number, letter) != letter:
                raise InputError(
                    f"{name}, line {line}: calls residue {number} both {letters[number]} and "
                    f"{letter}. Give one prediction in a file."
                )
    if not scores:
        raise InputError(f"{name}: lists no pairs.")
    return Listing(name, format, np.array(list(scores)), np.array(list(scores.values())), letters)


def _matrix(matrix: Floats, name: str) -> Listing:
    """List a matrix's pairs. One triangle is enough; two that differ are averaged."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"{name}: is a table of {' × '.join(map(str, matrix.shape or (1, 1)))} numbers. Give a "
            "whole square matrix, with one score for each pair and no row or column labels."
        )
    i, j = np.triu_indices(len(matrix), 1)
    halves = np.array([matrix[i, j], matrix[j, i]])
    filled = np.nan_to_num(halves).any(axis=1)
    scores = np.ma.masked_array(halves, np.isnan(halves))[filled | ~filled.any()].mean(axis=0)
    return Listing(name, "ccmpred", np.c_[i, j], scores.filled(np.nan), {}, size=len(matrix))
