"""Recognise an alignment's format from its text, and split the text into rows."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import accumulate

from coindca_core.io.alignments import interleaved, sheets
from coindca_core.io.alignments.rows import Rows
from coindca_core.io.text import Text
from coindca_core.support.errors import InputError

_FIRST_DATA = re.compile(r"^[^\S\n]*([^\s#;].*)", re.MULTILINE)
_STOCKHOLM = re.compile(r"^[ \t]*#( ?STOCKHOLM|=G[FSCR]\s)", re.MULTILINE | re.IGNORECASE)
_CLUSTAL = re.compile(r"(CLUSTAL|MUSCLE \(|PROBCONS|MSAPROBS)|.*multiple sequence alignment", re.I)
_MSF = re.compile(r"^.*\bMSF: *\d+.*\.\.[ \t]*$", re.MULTILINE)
_PHYLIP = re.compile(r"\d{1,9}\s+\d{1,9}(\s+[A-Za-z])*\s*")
_BARE_ROW = re.compile(r"[A-Za-z.~_*?-]+\s*")
_NAMED_ROW = re.compile(r"\S+\s+[A-Za-z.~_*?-]{10,}\s*")
_COMMENT = re.compile(r"\n[#;].*")
_PIR_HEADER = re.compile(r"^>[PF]1;(.*)\n.*", re.MULTILINE)
_COMPLEX = re.compile(r"\s*#(\d{1,9}(?:,\d{1,9})+)\s+\d")

_GIVE = "Give FASTA, A2M, A3M, Stockholm, Clustal, PHYLIP, MSF or one aligned sequence a line."
_OTHER_FILES = {
    r"(?m)\A(\s*#.*\n)*\s*data_\S*\s*\n\s*(#|_|loop_)|^(ATOM  |HETATM)[ \d]{4}\d |"
    r"\A\s*(HEADER {4}|REMARK [ \d]{3}|CRYST1 )": (
        "is a structure, not an alignment. Give its family's alignment here, and this file as "
        "that family's structure (--structure)."
    ),
    r"\A\s*(HMMER\d|HHsearch \d)": "is a profile HMM. Give the alignment that it was built from.",
    r"\A\s*Query +\S.*\nMatch_columns": "is an HHsearch result. Give the query's alignment.",
    r"(?i)\A\s*#NEXUS": f"is a NEXUS file. {_GIVE}",
    r"(?i)\A\s*#MEGA\s": f"is a MEGA file. {_GIVE}",
}


def parse(text: Text) -> Rows:
    """Split `text` into rows, whatever its format."""
    rows = _parse(replace(text, content=sheets.restored(text)))
    return replace(rows, notes=(*text.notes, *rows.notes))


def _parse(text: Text) -> Rows:
    content, source = text.content, text.name
    data = _FIRST_DATA.search(content)
    if data is None:
        raise InputError(f"{source}: holds no sequences. Check the step that made it.")
    first, comments = data[1], content[: data.start(1)]
    if first.startswith(">"):
        return _noting_chains(_fasta(content[data.start(1) :], source), comments)
    if _STOCKHOLM.search(comments):
        return _single_stockholm(content, source)
    start = content[:20_000]
    for pattern, problem in _OTHER_FILES.items():
        if re.search(pattern, start):
            raise InputError(f"{source}: {problem}")
    body = content[data.end() :]
    if _CLUSTAL.match(first):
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
        return interleaved.stockholm(content.split("\n"), source)
    raise InputError(f"{source}: is not an alignment: it starts with {first[:40]!r}. {_GIVE}")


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


def _noting_chains(rows: Rows, comments: str) -> Rows:
    """Explain ColabFold's header for a complex, such as ``#158,97<TAB>1,1``."""
    header = _COMPLEX.match(comments)
    if header is None:
        return rows
    lengths = [int(length) for length in header[1].split(",")]
    spans = ", ".join(
        f"{end - length + 1}-{end}"
        for length, end in zip(lengths, accumulate(lengths), strict=True)
    )
    return rows.noting(
        f"This ColabFold alignment joins {len(lengths)} chains (columns {spans}), which are read "
        "as one. To analyse one chain, choose its columns (--columns)."
    )


def _single_stockholm(content: str, source: str) -> Rows:
    records = interleaved.stockholm_records(content.split("\n"), source)
    first = next(records)
    if others := sum(1 for _ in records):
        raise InputError(
            f"{source}: holds {others + 1:,} alignments. Give a file with one of them, or make a "
            "library of them all with `coindca index`."
        )
    return interleaved.stockholm(first, source)
