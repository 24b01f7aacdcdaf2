"""Alignments that were kept in a spreadsheet, or passed through one."""

from __future__ import annotations

import re

from coindca_core.io.alignments.rows import Rows
from coindca_core.io.spreadsheet import read_table
from coindca_core.io.text import Text
from coindca_core.support.errors import InputError

_SEQUENCE = re.compile(r"(aligned_)?seq(uence)?s?|alignment")
_NAME = re.compile(r"(.*_)?(name|id|identifier|accession|header|entry)")
_FORMULA_ERROR = re.compile(r"#(NAME\?|VALUE!|REF!|NOM\?|NOME\?|NAAM\?|¿NOMBRE\?|ERROR!)")
_QUOTED_HEADER = re.compile(r'(?m)^"(>.*)"[\t,;]*$')


def restored(text: Text) -> str:
    """The content without the quotes that a spreadsheet puts around headers.

    A spreadsheet takes a row that starts with a gap for a formula, and saves an error in its
    place. That would pass for a comment, so it is refused.
    """
    content = text.content
    for found in _FORMULA_ERROR.finditer(content):
        if content.startswith((">", '">', "#="), content.rfind("\n", 0, found.start()) + 1):
            continue  # Only a description was lost.
        line = content.count("\n", 0, found.start()) + 1
        raise InputError(
            f"{text.name}, line {line}: has {found[0]} where a spreadsheet took a row that starts "
            "with a gap for a formula. Give the original file, or import it with its cells as text."
        )
    return _QUOTED_HEADER.sub(r"\1", content) if '">' in content else content


def table_rows(text: Text) -> Rows | None:
    """The rows of a table whose first line names a column of sequences, or None for other text."""
    first = text.content[:1000].lstrip().partition("\n")[0]
    # A row that happens to be called "seq" is no header: beside it stands a sequence.
    if not re.search(r"(?i)seq|alignment", first) or re.search(r"[A-Za-z.-]{20}", first):
        return None
    table = read_table(text, lambda names: any(map(_SEQUENCE.fullmatch, names)))
    if table is None:
        return None

    def column(title: re.Pattern[str]) -> tuple[str, ...]:
        places = [at for at, name in enumerate(table.header) if title.fullmatch(name)][:1]
        return tuple("".join(row[at : at + 1]) for at in places for row in table.rows.values())

    if sum(bool(_SEQUENCE.fullmatch(name)) for name in table.header) > 1:
        raise InputError(f"{text.name}: has several columns of sequences. Keep one.")
    names = tuple((name.removeprefix(">").split() or [""])[0] for name in column(_NAME))
    return Rows(text.name, names, tuple("".join(cell.split()) for cell in column(_SEQUENCE)))
