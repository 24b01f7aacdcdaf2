"""The one place that converts between ways of counting columns and residues.

Arrays everywhere are indexed by *index*: the 0-based position among a family's match columns.
Users see a *column*: the 1-based match column of their file. The solver sees only the *kept*
columns. A column may also hold a residue of the reference sequence and one of a structure.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from string import ascii_uppercase

import numpy as np

from coindca_core.support.arrays import Bools, Floats, Ints
from coindca_core.support.errors import InputError

BETWEEN_CHAINS = 100_000
"""Residues of different chains count as at least this far apart."""


def region_indices(name: str, count: int, columns: tuple[int, int] | None) -> slice:
    """The indices of the user's inclusive range of `columns`, in a family that has `count`."""
    first, last = columns or (1, count)
    if last > count:
        raise InputError(f"{name}: columns {first}-{last} were asked for, but it has {count}.")
    return slice(first - 1, last)


@dataclass(frozen=True)
class Reference:
    """A sequence laid over the columns: a letter ("-" for none) and a residue number for each.

    `positions` counts along the sequence (-1 for none), and is given only if `numbers` do not.
    """

    name: str
    letters: str
    numbers: tuple[int | None, ...]
    positions: tuple[int, ...] = ()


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
    structure_positions
        For each column, the place of its residue along the structure's chain, resolved or not;
        -1 for none.
    chain_starts
        In a complex, the indices at which the second and later chains begin.
    filled
        The indices of the columns that most rows fill, whether kept or not.
    """

    consensus: str
    kept: Ints
    reference: Reference | None = None
    structure_letters: str = ""
    structure_numbers: tuple[str | None, ...] = ()
    region: slice = field(default_factory=lambda: slice(None))
    structure_positions: tuple[int, ...] = ()
    chain_starts: tuple[int, ...] = ()
    filled: tuple[int, ...] = ()

    @property
    def columns(self) -> Ints:
        """The column that users see, for each index."""
        return np.arange(1, len(self.consensus) + 1)

    def indices(self, columns: Ints) -> Ints:
        """The index of each of the user's `columns`."""
        return np.asarray(columns) - self.columns[0]

    @property
    def chain_numbers(self) -> Ints:
        """The chain that each index belongs to, from 0."""
        return np.searchsorted(self.chain_starts, np.arange(len(self.consensus)), side="right")

    @property
    def chain_names(self) -> list[str]:
        """The chain that each index belongs to: A, B and so on."""
        return [ascii_uppercase[number % 26] for number in self.chain_numbers]

    @property
    def letters(self) -> str:
        """A letter for each index: the reference's, else the structure's, else the consensus."""
        return "".join(letters for letters, _ in map(self._names, self._spans))

    @property
    def numbers(self) -> list[int | str | None]:
        """The residue number of each index, from the same source as its letter; None for none."""
        return [number for _, numbers in map(self._names, self._spans) for number in numbers]

    @property
    def residues(self) -> list[str]:
        """A name for each index within its chain, such as ``K48``."""
        return [
            f"column {column}" if number is None else f"{letter}{number}"
            for letter, number, column in zip(self.letters, self.numbers, self.columns, strict=True)
        ]

    @property
    def labels(self) -> list[str]:
        """The `residues`, each after its chain's name if there are several: ``B:K48``."""
        if not self.chain_starts:
            return self.residues
        return list(map("{}:{}".format, self.chain_names, self.residues))

    @cached_property
    def chain(self) -> Ints:
        """The indices that stand for a residue of the protein, within the region.

        A column does not if the reference has a gap there or, without one, the structure's chain
        runs past it. With neither, nearly empty columns do not.
        """
        return np.arange(len(self.consensus))[self.region][self._places[self.region] >= 0]

    @cached_property
    def positions(self) -> Ints:
        """The place of each index along the protein. Residues between the columns count too."""
        return np.maximum.accumulate(self._places).clip(0) + 2 * BETWEEN_CHAINS * self.chain_numbers

    @property
    def length(self) -> int:
        """The L of "top L/5": the residues from each chain's first column to its last."""
        steps = np.diff(self.positions[self.chain])
        return int(np.where(steps < BETWEEN_CHAINS, steps, 1).sum()) + bool(len(self.chain))

    @property
    def kept_positions(self) -> Ints:
        """The `positions` of the kept columns, with room for those that the query lacks."""
        return np.append(0, np.cumsum(np.diff(self.positions[self.kept]).clip(1)))

    @property
    def separations(self) -> Ints:
        """The sequence separation of every pair of indices."""
        return np.abs(self.positions[:, None] - self.positions)

    def query_numbers(self) -> tuple[list[int | None], list[int]] | None:
        """The reference's numbers, run on through the chains, and what was added to each.

        None if there is no reference, or it lacks a chain.
        """
        numbers: list[int | None] = []
        offsets: list[int] = []
        for span in self._spans:
            if not self.reference or not self.reference.letters[span].strip("-"):
                return None
            offset = max((number or 0 for number in numbers), default=0)
            numbers += [None if n is None else n + offset for n in self.reference.numbers[span]]
            offsets += [offset] * (span.stop - span.start)
        return numbers, offsets

    def pairs(self, min_separation: int) -> Bools:
        """Which pairs of indices are both in the `chain`, at least `min_separation` apart."""
        inside = np.isin(np.arange(len(self.consensus)), self.chain)
        return np.outer(inside, inside) & (self.separations >= min_separation)

    def expand(self, matrix: np.ndarray, fill: float) -> np.ndarray:
        """Spread a matrix over the kept columns to one over all, with `fill` for the dropped."""
        full = np.full((len(self.consensus),) * 2, fill, dtype=matrix.dtype)
        full[np.ix_(self.kept, self.kept)] = matrix
        return full

    def restrict(self, matrix: Floats) -> Floats:
        """The part of a matrix over all columns that covers the kept ones."""
        return matrix[np.ix_(self.kept, self.kept)]

    @property
    def _spans(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise([0, *self.chain_starts, len(self.consensus)])]

    def _names(self, span: slice) -> tuple[str, Sequence[int | str | None]]:
        if self.reference and self.reference.letters[span].strip("-"):
            return self.reference.letters[span], self.reference.numbers[span]
        if self.structure_letters[span].strip("-"):
            return self.structure_letters[span], self.structure_numbers[span]
        return self.consensus[span], range(1, span.stop - span.start + 1)

    @cached_property
    def _places(self) -> Ints:
        """Each index's residue, counted on through the chains from 0; -1 for none."""
        places: list[Ints] = []
        for span in self._spans:
            own, used = self._own_places(span), max((p.max() + 1 for p in places), default=0)
            places.append(np.where(own >= 0, own + used, -1))
        return np.concatenate(places)

    def _own_places(self, span: slice) -> Ints:
        reference = self.reference
        if reference and reference.letters[span].strip("-"):
            if reference.positions:
                return np.array(reference.positions[span])
            first = min(number for number in reference.numbers[span] if number is not None)
            return np.array([-1 if n is None else n - first for n in reference.numbers[span]])
        counted = np.isin(np.arange(len(self.consensus)), [*self.kept, *self.filled])
        counted[[index for index, letter in enumerate(self.structure_letters) if letter != "-"]] = 1
        strides = counted[span].astype(int)
        known = np.array(self.structure_positions[span], dtype=int)
        if (placed := np.flatnonzero(known >= 0)).size:
            # Beyond the structure's ends, nothing says that the protein lacks a column.
            strides[placed[0] : placed[-1]] = 0
            strides[placed] = np.diff(known[placed], prepend=known[placed[0]] - 1).clip(1)
        return np.where(strides > 0, np.cumsum(strides) - 1, -1)
