"""The result of a run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from coindca_core.inference.catalogue import METHODS
from coindca_core.inference.parameters import Parameters
from coindca_core.prediction.conservation import Conservation, measure_conservation
from coindca_core.prediction.laying import lay_structures
from coindca_core.prediction.members import Auxiliary, Member
from coindca_core.protein.contacts import (
    CONTACT_DISTANCE,
    MIN_SEPARATION,
    contact_definition,
    precision_table,
    rank_pairs,
)
from coindca_core.support.arrays import Floats
from coindca_core.support.errors import InputError
from coindca_core.support.html import summary_html

if TYPE_CHECKING:
    import pandas as pd

    from coindca_core.io.text import Source
    from coindca_core.protein.structure import Structure

SHALLOW_MEFF = 100
"""With fewer effective sequences than this, a family's own couplings say little."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Prediction:
    """Scores for every pair of the target's columns, and the evidence behind them.

    Attributes
    ----------
    scores
        Symmetric, columns × columns, indexed from 0; higher means more likely in contact. The
        diagonal and the dropped columns hold the lowest score, so that they rank last.
    parameters
        The settings that were used.
    target
        The target family.
    auxiliaries
        Every auxiliary, in the order given, whether it was used or left out.
    gaps
        The duality gap per variable at each iteration of the solve.
    """

    scores: Floats = field(repr=False)
    parameters: Parameters
    target: Member
    auxiliaries: tuple[Auxiliary, ...] = ()
    gaps: tuple[float, ...] = field(default=(), repr=False)

    @property
    def admitted(self) -> tuple[Auxiliary, ...]:
        """The auxiliaries that were used."""
        return tuple(auxiliary for auxiliary in self.auxiliaries if not auxiliary.left_out)

    @property
    def notes(self) -> list[str]:
        """What the user should know before trusting the result, weightiest first."""
        notes = [f"{a.name} was left out: {a.left_out}." for a in self.auxiliaries if a.left_out]
        if self.target.meff < SHALLOW_MEFF:
            notes.append(
                f"{self.target.name} is shallow (Meff {self.target.meff:.0f}), so its own "
                "couplings are mostly noise. More sequences or deeper relatives would help."
            )
        if starts := self.target.numbering.chain_starts:
            ends = pairwise([0, *starts, len(self.scores)])
            notes.append(
                f"{self.target.name} joins {len(starts) + 1} chains (columns "
                f"{', '.join(f'{start + 1}-{end}' for start, end in ends)}). The learned models "
                "were not trained on pairs between chains, so their probabilities there are only "
                "a guide."
            )
        if self.target.structure and self.target.structure.copies:
            notes.append(
                f"{self.target.structure.name} is a homo-oligomer. A pair that touches only "
                "between its copies is an interface contact, and counts as right."
            )
        members = (self.target, *self.auxiliaries)
        notes += [note for m in members if m.structure for note in m.structure.notes]
        return notes + [f"{m.name}: {note}" for m in members for note in m.family.notes]

    def conservation(self, *, atom: str = "CA", cutoff: float = CONTACT_DISTANCE) -> Conservation:
        """Which auxiliaries share each contact, for `atom` pairs closer than `cutoff` Å."""
        return measure_conservation(len(self.scores), self.admitted, atom=atom, cutoff=cutoff)

    def table(
        self,
        *,
        top: int | None = None,
        min_separation: int = MIN_SEPARATION,
        atom: str = "CA",
        cutoff: float = CONTACT_DISTANCE,
    ) -> pd.DataFrame:
        """The pairs at least `min_separation` apart, best first: all of them, or the `top` ones.

        The columns are:

        - ``column_i``, ``column_j``: 1-based match columns of the input;
        - ``residue_i``, ``residue_j``: the reference's residues, else the structure's, else the
          consensus letter and the column;
        - ``structure_residue_i``, ``structure_residue_j``: the structure's own residue numbers;
        - ``separation``, ``score``;
        - ``conservation_level``: missing where no auxiliary can judge the pair;
        - ``conservation``, ``conservation_basis``, ``supporting_families``;
        - ``distance`` in Å, and ``contact``: missing where the structure does not tell;
        - ``interface_distance``, ``interface``: in a homo-oligomer, the distance between copies,
          and whether the pair touches only there;
        - ``chain_i``, ``chain_j``: in a complex. Pairs between chains have no separation.
        """
        from coindca_core.prediction.tables import contact_table

        i, j = rank_pairs(self.scores, self.target.numbering.pairs(min_separation))
        conservation = self.conservation(atom=atom, cutoff=cutoff)
        return contact_table(
            self.target, self.scores, conservation, (i[:top], j[:top]), atom, cutoff
        )

    def families(self) -> pd.DataFrame:
        """A row for each family: its size, Meff, E-value, coverage, structure and role."""
        from coindca_core.prediction.tables import family_table

        return family_table((self.target, *self.auxiliaries))

    def precision(self, *, atom: str = "CA", cutoff: float = CONTACT_DISTANCE) -> pd.DataFrame:
        """The share of true contacts in the top L/10, L/5, L/2 and L, for each range."""
        if not self.target.has_structure:
            raise InputError(f"{self.target.name}: precision needs a structure that matches it.")
        distances = self.target.closest_distances(atom)
        return precision_table(self.scores, distances, self.target.numbering, cutoff=cutoff)

    def with_structures(
        self,
        structure: Structure | Source | None,
        auxiliary_structures: Sequence[Structure | Source | None] = (),
    ) -> Prediction:
        """The same scores with other structures: the target's, and one or None per auxiliary."""
        members = (self.target, *self.auxiliaries)
        mapped = lay_structures(
            [m.family for m in members], structure, auxiliary_structures, self.parameters.columns
        )
        return replace(
            self,
            target=self.target.with_structure(mapped[0]),
            auxiliaries=tuple(map(Auxiliary.with_structure, self.auxiliaries, mapped[1:])),
        )

    def _repr_html_(self) -> str:
        """The families, the best pairs, the precision and the notes."""
        return summary_html(
            Path(__file__).with_suffix(".html"),
            self.notes,
            prediction=self,
            method=METHODS[self.parameters.method],
            pairs=self.table(top=5),
            definition=contact_definition(),
        )
