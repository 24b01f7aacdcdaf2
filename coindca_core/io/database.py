"""Read a FASTA database of proteins in blocks, so that its size does not matter."""

from __future__ import annotations

import os
import string
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from pyhmmer import easel

from coindca_core.io.alignments.rows import GAPS, is_nucleotide
from coindca_core.io.text import Source, open_lines, source_name
from coindca_core.support.errors import InputError

AMINO: easel.Alphabet = easel.Alphabet.amino()
MAX_LENGTH = 100_000
"""The longest sequence that HMMER searches."""

_BLOCK = 20_000
_KEPT_BLOCKS = 50  # A million sequences, which take about 1 GB.
_IGNORED = str.maketrans("*?", "XX", GAPS + string.whitespace + string.digits)


class Database:
    """Blocks of sequences that can be gone through many times. A large file is read each time."""

    def __init__(self, source: Source) -> None:
        self.name = source_name(source)
        self._source = source
        self._kept: list[easel.DigitalSequenceBlock] = []

    def __iter__(self) -> Iterator[easel.DigitalSequenceBlock]:
        if self._kept:
            yield from self._kept
            return
        rereadable = isinstance(self._source, str | os.PathLike) and Path(self._source).is_file()
        kept, blocks = [], 0
        sequences = (digitize(*record, self.name) for record in fasta_records(self._source))
        while block := easel.DigitalSequenceBlock(AMINO, islice(sequences, _BLOCK)):
            if not blocks:
                check_protein("".join(s.textize().sequence for s in block[:200]), self.name)
            blocks += 1
            if blocks <= _KEPT_BLOCKS or not rereadable:
                kept.append(block)
            yield block
        self._kept = kept if len(kept) == blocks else []


def fasta_records(source: Source) -> Iterator[tuple[str, str]]:
    """The first word of each header, and its sequence in capitals without gaps or a final stop."""
    name: str | None = None
    parts: list[str] = []
    with open_lines(source) as lines:
        for line in map(str.strip, lines):
            if line.startswith(">"):
                if name is not None:
                    yield name, letters("".join(parts))
                name, parts = (line[1:].split() or ["unnamed"])[0], []
            elif line and line[0] not in "#;":
                if name is None:
                    raise InputError(
                        f"{source_name(source)}: is not FASTA. Give a file in which each "
                        "sequence follows a line that starts with '>'."
                    )
                parts.append(line)
    if name is not None:
        yield name, letters("".join(parts))


def letters(text: str) -> str:
    """A sequence without its layout.

    >>> letters("1 mk-v l*")
    'MKVL'
    """
    return text.rstrip().removesuffix("*").translate(_IGNORED).upper()


def digitize(name: str, sequence: str, source: str) -> easel.DigitalSequence:
    """A sequence in HMMER's form. `source` is what messages call its file."""
    if sequence and not (sequence.isascii() and sequence.isalpha()):
        stray = next(letter for letter in sequence if letter not in string.ascii_letters)
        raise InputError(
            f"{source}: the sequence {name[:60]} contains {stray!r}, which is not an amino acid. "
            "Correct or remove it."
        )
    if len(sequence) > MAX_LENGTH:
        raise InputError(
            f"{source}: the sequence {name[:60]} is over {MAX_LENGTH:,} letters long, which no "
            "protein is. Remove it."
        )
    return easel.TextSequence(name=name, sequence=sequence).digitize(AMINO)


def check_protein(sample: str, source: str) -> None:
    """Refuse a `sample` of letters that are those of DNA or RNA."""
    if is_nucleotide(sample):
        raise InputError(f"{source}: holds nucleotides, not amino acids. Translate them first.")
