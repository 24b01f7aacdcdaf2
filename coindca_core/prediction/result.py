"""The result of a run."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from coindca_core.inference.catalogue import METHODS
from coindca_core.inference.learning.distances import EDGES, Distogram
from coindca_core.inference.learning.verdicts import Judge
from coindca_core.inference.parameters import Parameters
from coindca_core.prediction.conservation.labels import Conservation, Verdicts
from coindca_core.prediction.conservation.predicted import judge_predicted, judge_unpredicted
from coindca_core.prediction.conservation.regions import Region, find_regions
from coindca_core.prediction.folded import Fold
from coindca_core.prediction.laying import lay_structures
from coindca_core.prediction.members import Auxiliary, Member, all_columns
from coindca_core.prediction.ranking import choose_pairs
from coindca_core.protein.contacts import (
    CONTACT_DISTANCE,
    MARGIN,
    MIN_SEPARATION,
    Contact,
    check_contact,
    contact_definition,
    precision_table,
)
from coindca_core.support.arrays import Floats
from coindca_core.support.errors import InputError
from coindca_core.support.html import summary_html
from coindca_core.support.progress import Monitor, Progress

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
    atom, cutoff
        What counts as a contact, unless a method is told otherwise. With ``refined``, `scores` is
        the probability of that.
    remarks
        What the search for its families had to say, which `notes` includes.
    """

    scores: Floats = field(repr=False)
    parameters: Parameters
    target: Member
    auxiliaries: tuple[Auxiliary, ...] = ()
    gaps: tuple[float, ...] = field(default=(), repr=False)
    atom: str = "CA"
    cutoff: float = CONTACT_DISTANCE
    remarks: tuple[str, ...] = field(default=(), repr=False)
    _distogram: Distogram | None = field(default=None, repr=False)
    _judge: Judge | None = field(default=None, repr=False)
    _folds: dict[str, Fold] = field(default_factory=dict, repr=False)

    distance_edges: ClassVar[Floats] = EDGES
    """The distances in Å that part the bins of `distance_distributions`. The outer two are open."""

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
        if self.probability_of not in (None, (self.atom, self.cutoff)):
            notes.append(
                "The models are of version 1, so a score is still the probability of "
                f"{contact_definition()}, and not of {contact_definition(self.atom, self.cutoff)}."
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
        notes += self.remarks
        return notes + [f"{m.name}: {note}" for m in members for note in m.family.notes]

    @property
    def has_distances(self) -> bool:
        """Whether distances were predicted, as they are by ``refined``."""
        return self._distogram is not None and METHODS[self.parameters.method].gives_probability

    @property
    def probability_of(self) -> tuple[str, float] | None:
        """The atom and the cutoff of which `scores` is the probability, or None if it is none."""
        if not METHODS[self.parameters.method].gives_probability:
            return None
        return (self.atom, self.cutoff) if self.has_distances else ("CA", CONTACT_DISTANCE)

    def with_contact(self, atom: str | None = None, cutoff: float | None = None) -> Prediction:
        """The same prediction for another kind of contact, without solving again."""
        atom, cutoff, _ = self._contact(atom, cutoff)
        if (atom, cutoff) == (self.atom, self.cutoff):
            return self
        changed = replace(self, atom=atom, cutoff=cutoff)
        if not self.has_distances:
            return changed
        within = self._distances().within(atom, cutoff)
        return replace(
            changed,
            scores=all_columns(within, self.target.numbering, is_probability=True),
            target=self.target.rescored(atom, cutoff),
            auxiliaries=tuple(each.rescored(atom, cutoff) for each in self.auxiliaries),
        )

    def distance_distributions(self, atom: str | None = None) -> Floats:
        """Columns × columns × bins: the probability of each distance; NaN for dropped columns."""
        kept, size = self.target.numbering.kept, len(self.scores)
        full = np.full((size, size, len(EDGES) + 1), np.nan, dtype=np.float32)
        full[np.ix_(kept, kept)] = self._distances().square(self._contact(atom, None).atom)
        return full

    def expected_distances(self, atom: str | None = None) -> Floats:
        """Columns × columns: the mean of each distribution in Å; NaN for dropped columns."""
        means = self._distances().expected(self._contact(atom, None).atom)
        return self.target.numbering.expand(means, np.nan)

    def conservation(
        self, *, atom: str | None = None, cutoff: float | None = None, margin: float = MARGIN
    ) -> Conservation:
        """Which auxiliaries share each contact, which surely do not, and which cannot tell.

        A relative shares a contact if it holds the equivalent residues within `cutoff` + `margin`.
        """
        contact = self._contact(atom, cutoff, margin)
        verdicts = tuple(self._verdicts(auxiliary, contact) for auxiliary in self.admitted)
        return Conservation(len(self.scores), verdicts)

    def regions(
        self, *, atom: str | None = None, cutoff: float | None = None, margin: float = MARGIN
    ) -> list[Region]:
        """The family-specific contacts, gathered into pairs of stretches; the weightiest first."""
        numbering = self.target.numbering
        conservation = self.conservation(atom=atom, cutoff=cutoff, margin=margin)
        return find_regions(conservation, numbering, numbering.pairs(MIN_SEPARATION))

    def table(
        self,
        *,
        top: int | None = None,
        min_separation: int = MIN_SEPARATION,
        atom: str | None = None,
        cutoff: float | None = None,
        margin: float = MARGIN,
        pairs: str = "predicted",
        rank_by: str = "score",
    ) -> pd.DataFrame:
        """The pairs at least `min_separation` apart, best first: all of them, or the `top` ones.

        With ``pairs="structure"`` only the structure's own contacts are listed. With
        ``rank_by="specificity"`` the likeliest to be family-specific come first. The columns are:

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
        - ``chain_i``, ``chain_j``: in a complex. Pairs between chains have no separation;
        - ``expected_distance``: if distances were predicted;
        - with auxiliaries, ``conservation_judges``, ``conservation_reason``,
          ``shared_probability``, ``specific_probability``, and ``distance_in_`` each of them.
        """
        from coindca_core.prediction.tables import contact_table

        own = self.with_contact(atom, cutoff)
        conservation = own.conservation(margin=margin)
        among = self.target.numbering.pairs(min_separation)
        if pairs == "structure" and not self.target.has_structure:
            raise InputError(f"{self.target.name}: there is no matching structure to list.")
        native = self.target.closest_distances(own.atom) < own.cutoff
        i, j = choose_pairs(own.scores, conservation, among, native, pairs, rank_by)
        expected = own.expected_distances() if own.has_distances else None
        contact = own._contact(None, None)
        return contact_table(
            own.target, own.scores, expected, conservation, (i[:top], j[:top]), contact
        )

    def families(self) -> pd.DataFrame:
        """A row for each family: its size, Meff, E-value, coverage, structure and role."""
        from coindca_core.prediction.tables import family_table

        return family_table((self.target, *self.auxiliaries))

    def precision(self, *, atom: str | None = None, cutoff: float | None = None) -> pd.DataFrame:
        """The share of true contacts in the top L/10, L/5, L/2 and L, for each range."""
        if not self.target.has_structure:
            raise InputError(f"{self.target.name}: precision needs a structure that matches it.")
        own = self.with_contact(atom, cutoff)
        distances = self.target.closest_distances(own.atom)
        return precision_table(own.scores, distances, self.target.numbering, cutoff=own.cutoff)

    def fold(
        self,
        family: str | None = None,
        *,
        progress: Callable[[Progress], None] | None = None,
        cancel: Event | None = None,
    ) -> Fold:
        """A 3D model of the target, or of the auxiliary with this name, from predicted distances.

        The same prediction always gives the same model. It is built once, and then kept.
        """
        from coindca_core.prediction.building import build_fold

        members = {each.name: each for each in (self.target, *self.auxiliaries)}
        name = family or self.target.name
        if name not in members:
            raise InputError(f"There is no family {name!r}. Choose from: {', '.join(members)}.")
        if name not in self._folds:
            distogram = self._distogram if name == self.target.name else None
            monitor = Monitor(progress, cancel)
            self._folds[name] = build_fold(members[name], distogram, self.parameters, monitor)
        return self._folds[name]

    @property
    def folds(self) -> dict[str, Fold]:
        """The models that `fold` has built so far, by their family's name."""
        return dict(self._folds)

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

    def _contact(self, atom: str | None, cutoff: float | None, margin: float = MARGIN) -> Contact:
        contact = Contact(atom or self.atom, self.cutoff if cutoff is None else cutoff, margin)
        check_contact(*contact)
        return contact

    def _distances(self) -> Distogram:
        if self._distogram is None or not self.has_distances:
            cause = f"the method {self.parameters.method} predicts no distances. Use refined."
            if self.probability_of:
                cause = "its models are of version 1, which predict no distances. Run it again "
                cause += "with the shipped models, or with newly trained ones."
            raise InputError(f"{self.target.name}: {cause}")
        return self._distogram

    def _verdicts(self, auxiliary: Auxiliary, contact: Contact) -> Verdicts:
        if self._distogram and self._judge:
            verdicts = judge_predicted(
                self.target, self._distogram, auxiliary, self._judge, contact
            )
        else:
            verdicts = judge_unpredicted(auxiliary, contact)
        if not (self.target.has_structure and auxiliary.has_structure):
            return verdicts
        from coindca_core.prediction.conservation.superposed import judge_superposed

        return judge_superposed(self.target, auxiliary, contact, verdicts)

    def _repr_html_(self) -> str:
        """The families, the best pairs, the precision and the notes."""
        return summary_html(
            Path(__file__).with_suffix(".html"),
            self.notes,
            prediction=self,
            method=METHODS[self.parameters.method],
            pairs=self.table(top=5),
            definition=contact_definition(self.atom, self.cutoff),
        )
