"""What a prediction holds about each of its families."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from coindca_core.alignment import ColumnMap
from coindca_core.inference.learning.cases import Party
from coindca_core.inference.problem import Shape
from coindca_core.prediction.mapped import MappedStructure
from coindca_core.protein.alphabet import GAP
from coindca_core.protein.contacts import CONTACT_DISTANCE, check_contact
from coindca_core.protein.family import Family
from coindca_core.protein.numbering import Numbering
from coindca_core.solver import BlockMatrix
from coindca_core.support.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Member:
    """One family in a prediction. Arrays cover all of its own columns, dropped ones too.

    Attributes
    ----------
    name
        The family's name, made unique within the prediction.
    family, numbering
        Its rows, and how its columns are counted.
    meff
        Its effective number of sequences.
    frequencies
        The weighted share of each state, columns × 21; NaN in dropped columns.
    scores
        Its scores from its own couplings alone; NaN for dropped columns. None if it was left out.
    prior
        The contact probabilities that entered its penalty, if the method has a prior.
    strengths
        The norm of each pair's couplings, if the method solves a lasso. Exactly 0 means uncoupled.
    structure
        Its structure, laid over its columns, if one was given.
    """

    name: str
    family: Family = field(repr=False)
    numbering: Numbering = field(repr=False)
    meff: float
    frequencies: Floats = field(repr=False)
    scores: Floats | None = field(default=None, repr=False)
    prior: Floats | None = field(default=None, repr=False)
    strengths: Floats | None = field(default=None, repr=False)
    structure: MappedStructure | None = field(default=None, repr=False)
    _precision: BlockMatrix | None = field(default=None, repr=False)
    _shape: Shape | None = field(default=None, repr=False)

    @property
    def has_structure(self) -> bool:
        """Whether there is a structure and it matches the family."""
        return self.structure is not None and self.structure.matches

    def distances(self, atom: str = "CA") -> Floats:
        """Distances in Å between "CA" or "CB" atoms, columns × columns; NaN where unknown."""
        check_contact(atom, CONTACT_DISTANCE)
        if self.structure is None:
            return np.full((self.family.columns,) * 2, np.nan)
        return self.structure.distances(atom)

    def closest_distances(self, atom: str = "CA") -> Floats:
        """`distances`, or those between the copies of a homo-oligomer where they are shorter."""
        return self.structure.closest_distances(atom) if self.structure else self.distances(atom)

    def expected_distances(self, atom: str = "CA") -> Floats:
        """The mean distances that the family predicts by itself; NaN where it predicts none."""
        check_contact(atom, CONTACT_DISTANCE)
        if self._shape is None:
            return np.full((self.family.columns,) * 2, np.nan)
        return self.numbering.expand(self._shape.distogram.expected(atom), np.nan)

    def couplings(self, i: int, j: int) -> Floats | None:
        """The 20×20 couplings of two 0-based columns, or None if they were not estimated.

        They are −Ω, so a positive entry means that two amino acids favour each other.
        """
        kept = self.numbering.kept
        if self._precision is None or i not in kept or j not in kept:
            return None
        return -self._precision.block(*np.searchsorted(kept, [i, j]))[:GAP, :GAP]

    def rescored(self, atom: str, cutoff: float) -> Self:
        """The same member, scored by its own probability of another kind of contact."""
        if self._shape is None:
            return self
        within = self._shape.distogram.within(atom, cutoff)
        return replace(self, scores=self.numbering.expand(within, np.nan))

    def with_structure(self, structure: MappedStructure | None) -> Self:
        """The same member with another structure, or none."""
        numbering = replace(
            self.numbering,
            structure_letters="",
            structure_numbers=(),
            structure_positions=(),
            chain_starts=self.family.chain_starts,
        )
        if structure is not None and structure.matches:
            numbering = structure.number(numbering)
        return replace(self, structure=structure, numbering=numbering)

    @cached_property
    def _party(self) -> Party:
        """What the judge reads of this family alone, whatever the relative or the contact."""
        assert self._shape
        return Party(self._shape.distogram, self.frequencies[self.numbering.kept], self.meff)


@dataclass(frozen=True, eq=False, kw_only=True)
class Auxiliary(Member):
    """A related family, and how it aligns to the target.

    Attributes
    ----------
    evalue
        The significance of its match to the target.
    column_map
        For each of the target's columns, its own aligned column (0-based, or -1) and the posterior.
        The families are aligned by their predicted shapes as well as their profiles.
    posteriors
        The probability of every match: the target's columns × its own. A row sums to the
        probability that the column has an equivalent at all.
    profile_map, profile_posteriors
        The same two by the profiles alone, which is what the solve uses.
    coverage
        The share of the target's kept columns that are aligned to it.
    left_out
        Why it was not used, or None if it was.
    is_given
        Whether the user gave its alignment, which then stands as it is.
    """

    evalue: float
    column_map: ColumnMap = field(repr=False)
    profile_map: ColumnMap = field(repr=False)
    posteriors: Floats = field(repr=False)
    profile_posteriors: Floats = field(repr=False)
    coverage: float
    left_out: str | None = None
    is_given: bool = False


def all_columns(scores: Floats, numbering: Numbering, *, is_probability: bool) -> Floats:
    """Give the diagonal and the dropped columns a score below every real one."""
    floor = 0.0 if is_probability else scores.min() - (0.01 * np.ptp(scores) or 1.0)
    full = numbering.expand(scores.astype(np.float64), floor)
    np.fill_diagonal(full, floor)
    return full
