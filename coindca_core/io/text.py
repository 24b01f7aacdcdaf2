"""The one place that turns a path, standard input or an upload into text."""

from __future__ import annotations

import codecs
import io
import os
import re
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from coindca_core.io.compression import unpacked_chunks
from coindca_core.support import limits
from coindca_core.support.errors import InputError

Source = str | os.PathLike[str] | BinaryIO
"""A path, ``"-"`` for standard input, or a binary stream. A string is never content."""

_SUFFIXES = re.compile(
    r"(\.(gz|bgz|bz2|xz|zip|txt|fasta|fas|fa|faa|afa|mfa|fst|seq|pir|a2m|a3m|aln|msa|psicov|sto|stk"
    r"|sth|stockholm|clustal|clw|clu|phylip|phy|msf|pdb|ent|cif|mmcif|gro|crd|nex|nexus|meg"
    r"|tar|tgz))+$",
    re.IGNORECASE,
)
_WEB_PAGE = re.compile(
    r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype\s+html|html|head|body|title|h1|meta|error)\b",
    re.IGNORECASE | re.DOTALL,
)
_DOCUMENTS = {
    "{\\rtf": "is a rich-text (RTF) document. Save it as plain text.",
    "%PDF-": "is a PDF document. Give a plain text file.",
    "version https://git-lfs": "is a Git LFS pointer, not the file itself. Run `git lfs pull`.",
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# NUL, which MMseqs2 leaves between records; DOS's end-of-file mark; the byte-order mark.
_INVISIBLE = "\0\x1a\ufeff"
_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")  # which `grep --color` leaves in its output
_NOT_UTF8 = re.compile(r"[\udc80-\udcff]+")


@dataclass(frozen=True)
class Text:
    """A file's `content`, with ``\\n`` line ends, and the `name` that messages call it.

    `notes` has any doubt about its encoding.
    """

    name: str
    content: str = field(repr=False)
    notes: tuple[str, ...] = ()


def read_text(source: Source, *, name: str | None = None) -> Text:
    """Read a whole text file, however it was compressed or encoded.

    Raises
    ------
    InputError
        If the file is missing, empty, damaged, too large, binary or a web page.

    Examples
    --------
    >>> read_text(io.BytesIO("a\\r\\nb".encode("utf-16")), name="upload").content
    'a\\nb'
    """
    name = source_name(source, name)
    pieces, size = [], 0
    with closing(_text_chunks(source, name)) as chunks:
        for chunk in chunks:
            pieces.append(chunk)
            size += len(chunk)
            check_size(size, name)
    content = "".join(pieces)
    content = _COLOUR.sub("", content) if "\x1b" in content else content
    return Text(name, _as_western(content), _encoding_notes(content))


@contextmanager
def open_lines(source: Source, *, name: str | None = None) -> Iterator[Iterator[str]]:
    """Stream the lines of a file of any size, without their line ends. Otherwise as `read_text`.

    >>> with open_lines(io.BytesIO(b"a\\rb\\r")) as lines:
    ...     list(lines)
    ['a', 'b']
    """
    name = source_name(source, name)
    with closing(_text_chunks(source, name)) as chunks:
        yield _lines(chunks, name)


def source_name(source: Source, name: str | None = None) -> str:
    """What messages call `source`: `name` if given, else its path."""
    if name:
        return name
    if isinstance(source, str | os.PathLike):
        return "standard input" if os.fspath(source) == "-" else os.fspath(source)
    own = getattr(source, "name", None)
    return own if isinstance(own, str) else "input"


def stem(name: str) -> str:
    """A file's name without its folder and its compression and format suffixes.

    >>> stem("runs/1a3aA.aln.gz"), stem("PF00056.27.sto")
    ('1a3aA', 'PF00056.27')
    """
    base = re.split(r"[/\\]", name)[-1]
    return _SUFFIXES.sub("", base) or base


def check_size(size: int, name: str) -> None:
    """Refuse a text of `size` bytes if that is over the limit."""
    if size > limits.MAX_TEXT_BYTES:
        raise InputError(
            f"{name}: is over the limit of {limits.MAX_TEXT_BYTES / 1e6:,.0f} MB after "
            "decompression. Give a smaller file: thin an alignment with hhfilter, for example."
        )


def _lines(chunks: Iterator[str], name: str) -> Iterator[str]:
    unfinished: list[str] = []
    for chunk in chunks:
        *lines, last = _as_western(chunk).split("\n")
        if lines:
            lines[0] = "".join([*unfinished, lines[0]])
            unfinished = []
            yield from lines
        unfinished.append(last)
        check_size(sum(map(len, unfinished)), name)
    if last := "".join(unfinished):
        yield last


@contextmanager
def _open(source: Source, name: str) -> Iterator[BinaryIO]:
    if source in ("-", Path("-")):
        yield sys.stdin.buffer
    elif isinstance(source, str | os.PathLike):
        with _open_path(Path(source), name) as stream:
            yield stream
    elif isinstance(source, io.TextIOBase) or not hasattr(source, "read"):
        raise TypeError(f"Expected a path or a binary stream, not {type(source).__name__}.")
    elif isinstance(source, io.BytesIO):
        # An upload is read again whenever an option changes.
        yield io.BytesIO(source.getvalue())
    else:
        yield source


def _open_path(path: Path, name: str) -> BinaryIO:
    if re.search(r"[\n\0]", str(path)):
        raise InputError("Expected a file's path but got its text. Pass io.BytesIO(text.encode()).")
    try:
        if path.is_dir():
            raise InputError(f"{name}: is a folder. Give one of the files in it.")
        return path.expanduser().open("rb")
    except (FileNotFoundError, RuntimeError) as error:
        raise InputError(f"{name}: no such file. Check the name and the folder.") from error
    except OSError as error:
        raise InputError(
            f"{name}: cannot be opened: {error.strerror}. Check its path and permissions."
        ) from error


def _text_chunks(source: Source, name: str) -> Generator[str, None, None]:
    """The text in pieces, with any bytes that are not UTF-8 left as surrogate escapes."""
    with _open(source, name) as stream:
        chunks = unpacked_chunks(stream, name)
        head = next(chunks, b"")
        decoder = io.IncrementalNewlineDecoder(_decoder(head), translate=True)
        blank = True
        for chunk in chain([head], chunks, [b""]):
            try:
                text = decoder.decode(chunk, final=not chunk)
            except UnicodeError as error:
                raise InputError(
                    f"{name}: its {getattr(error, 'encoding', 'Unicode')} text is truncated or "
                    "damaged. Copy it again, or save it as UTF-8."
                ) from error
            text = _cleaned(text, name, first=chunk is head)
            blank = blank and not text.strip()
            yield text
    if blank:
        raise InputError(f"{name}: is empty. Check the step or the download that made it.")


def _decoder(head: bytes) -> codecs.IncrementalDecoder:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return codecs.getincrementaldecoder(encoding)()
    # Without a mark, UTF-16 shows in every other byte being zero.
    even, odd = head[:400:2], head[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return codecs.getincrementaldecoder(encoding)()
    return codecs.getincrementaldecoder("utf-8")(errors="surrogateescape")


def _as_western(text: str) -> str:
    return text if text.isascii() else _NOT_UTF8.sub(_western, text)


def _western(found: re.Match[str]) -> str:
    """Read bytes that are not UTF-8 as Windows-1252, which includes Latin-1's letters."""
    return found[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _encoding_notes(text: str) -> tuple[str, ...]:
    """Western words seldom have three accented letters in a row; other scripts have little else."""
    found = None if text.isascii() else re.search(r"[\udc80-\udcff]{3,20}", text)
    if found is None:
        return ()
    return (
        f"The file is not UTF-8 and was read as Western European, so {_western(found)!r} and "
        "other names may be garbled. Save it as UTF-8.",
    )


def _cleaned(text: str, name: str, *, first: bool) -> str:
    if first:
        _check_kind(text[:4096].lstrip(_INVISIBLE), name)
    if "\0" in text and "\0" * 256 in text:
        raise InputError(
            f"{name}: part of it is zero bytes, as after an interrupted transfer. "
            "Download or copy the file again."
        )
    for character in _INVISIBLE:
        text = text.replace(character, "")
    return text


def _check_kind(start: str, name: str) -> None:
    if _WEB_PAGE.match(start):
        raise InputError(
            f"{name}: is an HTML page, probably an error page saved by a failed download. "
            "Download the raw file again."
        )
    for magic, problem in _DOCUMENTS.items():
        if start.startswith(magic):
            raise InputError(f"{name}: {problem}")
    # Control-A is left out: NCBI joins the names of identical sequences with it.
    if len(re.findall(r"[\x02-\x08\x0e-\x19\x1c-\x1f]", start)) > 0.01 * len(start):
        if re.search(r"(?i)\.(dcd|xtc|trr|tpr|nc|ncrst)$", name):
            raise InputError(f"{name}: is a binary simulation file. Export one frame as PDB.")
        raise InputError(f"{name}: is a binary file. Give a text file, plain or compressed.")


def as_list(values: Any) -> list[Any]:
    """A list of `values`, or of the one value that was given in place of a list."""
    single = (
        isinstance(values, str | os.PathLike)
        or not isinstance(values, Iterable)
        or hasattr(values, "read")
        or hasattr(values, "substitutions")  # a Biopython alignment iterates over its rows
    )
    return [] if values is None else [values] if single else list(values)
