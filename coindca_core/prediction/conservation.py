"""In how many auxiliaries each of the target's pairs is a contact."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from coindca_core.alignment.mapping import in_target
from coindca_core.protein.contacts import predicted_contacts
from coindca_core.support.arrays import Bools, Ints

if TYPE_CHECKING:
    from coindca_core.prediction.members import Auxiliary

CONSERVED = "conserved"
SPECIFIC = "family-specific"
UNRESOLVED = "unresolved in relatives"
NOT_ALIGNED = "not aligned"


@dataclass(frozen=True, eq=False)
class Conservation:
    """What each admitted auxiliary says of each of the target's pairs.

    Attributes
    ----------
    names
        The auxiliaries.
    bases
        For each, what its contacts are judged by: its "structure" or its "prediction".
    aligned, known, contacts
        Auxiliaries × columns × columns: whether the pair is aligned in the auxiliary, whether
        it can also be judged there, and whether it is a contact there.
    """

    names: tuple[str, ...]
    bases: tuple[str, ...]
    aligned: Bools
    known: Bools
    contacts: Bools

    @property
    def levels(self) -> Ints:
        """The number of auxiliaries in which each pair is a contact."""
        return self.contacts.sum(axis=0)

    @property
    def statuses(self) -> NDArray[np.str_]:
        """For each pair: conserved, family-specific, unresolved in relatives, or not aligned."""
        tests = [array.any(axis=0) for array in (self.contacts, self.known, self.aligned)]
        return np.select(tests, [CONSERVED, SPECIFIC, UNRESOLVED], NOT_ALIGNED)

    @property
    def basis(self) -> str:
        """What the levels rest on: "structure", "prediction", both, or "none"."""
        return " and ".join(sorted(set(self.bases), reverse=True)) or "none"

    def supporters(self, i: int, j: int) -> list[str]:
        """The auxiliaries in which the pair of indices is a contact."""
        return [self.names[index] for index in np.flatnonzero(self.contacts[:, i, j])]

    def describe(self) -> str:
        """A sentence that says what the levels rest on."""
        if not self.names:
            return "No auxiliary is in use, so there are no conservation levels."
        phrases = {"structure": "the structure of", "prediction": "the top L predicted contacts of"}
        parts = [
            f"{phrase} {', '.join(np.array(self.names)[np.equal(self.bases, basis)])}"
            for basis, phrase in phrases.items()
            if basis in self.bases
        ]
        return f"Conservation is judged by {' and by '.join(parts)}."


def measure_conservation(
    columns: int, auxiliaries: Sequence[Auxiliary], *, atom: str, cutoff: float
) -> Conservation:
    """Judge the target's pairs in each admitted auxiliary, by its structure if it has one."""
    aligned, known, contacts = np.zeros((3, len(auxiliaries), columns, columns), dtype=bool)
    bases = []
    for index, auxiliary in enumerate(auxiliaries):
        if auxiliary.has_structure:
            distances = auxiliary.distances(atom)
            verdicts = np.where(np.isnan(distances), np.nan, distances < cutoff)
        else:
            assert auxiliary.scores is not None
            own = predicted_contacts(auxiliary.numbering.restrict(auxiliary.scores))
            verdicts = auxiliary.numbering.expand(own.astype(float), np.nan)
        verdicts = in_target(verdicts, auxiliary.column_map, fill=-1)
        aligned[index], known[index], contacts[index] = verdicts != -1, verdicts >= 0, verdicts == 1
        bases.append("structure" if auxiliary.has_structure else "prediction")
    names = tuple(auxiliary.name for auxiliary in auxiliaries)
    return Conservation(names, tuple(bases), aligned, known, contacts)
