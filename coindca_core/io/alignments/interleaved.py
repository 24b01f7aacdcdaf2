"""The formats that may spread each row over several blocks: Stockholm, Clustal and others."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

from coindca_core.io.alignments.rows import Rows
from coindca_core.support import limits
from coindca_core.support.errors import InputError

_PHYLIP_NAME_WIDTH = 10
_COUNTS = re.compile(r"(?<=\S)\s+\d+(?=\s|$)")


def stockholm_records(lines: Iterable[str], source: str) -> Iterator[list[str]]:
    """Yield the lines of each alignment in a Stockholm file, without bulky annotation.

    An alignment over the size limit is cut off just past the limit, for the caller to refuse.
    """
    record: list[str] = []
    size = 0
    for line in lines:
        if line.startswith(("#=GS", "#=GR")):
            continue
        if "//" in line and line.strip() == "//":
            yield record
            record, size = [], 0
        elif size <= limits.MAX_TEXT_BYTES:
            record.append(line)
            size += len(line)
    if any(line.strip() for line in record):
        raise InputError(
            f"{source}: the Stockholm alignment has no closing '//' line, so it looks truncated. "
            "Download or copy it again."
        )


def stockholm(lines: Iterable[str], source: str) -> Rows:
    """Read the lines of one Stockholm alignment."""
    body, marks = [], []
    features: dict[str, str] = {}
    for line in lines:
        if not line.lstrip().startswith(("#", "//")):
            body.append(line)
            continue
        match line.split():
            case ["#=GC", "RF", piece]:
                marks.append(piece)
            case ["#=GF", feature, *words]:
                features.setdefault(feature, " ".join(words))
    accession = features.get("AC", "")
    title, rows = features.get("ID") or accession, _join_blocks(body, source)
    return replace(rows, match_marks="".join(marks), title=title, accession=accession)


def clustal(lines: Iterable[str], source: str) -> Rows:
    """Read the lines after Clustal's header, less conservation marks, rulers and counts."""
    body = (_COUNTS.sub("", line) if line.strip(" \t*:.|0123456789") else "" for line in lines)
    return _join_blocks(body, source)


def msf(content: str, source: str) -> Rows:
    """Read GCG's MSF, whose header gives each row's name and length."""
    header, *body = re.split(r"(?m)^\s*//\s*$", content, maxsplit=1)
    declared = re.findall(r"Name:\s*\S+.*?Len:\s*(\d{1,9})", header)
    lines = "".join(body).split("\n")
    rows = _join_blocks((line if line.strip(" \t0123456789") else "" for line in lines), source)
    if len(rows.sequences) != len(declared) or any(
        len(sequence) < int(length)
        for sequence, length in zip(rows.sequences, declared, strict=True)
    ):
        raise InputError(
            f"{source}: has fewer rows or columns than its MSF header lists, so it looks "
            "truncated. Download or copy it again."
        )
    # Some writers leave out the gaps that end a row.
    width = max(map(len, rows.sequences), default=0)
    return replace(rows, sequences=tuple(row.ljust(width, ".") for row in rows.sequences))


def nexus(content: str, source: str) -> Rows | None:
    """Read the matrix of a NEXUS file, or None if it has none."""
    matrix = re.search(r"(?is)\bmatrix\b(.*?);", re.sub(r"\[[^\]]*\]", "", content))
    if matrix is None:
        return None
    text = re.sub(r"'([^'\n]*)'", lambda name: "_".join(name[1].split()), matrix[1])
    shape = [re.search(rf"(?i)\b{word}\s*=\s*(\d{{1,9}})", content) for word in ("ntax", "nchar")]
    if shape[0] and shape[1]:
        found = _phylip_sequential(
            list(filter(str.strip, text.split("\n"))), 0, int(shape[1][1]), False
        )
        if [len(row) for _, row in found] == [int(shape[1][1])] * int(shape[0][1]):
            names, sequences = zip(*found, strict=True)
            if "interleave" not in re.sub(r"(?i)interleave\s*=\s*no", "", content).lower():
                return Rows(source, names, sequences, in_columns=True)
    return _join_blocks(text.split("\n"), source)


def mega(content: str, source: str) -> Rows | None:
    """Read MEGA's own format, in which a row or a piece of one follows ``#name``."""
    body = re.sub(r'(?ims)\A\s*#mega|![^;]*;|\[[^\]]*\]|"[^"]*"|^\s*title:[^\n]*', "", content)
    pieces = re.findall(r"(?m)^\s*#(\S+)([^#]*)", body)
    rows: dict[str, str] = {}
    for name, piece in pieces:
        rows[name] = rows.get(name, "") + "".join(piece.split())
    return Rows(source, tuple(rows), tuple(rows.values()), in_columns=True) if rows else None


def phylip(header: str, lines: Iterable[str], source: str) -> Rows:
    """Read PHYLIP, which does not say how it is laid out: take the layout that fits the header."""
    count, width = map(int, header.split()[:2])
    filled = [line for line in lines if line.strip()]
    for layout in (_phylip_interleaved, _phylip_sequential):
        for strict in (False, True):
            found = layout(filled, count, width, strict)
            if len(found) == count > 0 and all(len(row) == width for _, row in found):
                names, sequences = zip(*found, strict=True)
                return Rows(source, names, sequences, in_columns=True)
    odd = [name for name, row in _phylip_interleaved(filled, count, width) if len(row) != width]
    raise InputError(
        f"{source}: its PHYLIP header promises {count} rows of {width} columns, but "
        f"{f'row {odd[0][:60]} differs' if odd else 'rows are missing'}. "
        "If the file is truncated, get it again; otherwise correct it."
    )


def _phylip_row(line: str, strict: bool) -> tuple[str, str]:
    if strict:
        return line[:_PHYLIP_NAME_WIDTH].strip(), "".join(line[_PHYLIP_NAME_WIDTH:].split())
    name, *pieces = line.split()
    return name, "".join(pieces)


def _phylip_interleaved(
    lines: list[str], count: int, width: int, strict: bool = False
) -> list[tuple[str, str]]:
    starts = (_phylip_row(line, strict) for line in lines[:count])
    return [
        (name, start + "".join("".join(lines[row + count :: count]).split()))
        for row, (name, start) in enumerate(starts)
    ]


def _phylip_sequential(
    lines: list[str], count: int, width: int, strict: bool
) -> list[tuple[str, str]]:
    found = []
    remaining = iter(lines)
    for line in remaining:
        name, row = _phylip_row(line, strict)
        while len(row) < width and (more := next(remaining, "")):
            row += "".join(more.split())
        found.append((name, row))
    return found


def _join_blocks(lines: Iterable[str], source: str) -> Rows:
    """Join ``name piece`` lines into rows. A name repeated within a block is another row."""
    blocks = [
        [(name, "".join(pieces)) for name, *pieces in block]
        for filled, block in groupby(map(str.split, lines), key=bool)
        if filled
    ]
    notes = []
    if len(blocks) == 1 and len(blocks := _unseparated_blocks(blocks[0])) > 1:
        notes.append(
            f"The names repeat in order, and were read as {len(blocks)} blocks of columns."
        )
    rows: dict[tuple[str, int], list[str]] = {}
    for block in blocks:
        seen: Counter[str] = Counter()
        for name, piece in block:
            seen[name] += 1
            rows.setdefault((name, seen[name]), []).append(piece)
    names = tuple(name for name, _ in rows)
    return Rows(
        source, names, tuple(map("".join, rows.values())), in_columns=True, notes=tuple(notes)
    )


def _unseparated_blocks(block: list[tuple[str, str]]) -> list[list[tuple[str, str]]]:
    """Split a block whose names run through the same cycle again: its blank lines were lost."""
    names = [name for name, _ in block]
    period = len(set(names))
    if period == 1 or names[period:] != names[:-period]:
        return [block]
    return [block[start : start + period] for start in range(0, len(block), period)]
