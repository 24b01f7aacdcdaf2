"""A table that puts an alignment's rows into groups."""

from __future__ import annotations

import csv
import re
from collections.abc import Collection

from coindca_core.io.text import Source, read_text
from coindca_core.support.errors import InputError


def read_groups(source: Source, row_names: Collection[str]) -> dict[str, str]:
    """Each row's group, from two columns in either order, with or without a header."""
    text = read_text(source)
    lines = [line for line in text.content.splitlines() if line.strip() and line[0] != "#"]
    delimiter = next(
        (mark for mark in "\t;," if 2 * sum(mark in n for n in lines) > len(lines)), None
    )
    rows = (
        csv.reader(lines, delimiter=delimiter) if delimiter else (n.split(None, 1) for n in lines)
    )
    cells = [[cell.strip().removeprefix(">") for cell in [*row, ""][:2]] for row in rows]
    known = {*row_names, *(re.sub(r"/[^/]*$", "", name) for name in row_names)}
    counts = [sum(_first_word(row[side]) in known for row in cells) for side in (0, 1)]
    groups: dict[str, str] = {}
    for row in cells:
        name, group = row[::-1] if counts[1] > counts[0] else row
        if group and groups.setdefault(_first_word(name), group) != group:
            raise InputError(f"{text.name}: puts {name[:60]} in two groups. Keep one.")
    return groups


def _first_word(cell: str) -> str:
    return cell.partition(" ")[0]
