"""Decide which characters of the rows are match columns, and which are insertions."""

from __future__ import annotations

import string
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from coindca_core.io.alignments.rows import GAPS, Rows, UnalignedError, ragged_error
from coindca_core.protein.alphabet import GAP, encode
from coindca_core.support.arrays import Bools, Ints
from coindca_core.support.errors import InputError

Characters = NDArray[np.uint8]

_UPPER, _LOWER, _DOT, _DASH = 1, 2, 4, 8
_KINDS = np.zeros(256, dtype=np.uint8)
_KINDS[list(string.ascii_uppercase.encode())] = _UPPER
_KINDS[list(string.ascii_lowercase.encode())] = _LOWER
_KINDS[list(GAPS.encode())] = _DASH
_KINDS[ord(".")] = _DOT
_BATCH_ROWS = 2048


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the match columns are: at fixed `columns`, or wherever a row has no `inserted` sign."""

    columns: Bools | None = None
    inserted: str = ""
    note: str = ""

    def positions(self, sequence: str) -> Ints:
        """The position in a gapped row of each match column."""
        if self.columns is not None:
            return np.flatnonzero(self.columns)
        return np.flatnonzero([character not in self.inserted for character in sequence])

    def characters(self, sequences: tuple[str, ...]) -> Characters:
        """The characters in the match columns, rows × columns."""
        return np.concatenate(
            [
                np.frombuffer(batch.translate(None, self.inserted.encode()), np.uint8).reshape(
                    size, -1
                )[:, slice(None) if self.columns is None else self.columns]
                for size, batch in _batches(sequences)
            ]
        )


A3M = Layout(inserted=string.ascii_lowercase)
_A2M = Layout(inserted=string.ascii_lowercase + ".")


def find_layout(rows: Rows) -> Layout:
    """Find the match columns of `rows`, or explain why they are not an alignment."""
    lengths = [len(sequence) for sequence in rows.sequences]
    if len(set(lengths)) > 1:
        if rows.in_columns:
            raise ragged_error(rows, lengths)
        return _ragged_layout(rows, lengths)
    if rows.match_marks.strip(GAPS):
        return _marked_layout(rows)
    kinds = _column_kinds(rows.sequences)
    by_column = _column_layout(kinds)
    present = np.bitwise_or.reduce(kinds)
    if rows.in_columns or present & (_UPPER | _LOWER | _DOT) != _UPPER | _LOWER:
        return by_column
    # Mixed case without dots may also be A3M whose rows happen to be equally long.
    by_row = replace(
        A3M,
        note="Lower-case letters were read as A3M insertions, although the rows are equally long. "
        "If they belong to the columns, convert the file to upper case.",
    )
    if len(set(_match_counts(rows, A3M))) > 1 or (kinds[kinds & _LOWER > 0] == _LOWER).all():
        return by_column
    return max(by_row, by_column, key=lambda layout: _agreement(layout, rows))


def _batches(sequences: tuple[str, ...]) -> Iterator[tuple[int, bytes]]:
    """Rows joined a few at a time, so that a file with many insert columns is never copied."""
    for start in range(0, len(sequences), _BATCH_ROWS):
        batch = sequences[start : start + _BATCH_ROWS]
        yield len(batch), "".join(batch).encode()


def _column_kinds(sequences: tuple[str, ...]) -> Characters:
    """For each column of equally long rows, a flag for every kind of character in it."""
    kinds = np.zeros(len(sequences[0]), dtype=np.uint8)
    for size, batch in _batches(sequences):
        flags = np.frombuffer(batch.translate(_KINDS.tobytes()), np.uint8)
        kinds |= np.bitwise_or.reduce(flags.reshape(size, -1))
    return kinds


def _marked_layout(rows: Rows) -> Layout:
    if len(rows.match_marks) != len(rows.sequences[0]):
        raise InputError(
            f"{rows.source}: its '#=GC RF' line has {len(rows.match_marks)} columns and its rows "
            f"have {len(rows.sequences[0])}. Correct or remove that line."
        )
    columns = np.array([mark not in GAPS for mark in rows.match_marks])
    return _leaving_out(~columns, "the '#=GC RF' line")


def _column_layout(kinds: Characters) -> Layout:
    present = np.bitwise_or.reduce(kinds)
    upper, lower = kinds & _UPPER > 0, kinds & _LOWER > 0
    everything = np.ones(len(kinds), dtype=bool)
    if (upper & lower).any():
        return Layout(
            everything,
            note="Upper and lower case share columns, so lower case was read as ordinary "
            "residues and not as insertions.",
        )
    inserts = lower if upper.any() else ~everything
    # A column of dots is an insertion whose rows were removed, unless dots are this file's gaps.
    dots_are_gaps = (kinds[~inserts & (kinds != _DOT)] & _DOT).any()
    if not dots_are_gaps and (present & _DASH or inserts.any()):
        inserts = inserts | (kinds == _DOT)
    if not inserts.any() and present & _DOT and present & _DASH:
        return Layout(everything, note="Both '.' and '-' were read as gaps; no column is left out.")
    return _leaving_out(inserts, "lower case and dots")


def _leaving_out(inserts: Bools, evidence: str) -> Layout:
    note = f"Insert columns left out, as marked by {evidence}: {inserts.sum():,}."
    return Layout(~inserts, note=note if inserts.any() else "")


def _match_counts(rows: Rows, layout: Layout) -> list[int]:
    inserted = layout.inserted.encode()
    return [len(sequence.encode().translate(None, inserted)) for sequence in rows.sequences]


def _ragged_layout(rows: Rows, lengths: list[int]) -> Layout:
    """Rows of unequal length are A3M, unaligned, or faulty."""
    readings = [(lengths, "columns")]
    if not all(sequence.islower() or not sequence.strip(GAPS) for sequence in rows.sequences):
        # A dot is A2M's padding of an insertion, or else the gap.
        for layout in (_A2M, A3M):
            counts = _match_counts(rows, layout)
            if len(set(counts)) == 1:
                return layout
            readings.append((counts, "match columns (upper case and '-')"))
    counts, unit = max(readings, key=lambda reading: max(Counter(reading[0]).values()))
    error = ragged_error(rows, counts, unit)
    if any(gap in sequence for sequence in rows.sequences for gap in GAPS):
        raise error
    if max(Counter(counts).values()) == len(counts) - 1 > 1:
        raise UnalignedError(f"{error} If the sequences are unaligned, align them with --align.")
    raise UnalignedError(
        f"{rows.source}: the sequences are not aligned: they have no gaps and are "
        f"{min(lengths)} to {max(lengths)} residues long ({rows.label(lengths.index(min(lengths)))}"
        " is the shortest). Align them with --align, or give an alignment."
    )


def _agreement(layout: Layout, rows: Rows) -> float:
    """The share of cells that hold the same residue as the row above."""
    characters = layout.characters(rows.sequences[:_BATCH_ROWS])
    codes = encode(characters.tobytes().decode()).reshape(characters.shape)
    return float(np.mean((codes[1:] == codes[:-1]) & (codes[1:] != GAP)))
