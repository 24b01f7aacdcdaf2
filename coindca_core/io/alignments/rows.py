"""The rows of an alignment as a file gives them, before any column is interpreted."""

from __future__ import annotations

import re
import string
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from coindca_core.support import limits
from coindca_core.support.errors import InputError

GAPS = "-.~_"
UNKNOWN = "*?"

_ALLOWED = (string.ascii_letters + GAPS + UNKNOWN).encode()
_STRAY = re.compile(f"[^{re.escape(_ALLOWED.decode())}]")
_ANNOTATION = re.compile(
    r"((ss|sa|aa)_(pred|conf|dssp|cons)|(.*_)?consensus)(/\d+(-\d+|%))?", re.IGNORECASE
)


class UnalignedError(InputError):
    """The file holds sequences that are not aligned. Reading with ``align=True`` aligns them."""


class LoneSequenceError(InputError):
    """The file holds one sequence, whose family is yet to be collected."""


@dataclass(frozen=True)
class Rows:
    """Named, gapped rows, with their case and gap characters as in the file.

    Attributes
    ----------
    source
        What messages call the file.
    names
        The first word of each row's header, or empty when the file has no names.
    sequences
        The rows.
    in_columns
        Whether the format promises equally long rows, which FASTA, with A3M, does not.
    match_marks
        Stockholm's ``#=GC RF`` line, if any.
    title, accession
        Stockholm's ``#=GF ID`` (else its ``AC``), and its ``AC``, if any.
    breaks
        If the rows join several chains, where in the first row the second and later begin.
    notes
        What the user should know about how the file was read.
    """

    source: str
    names: tuple[str, ...] = field(repr=False)
    sequences: tuple[str, ...] = field(repr=False)
    in_columns: bool = False
    match_marks: str = field(default="", repr=False)
    title: str = ""
    accession: str = ""
    breaks: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()

    def label(self, row: int) -> str:
        """What messages call the row at index `row`."""
        name = self.names[row] if self.names else ""
        return f"row {row + 1} ({name[:60]})" if name else f"row {row + 1}"

    def noting(self, note: str) -> Rows:
        """The same rows with one more note."""
        return replace(self, notes=(*self.notes, note))


def tidy(rows: Rows) -> Rows:
    """Drop final stop signs, and refuse what is not a sequence."""
    rows = _without_stops(rows)
    if not any(rows.sequences):
        raise InputError(f"{rows.source}: holds no sequences. Check the step that made it.")
    if len(rows.sequences) > limits.MAX_ROWS:
        raise InputError(
            f"{rows.source}: has {len(rows.sequences):,} rows, over the limit of "
            f"{limits.MAX_ROWS:,}. Thin it, with hhfilter for example."
        )
    for row, sequence in enumerate(rows.sequences):
        if not sequence:
            raise InputError(
                f"{rows.source}: {rows.label(row)} has a name and no sequence. "
                "If the file is truncated, get it again; otherwise remove that row."
            )
        if sequence.encode("ascii", "backslashreplace").translate(None, _ALLOWED):
            raise InputError(
                f"{rows.source}: {rows.label(row)} contains {_STRAY.findall(sequence)[0]!r}, "
                "which is neither an amino acid nor a gap. Correct or remove that row."
            )
    return rows


def is_nucleotide(letters: str) -> bool:
    """Whether a sample of capitals, without gaps, is DNA or RNA."""
    return sum(map(letters.count, "ACGTUN")) > 0.9 * len(letters)


def ragged_error(rows: Rows, lengths: Sequence[int], unit: str = "columns") -> InputError:
    """The error for rows of unequal `lengths`, which names the first row that is out of line."""
    usual = Counter(lengths).most_common(1)[0][0]
    odd = [row for row, length in enumerate(lengths) if length != usual]
    fault = f"{rows.label(odd[0])} has {lengths[odd[0]]} {unit} where {usual} are expected"
    if odd == [len(lengths) - 1] and lengths[-1] < usual:
        remedy = "It is the last row, so the file looks truncated. Download or copy it again."
    elif len(odd) == 1:
        remedy = "Correct or remove that row."
    else:
        remedy = f"{len(odd):,} rows differ in length. Export the alignment again, or realign it."
    return InputError(f"{rows.source}: {fault}. {remedy}")


def without_annotation(rows: Rows) -> Rows:
    """Set aside the consensus and secondary-structure rows that HH-suite and others add."""
    aside = {row: name for row, name in enumerate(rows.names) if _ANNOTATION.fullmatch(name)}
    # When every row is a consensus, they are the sequences, as in an alignment of families.
    if not aside or len(aside) == len(rows.names):
        return rows
    kept = [row for row in range(len(rows.names)) if row not in aside]
    listed = ", ".join(list(aside.values())[:6]) + (", ..." if len(aside) > 6 else "")
    return replace(
        rows,
        names=tuple(rows.names[row] for row in kept),
        sequences=tuple(rows.sequences[row] for row in kept),
    ).noting(f"Rows set aside as annotation ({len(aside):,}): {listed}.")


def _without_stops(rows: Rows) -> Rows:
    stripped = tuple(sequence.removesuffix("*") for sequence in rows.sequences)
    # An aligner may have given the stop sign a column, in which other rows have something else.
    if len(set(map(len, rows.sequences))) == 1 < len(set(map(len, stripped))):
        return rows
    return replace(rows, sequences=stripped)
