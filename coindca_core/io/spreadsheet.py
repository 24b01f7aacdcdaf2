"""Tables as spreadsheets save them, and as spreadsheets can safely open them."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from coindca_core.io.text import Text
from coindca_core.support.errors import InputError

_DELIMITERS = "\t,;|"
_TITLE_LINES = 20
_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Table:
    """Column names in lower case with underscores, and each row's cells by its line number."""

    header: list[str]
    rows: dict[int, list[str]]


def read_table(text: Text, is_header: Callable[[list[str]], bool]) -> Table | None:
    """Read a delimited table from the first line that `is_header`, or None if there is none.

    Empty rows, comments and repeats of the header are left out, and cells are trimmed.
    """
    for start, line in enumerate(islice(io.StringIO(text.content), _TITLE_LINES)):
        candidates = {delimiter: _names(line.split(delimiter)) for delimiter in _DELIMITERS}
        for delimiter, header in sorted(candidates.items(), key=lambda item: -len(item[1])):
            if is_header(header):
                return Table(header, _rows(text, start + 1, delimiter, header))
    return None


def format_table(rows: Iterable[Sequence[object]]) -> str:
    """CSV in which no cell can act as a formula. None is an empty cell.

    >>> format_table([["=1+1", "-0.5", None, "a,b"]])
    '\\'=1+1,-0.5,,"a,b"\\n'
    """
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return stream.getvalue()


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # A spreadsheet that expects semicolons starts a new cell after one, whatever the quotes.
    cell = re.sub(r";(?=[\s\"]*[-=+@])", ";'", " ".join(cell.split()))
    return f"'{cell}" if cell.startswith(tuple("=+-@")) and not _NUMBER.fullmatch(cell) else cell


def _names(cells: list[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.strip('#" \t\n\xa0').lower()) for cell in cells]


def _rows(text: Text, start: int, delimiter: str, header: list[str]) -> dict[int, list[str]]:
    lines = io.StringIO(re.sub(f'(?m)" +(?=[{delimiter}]|$)', '"', text.content))
    reader = csv.reader(
        islice(lines, start, None), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    rows = {}
    try:
        for row in reader:
            rows[start + reader.line_num] = [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(
            f"{text.name}, line {start + reader.line_num}: {error}. Look for an unclosed quote."
        ) from error
    return {
        line: row
        for line, row in rows.items()
        if any(row)
        and not row[0].startswith("#")
        and not (_names(row[:1]) == header[:1] and _names(row) == header)
    }
