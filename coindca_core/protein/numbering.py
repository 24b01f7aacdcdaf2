"""The one place that converts between ways of counting columns and residues.

Arrays everywhere are indexed by *index*: the 0-based position among a family's match columns.
Users see a *column*: the 1-based match column of their file. The solver sees only the *kept*
columns. A column may also hold a residue of the reference sequence and one of a structure.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from coindca_core.support.arrays import Bools, Floats, Ints
from coindca_core.support.errors import InputError


def region_indices(name: str, count: int, columns: tuple[int, int] | None) -> slice:
    """The indices of the user's inclusive range of `columns`, in a family that has `count`."""
    first, last = columns or (1, count)
    if last > count:
        raise InputError(f"{name}: columns {first}-{last} were asked for, but it has {count}.")
    return slice(first - 1, last)


@dataclass(frozen=True)
class Reference:
    """A sequence laid over the columns: a letter ("-" for none) and a residue number for each."""

    name: str
    letters: str
    numbers: tuple[int | None, ...]


@dataclass(frozen=True, eq=False)
class Numbering:
    """Input column ↔ kept column ↔ reference residue ↔ structure residue, for one family.

    Attributes
    ----------
    consensus
        The commonest amino acid of each column.
    kept
        The indices of the columns that preprocessing kept, ascending.
    reference
        The user's reference sequence, if any.
    structure_letters, structure_numbers
        For each column, the structure's residue ("-" for none) and its author's number with any
        insertion code (None for none). Both are empty without a structure.
    region
        The indices that the user asked to analyse.
    """

    consensus: str
    kept: Ints
    reference: Reference | None = None
    structure_letters: str = ""
    structure_numbers: tuple[str | None, ...] = ()
    region: slice = field(default_factory=lambda: slice(None))

    @property
    def columns(self) -> Ints:
        """The column that users see, for each index."""
        return np.arange(1, len(self.consensus) + 1)

    def indices(self, columns: Ints) -> Ints:
        """The index of each of the user's `columns`."""
        return np.asarray(columns) - self.columns[0]

    @property
    def letters(self) -> str:
        """A letter for each index: the reference's, else the structure's, else the consensus."""
        if self.reference:
            return self.reference.letters
        return self.structure_letters or self.consensus

    @property
    def labels(self) -> list[str]:
        """A name for each index in the user's numbering, such as ``K48``."""
        numbers = self.reference.numbers if self.reference else self.structure_numbers
        return [
            f"column {column}" if number is None else f"{letter}{number}"
            for letter, number, column in zip(
                self.letters, numbers or self.columns, self.columns, strict=True
            )
        ]

    @property
    def chain(self) -> Ints:
        """The indices that stand for a residue: kept, or filled by the reference or structure.

        Their count is the L of "top L/5", and sequence separation is counted along them, so that
        the near-empty insertion columns of an aligned FASTA file inflate neither.
        """
        filled = np.zeros(len(self.consensus), dtype=bool)
        filled[self.kept] = True
        for letters in (self.reference.letters if self.reference else "", self.structure_letters):
            filled[[index for index, letter in enumerate(letters) if letter != "-"]] = True
        return np.arange(len(filled))[self.region][filled[self.region]]

    @property
    def separations(self) -> Ints:
        """The sequence separation of every pair of indices."""
        positions = np.searchsorted(self.chain, np.arange(len(self.consensus)))
        return np.abs(positions[:, None] - positions)

    def pairs(self, min_separation: int) -> Bools:
        """Which pairs of indices are both in the `chain`, at least `min_separation` apart."""
        inside = np.isin(np.arange(len(self.consensus)), self.chain)
        return np.outer(inside, inside) & (self.separations >= min_separation)

    def expand(self, matrix: Floats, fill: float) -> Floats:
        """Spread a matrix over the kept columns to one over all, with `fill` for the dropped."""
        full = np.full((len(self.consensus),) * 2, fill, dtype=matrix.dtype)
        full[np.ix_(self.kept, self.kept)] = matrix
        return full

    def restrict(self, matrix: Floats) -> Floats:
        """The part of a matrix over all columns that covers the kept ones."""
        return matrix[np.ix_(self.kept, self.kept)]
