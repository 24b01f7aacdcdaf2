"""What a relative can say of a pair, and what all of them say together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from coindca_core.support.arrays import Bools, Floats, Ints

CONSERVED = "conserved"
SPECIFIC = "family-specific"
UNDETERMINED = "undetermined"
UNRESOLVED = "unresolved in relatives"
NOT_ALIGNED = "not aligned"

_MAY_SHARE = 0.4  # A relative that is this likely to share a contact keeps it from being specific.


class Finding(IntEnum):
    """One relative on one pair: three verdicts, then the reasons for giving none."""

    SHARED = 0
    APART = 1
    LACKING = 2
    DOUBTFUL = 3
    BORDERLINE = 4
    SHALLOW = 5
    UNSURE = 6
    BEYOND = 7
    UNSEEN = 8
    UNPREDICTED = 9

    @property
    def words(self) -> str:
        """As tables and pages put it."""
        return _WORDS[self]


_WORDS = (
    "shared",
    "relative holds it apart",
    "relative lacks this part",
    "doubtful contact",
    "borderline distance",
    "relative too shallow",
    "alignment unsure",
    "relative's alignment does not reach there",
    "unresolved in the relative's structure",
    "no distances were predicted",
)


@dataclass(frozen=True, eq=False)
class Verdicts:
    """One relative on all of the target's pairs. Matrices are columns × columns.

    Attributes
    ----------
    name, basis
        The relative, and what its distances come from: its "structure" or its "prediction".
    partners
        For each of the target's columns, the relative's equivalent column, or -1.
    findings
        A `Finding` for each pair.
    shared, specific
        The probability that the pair is a contact and the relative shares it, or does not.
    distances
        Between the equivalent residues in the relative, or NaN.
    """

    name: str
    basis: str
    partners: Ints
    findings: Ints
    shared: Floats
    specific: Floats
    distances: Floats


@dataclass(frozen=True, eq=False)
class Conservation:
    """What each admitted auxiliary says of each of the target's pairs.

    Matrices are over the target's columns. Those of single auxiliaries are stacked, in the order of
    `names`.
    """

    columns: int
    verdicts: tuple[Verdicts, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """The auxiliaries."""
        return tuple(each.name for each in self.verdicts)

    @property
    def bases(self) -> tuple[str, ...]:
        """For each, what its contacts are judged by: its "structure" or its "prediction"."""
        return tuple(each.basis for each in self.verdicts)

    @cached_property
    def aligned(self) -> Bools:
        """For each auxiliary, whether both of a pair's columns have an equivalent there."""
        return self._stack([np.outer(*[each.partners >= 0] * 2) for each in self.verdicts], bool)

    @cached_property
    def known(self) -> Bools:
        """For each auxiliary, whether it can judge the pair."""
        return self._findings <= Finding.LACKING

    @cached_property
    def contacts(self) -> Bools:
        """For each auxiliary, whether it shares the contact."""
        return self._findings == Finding.SHARED

    @cached_property
    def distances(self) -> Floats:
        """For each auxiliary, the pair's distance there: observed, or else expected; or NaN."""
        return self._stack([each.distances for each in self.verdicts], float)

    @cached_property
    def levels(self) -> Ints:
        """The number of auxiliaries that share each contact."""
        return self.contacts.sum(axis=0)

    @cached_property
    def judges(self) -> Ints:
        """The number of auxiliaries that can judge each pair."""
        return self.known.sum(axis=0)

    @cached_property
    def shared_probability(self) -> Floats:
        """That the pair is a contact which the likeliest auxiliary shares."""
        return np.fmax.reduce(self._shared, initial=np.nan)

    @cached_property
    def specific_probability(self) -> Floats:
        """That the pair is a contact which even the likeliest auxiliary does not share."""
        specific = self._stack([each.specific for each in self.verdicts], float)
        return np.fmin.reduce(specific, initial=np.nan)

    @cached_property
    def statuses(self) -> NDArray[np.str_]:
        """For each pair: conserved, family-specific, unresolved in relatives, or undetermined.

        Without an auxiliary, every pair is "not aligned".
        """
        if not self.verdicts:
            return np.full((self.columns,) * 2, NOT_ALIGNED)
        disputed = (~self.known & (self._shared >= _MAY_SHARE)).any(axis=0)
        unseen = (self._findings == Finding.UNSEEN).all(axis=0)
        tests = [self.levels > 0, (self.judges > 0) & ~disputed, unseen]
        return np.select(tests, [CONSERVED, SPECIFIC, UNRESOLVED], UNDETERMINED)

    @cached_property
    def reasons(self) -> NDArray[np.object_]:
        """For each pair that is not conserved: how it is specific, or why it is undetermined."""
        if not self.verdicts:
            return np.full((self.columns,) * 2, "", dtype=object)
        words = np.array(_WORDS, dtype=object)
        is_open = np.where(self.known, -1, np.nan_to_num(self._shared))
        likeliest = np.take_along_axis(self._findings, is_open.argmax(axis=0)[None], axis=0)[0]
        kinds = words[np.where(self.known, self._findings, Finding.LACKING).min(axis=0)]
        tests = [self.statuses == CONSERVED, self.statuses == SPECIFIC]
        return np.select(tests, ["", kinds], words[likeliest])

    @property
    def basis(self) -> str:
        """What the levels rest on: "structure", "prediction", both, or "none"."""
        return " and ".join(sorted(set(self.bases), reverse=True)) or "none"

    def supporters(self, i: int, j: int) -> list[str]:
        """The auxiliaries that share the contact between two indices."""
        return [self.names[index] for index in np.flatnonzero(self.contacts[:, i, j])]

    def explain(self, i: int, j: int) -> str:
        """The label of two indices with its level or its reason."""
        status = self.statuses[i, j]
        if status == CONSERVED:
            return f"{status} in {self.levels[i, j]} of the {self.judges[i, j]} that can judge it"
        return f"{status}: {self.reasons[i, j]}" if status in (SPECIFIC, UNDETERMINED) else status

    def describe(self) -> str:
        """A sentence that says what the levels rest on."""
        if not self.names:
            return "No auxiliary is in use, so there are no conservation levels."
        phrases = {"structure": "the structure of", "prediction": "the predicted contacts of"}
        parts = [
            f"{phrase} {', '.join(np.array(self.names)[np.equal(self.bases, basis)])}"
            for basis, phrase in phrases.items()
            if basis in self.bases
        ]
        return f"Conservation is judged by {' and by '.join(parts)}."

    @cached_property
    def _findings(self) -> Ints:
        return self._stack([each.findings for each in self.verdicts], np.int8)

    @cached_property
    def _shared(self) -> Floats:
        return self._stack([each.shared for each in self.verdicts], float)

    def _stack(self, matrices: Sequence[np.ndarray], kind: type) -> np.ndarray:
        return np.array(matrices, dtype=kind).reshape(-1, self.columns, self.columns)
