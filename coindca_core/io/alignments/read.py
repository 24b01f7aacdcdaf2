"""From a file, or a Biopython alignment, to a `Family`."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, chain
from typing import Any

from coindca_core.io.alignments.columns import A3M, Layout, find_layout
from coindca_core.io.alignments.interleaved import stockholm, stockholm_records
from coindca_core.io.alignments.parsers import parse
from coindca_core.io.alignments.reference import find_reference
from coindca_core.io.alignments.rows import (
    GAPS,
    UNKNOWN,
    LoneSequenceError,
    Rows,
    UnalignedError,
    is_nucleotide,
    tidy,
    without_annotation,
)
from coindca_core.io.alignments.unaligned import align_rows, may_be_unaligned, out_of_register
from coindca_core.io.text import Source, Text, check_size, open_lines, read_text, source_name, stem
from coindca_core.protein.alphabet import AMINO_ACIDS, GAP, encode
from coindca_core.protein.family import Family
from coindca_core.support import limits
from coindca_core.support.errors import InputError


def read_family(
    source: Source,
    *,
    name: str | None = None,
    query: Source | None = None,
    align: bool = False,
    chain_lengths: Sequence[int] = (),
) -> Family:
    """Read a protein alignment. Its format, compression and encoding are found from its content.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, or a binary stream, with FASTA, A2M, A3M, Stockholm,
        Clustal, PHYLIP, MSF, NEXUS, MEGA, or one aligned sequence a line.
    name
        What to call the file, in place of its path. The family is named after it.
    query
        The sequence whose residue numbers label the columns: the name of a row, or a FASTA file
        with one sequence.
    align
        Align the sequences if they have no inner gaps. Any other file is read as it is.
    chain_lengths
        If the rows join several chains and the file does not say so, the columns of each.

    Returns
    -------
    Family
        The match columns, with `notes` on anything that was set aside or interpreted.

    Raises
    ------
    InputError
        If the file is not a usable protein alignment.

    Examples
    --------
    >>> import io
    >>> a3m = io.BytesIO(b">a/11-16\\nMKqqLV\\n>b\\nMR-V\\n")
    >>> family = read_family(a3m, name="demo.a3m", query="a")
    >>> family.name, family.rows, family.columns, family.reference.numbers
    ('demo', 2, 4, (11, 12, 15, 16))
    """
    rows = parse(read_text(source, name=name))
    return _family(rows, stem(rows.source), query=query, align=align, lengths=chain_lengths)


def read_rows(source: Source, *, name: str | None = None) -> Rows:
    """Read the named, gapped rows of an alignment as they stand. They may differ in length."""
    return tidy(parse(read_text(source, name=name)))


def read_families(
    source: Source, *, name: str | None = None, skip: Callable[[InputError], None] | None = None
) -> Iterator[Family]:
    """Yield the families of a Stockholm file, such as Pfam-A, holding one in memory at a time.

    Each is named by its ``#=GF ID``, else its ``AC``. A file in another format yields its one
    family. If `skip` is given, it receives the error of each unusable family in a Stockholm file,
    and reading goes on. A damaged or truncated file always raises `InputError`.
    """
    name = source_name(source, name)
    with open_lines(source, name=name) as lines:
        first = next((line for line in lines if line.strip()), "")
        lines = chain([first], lines)
        if "STOCKHOLM" not in first.upper() or not first.lstrip().startswith("#"):
            yield _family(parse(_gather(lines, name)), stem(name))
            return
        for number, record in enumerate(stockholm_records(lines, name), start=1):
            rows = stockholm(record, name)
            title = rows.title or (stem(name) if number == 1 else f"{stem(name)}_{number}")
            rows = replace(rows, source=f"{name}, family {title}")
            try:
                check_size(sum(map(len, record)), rows.source)
                family = _family(rows, title)
            except InputError as error:
                if skip is None:
                    raise
                skip(error)
            else:
                yield family


def as_family(value: Any, *, name: str | None = None) -> Family:
    """Take a `Family` as it is, convert a Biopython alignment, or read a file."""
    if isinstance(value, Family):
        return value
    if isinstance(value, str | os.PathLike) or hasattr(value, "read"):
        return read_family(value, name=name)
    from Bio.Align import Alignment, MultipleSeqAlignment

    if isinstance(value, MultipleSeqAlignment):
        records, sequences = list(value), [str(record.seq) for record in value]
    elif isinstance(value, Alignment):
        records, sequences = value.sequences, [value[row] for row in range(len(value))]
    else:
        raise TypeError(
            f"Expected a path, a Family or a Biopython alignment, not {type(value).__name__}."
        )
    annotations = getattr(value, "column_annotations", {})
    # Biopython's names for Stockholm's RF line, old and new, and for A2M's column states.
    marks = (
        annotations.get("reference_annotation")
        or annotations.get("reference coordinate annotation")
        or annotations.get("state", "").replace("I", ".")
    )
    names = tuple(getattr(record, "id", None) or "" for record in records)
    name = name or "alignment"
    rows = Rows(
        name, names if any(names) else (), tuple(sequences), in_columns=True, match_marks=marks
    )
    return _family(rows, name)


def _gather(lines: Iterator[str], name: str) -> Text:
    kept, size = [], 0
    for line in lines:
        kept.append(line)
        size += len(line) + 1
        check_size(size, name)
    return Text(name, "\n".join(kept))


def _family(
    rows: Rows,
    name: str,
    *,
    query: Source | None = None,
    align: bool = False,
    lengths: Sequence[int] = (),
) -> Family:
    rows = tidy(without_annotation(rows))
    _check_proteins(rows)
    pfam = re.match(
        r"PF\d{5}(?!\d)", (rows.accession or stem(rows.source.partition(", ")[0])).upper()
    )
    suspect = may_be_unaligned(rows)
    rows, layout = (align_rows(rows), A3M) if align and suspect else (rows, find_layout(rows))
    letters = _match_letters(rows, layout)
    residues = encode(letters).reshape(len(rows.sequences), -1)
    if (residues == GAP).all():
        raise InputError(f"{rows.source}: no match column holds an amino acid. Check the file.")
    if suspect and layout.columns is not None:
        if out_of_register(residues):
            raise UnalignedError(
                f"{rows.source}: the sequences are equally long but not aligned: they have no "
                "inner gaps, and match each other better when shifted. Align them with --align, "
                "or give an alignment."
            )
        rows = rows.noting(
            "The rows have no inner gaps. Being equally long, they count as aligned."
        )
    starts = _chain_starts(rows, layout, lengths)
    reference = None if query is None else find_reference(query, rows, layout, residues, starts)
    notes = tuple(filter(None, (*rows.notes, layout.note, *_letter_notes(letters))))
    return Family(name, residues, rows.names, reference, notes, starts, pfam[0] if pfam else "")


def _chain_starts(rows: Rows, layout: Layout, lengths: Sequence[int]) -> tuple[int, ...]:
    positions = layout.positions(rows.sequences[0])
    if not lengths:
        return tuple(sorted({*positions.searchsorted(rows.breaks).tolist()} - {0, len(positions)}))
    if sum(lengths) != len(positions) or min(lengths) < 1:
        raise InputError(
            f"{rows.source}: has {len(positions)} match columns, which chains of "
            f"{' + '.join(map(str, lengths))} do not make up. Give each chain's number of columns."
        )
    return tuple(accumulate(lengths[:-1]))


def _match_letters(rows: Rows, layout: Layout) -> str:
    columns = len(layout.positions(rows.sequences[0]))
    if columns > limits.MAX_COLUMNS:
        raise InputError(
            f"{rows.source}: has {columns:,} match columns, over the limit of "
            f"{limits.MAX_COLUMNS:,}. Cut it down to one protein or domain."
        )
    return layout.characters(rows.sequences).tobytes().decode()


def _check_proteins(rows: Rows) -> None:
    sample = "".join(rows.sequences[:: len(rows.sequences) // 200 + 1]).upper()
    if is_nucleotide(sample.translate(str.maketrans("", "", GAPS + UNKNOWN + "X"))):
        raise InputError(
            f"{rows.source}: holds nucleotides (DNA or RNA), not amino acids. "
            "Translate the sequences, and give a protein alignment."
        )
    if len(rows.sequences) == 1:
        raise LoneSequenceError(
            f"{rows.source}: holds a single sequence, and contacts are inferred from a family. "
            "Give an alignment, or collect its relatives with `coindca build`."
        )


def _letter_notes(letters: str) -> Iterator[str]:
    rare = letters.encode().upper().translate(None, (AMINO_ACIDS + GAPS).encode()).decode()
    for group, treatment in (
        ("XBZJ" + UNKNOWN, "Unknown or ambiguous residues read as gaps"),
        ("U", "Selenocysteine read as C"),
        ("O", "Pyrrolysine read as K"),
    ):
        if counts := [f"{rare.count(letter):,} {letter}" for letter in group if letter in rare]:
            yield f"{treatment}: {', '.join(counts)}."
