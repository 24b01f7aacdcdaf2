"""Recognise an alignment's format from its text, and split the text into rows."""

from __future__ import annotations

import re
from dataclasses import replace

from coindca_core.io.alignments import interleaved, sheets
from coindca_core.io.alignments.rows import Rows
from coindca_core.io.alignments.shorthand import spelled_out, with_breaks
from coindca_core.io.text import Text
from coindca_core.support.errors import InputError

_FIRST_DATA = re.compile(r"^[^\S\n]*([^\s#;].*)", re.MULTILINE)
_STOCKHOLM = re.compile(r"^[ \t]*#( ?STOCKHOLM|=G[FSCR]\s)", re.MULTILINE | re.IGNORECASE)
_CLUSTAL = re.compile(r"(CLUSTAL|MUSCLE \(|PROBCONS|MSAPROBS)|.*multiple sequence alignment", re.I)
_MSF = re.compile(r"^.*\bMSF: *\d+.*\.\.[ \t]*$", re.MULTILINE)
_PHYLIP = re.compile(r"\d{1,9}\s+\d{1,9}(\s+[A-Za-z])*\s*")
_BARE_ROW = re.compile(r"[A-Za-z.~_*?-]+\s*")
_NAMED_ROW = re.compile(r"\S+\s+(\d+\s+)?([A-Za-z.~_*?-]{10,}( [A-Za-z.~_*?-]+)*)(\s+\d+)?\s*")
_COMMENT = re.compile(r"\n[#;].*")
_PIR_HEADER = re.compile(r"^>[PF]1;(.*)\n.*", re.MULTILINE)

_GIVE = "Give FASTA, A2M, A3M, Stockholm, Clustal, PHYLIP, MSF or one aligned sequence a line."
_OTHER_FILES = {
    r"(?m)\A(\s*#.*\n)*\s*data_\S*\s*\n\s*(#|_|loop_)|^(ATOM  |HETATM)[ \d]{4}\d |"
    r"\A\s*(HEADER {4}|REMARK [ \d]{3}|CRYST1 )": (
        "is a structure, not an alignment. Give its family's alignment here, and this file as "
        "that family's structure (--structure)."
    ),
    r"\A\s*(HMMER\d|HHsearch \d)": "is a profile HMM. Give the alignment that it was built from.",
    r"\A\s*Query +\S.*\nMatch_columns": "is an HHsearch result. Give the query's alignment.",
    r"(?i)\A\s*#NEXUS": f"is a NEXUS file without a matrix of sequences. {_GIVE}",
    r"(?i)\A\s*#MEGA\s": f"is a MEGA file without sequences. {_GIVE}",
}


def parse(text: Text) -> Rows:
    """Split `text` into rows, whatever its format."""
    content = sheets.restored(text)
    rows = spelled_out(with_breaks(_parse(replace(text, content=content)), content[:1000]))
    return replace(rows, notes=(*text.notes, *rows.notes))


def _parse(text: Text) -> Rows:
    content, source = text.content, text.name
    data = _FIRST_DATA.search(content)
    if data is None:
        raise InputError(f"{source}: holds no sequences. Check the step that made it.")
    first, comments = data[1], content[: data.start(1)]
    if first.startswith(">"):
        return _fasta(content[data.start(1) :], source)
    if _STOCKHOLM.search(comments):
        return _single_stockholm(content, source)
    start = content[:20_000]
    for mark, read in (("#NEXUS", interleaved.nexus), ("#MEGA", interleaved.mega)):
        if start.lstrip().upper().startswith(mark) and (rows := read(content, source)):
            return rows
    for pattern, problem in _OTHER_FILES.items():
        if re.search(pattern, start):
            raise InputError(f"{source}: {problem}")
    body = content[data.end() :]
    if "\n>" not in start and _is_title(first, body[:20_000]):
        return interleaved.clustal(body.split("\n"), source)
    if _PHYLIP.fullmatch(first):
        return interleaved.phylip(first, body.split("\n"), source)
    if _MSF.search(start):
        return interleaved.msf(content, source)
    if "\n>" in start:
        raise InputError(
            f"{source}: {first[:40]!r} comes before the first '>' header. "
            "Remove that text, or give it a header if it is a sequence."
        )
    if rows := sheets.table_rows(text):
        return rows
    if _BARE_ROW.fullmatch(first):
        lines = (line.strip() for line in _COMMENT.sub("", first + body).split("\n"))
        return Rows(source, (), tuple(filter(None, lines)))
    if _NAMED_ROW.fullmatch(first):
        return interleaved.clustal(
            _COMMENT.sub("", first + body).split("\n//")[0].split("\n"), source
        )
    raise InputError(f"{source}: is not an alignment: it starts with {first[:40]!r}. {_GIVE}")


def _is_title(first: str, body: str) -> bool:
    """Whether the first line is an aligner's own header, above blocks of named rows."""
    if _PHYLIP.fullmatch(first) or _MSF.search(first + body):
        return False
    lines = (line.strip() for line in body.split("\n") if line.strip(" \t*:.|0123456789"))
    row, own = _NAMED_ROW.fullmatch(next(lines, "")), _NAMED_ROW.fullmatch(first)
    if row and own and len("".join(row[2].split())) == len("".join(own[2].split())):
        return False  # a row, whatever it is called
    return bool(_CLUSTAL.match(first) or (row and re.match(r"\n\s*\n", body)))


def _fasta(content: str, source: str) -> Rows:
    if _PIR_HEADER.match(content):
        content = _PIR_HEADER.sub(r">\1", content)
    content = re.sub(r"\n[^\S\n]+>", "\n>", _COMMENT.sub("", content))
    records = content.split("\n>")
    records[0] = records[0].removeprefix(">")
    names = []
    for row, record in enumerate(records):
        header, _, body = record.partition("\n")
        names.append((header.split(None, 1) or [""])[0])
        records[row] = "".join(body.split())
    return Rows(source, tuple(names), tuple(records))


def _single_stockholm(content: str, source: str) -> Rows:
    records = interleaved.stockholm_records(content.split("\n"), source)
    first = next(records)
    if others := sum(1 for _ in records):
        raise InputError(
            f"{source}: holds {others + 1:,} alignments. Give a file with one of them, or make a "
            "library of them all with `coindca index`."
        )
    return interleaved.stockholm(first, source)
