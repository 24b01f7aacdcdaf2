"""What each family says about one pair, and how the families line up."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from coindca_core.display.marks import Pair, Shown
from coindca_core.prediction.conservation.labels import Finding
from coindca_core.prediction.members import Member
from coindca_core.prediction.result import Prediction
from coindca_core.protein.alphabet import AMINO_ACIDS
from coindca_core.support import colours
from coindca_core.support.arrays import Floats

LETTERS = "GAVLIMCPFWYHSTNQDEKR"
"""The amino acids with like next to like, so that a pattern in a block shows."""

_ORDER = [AMINO_ACIDS.index(letter) for letter in LETTERS]
_SHADES = colours.ramp(colours.COUPLINGS, 41)


@dataclass(frozen=True)
class Testimony:
    """One family on a pair. `pair` is in its own columns, and None if it is not aligned there.

    An auxiliary has a `finding`, and the probabilities that it has the contact `shared` or not.
    """

    member: Member
    pair: Pair | None
    posteriors: tuple[float, ...] = ()
    distance: float = np.nan
    is_contact: bool | None = None
    finding: str = ""
    shared: float = np.nan
    specific: float = np.nan

    @property
    def name(self) -> str:
        """The pair in the family's own numbering."""
        labels = self.member.numbering.labels
        return "–".join(labels[index] for index in self.pair or ())

    @property
    def score(self) -> float | None:
        """The score from the family's own couplings."""
        return self._at(self.member.scores)

    @property
    def prior(self) -> float | None:
        """The prior probability of a contact."""
        return self._at(self.member.prior)

    @property
    def block(self) -> Floats | None:
        """The couplings, in the order of `LETTERS`."""
        block = self.member.couplings(*self.pair) if self.pair else None
        return None if block is None else block[np.ix_(_ORDER, _ORDER)]

    @property
    def strength(self) -> float | None:
        """The Frobenius norm of the couplings."""
        return None if self.block is None else float(np.linalg.norm(self.block))

    @property
    def frequencies(self) -> Floats:
        """Of each amino acid in the pair's two columns, in the order of `LETTERS`."""
        return np.nan_to_num(self.member.frequencies[np.ix_(self.pair or (), _ORDER)])

    def _at(self, matrix: Floats | None) -> float | None:
        return None if matrix is None or self.pair is None else float(matrix[self.pair])


@dataclass(frozen=True)
class PairReport:
    """The `testimonies` on a pair, the target's first, and its `rank` among the eligible pairs."""

    testimonies: list[Testimony]
    rank: int | None
    letters = LETTERS

    def cells(self, testimony: Testimony) -> Iterator[tuple[int, int, float, str]]:
        """The row, column, value and colour of each coupling that is not 0, on a common scale."""
        blocks = [each.block for each in self.testimonies if each.block is not None]
        block, largest = testimony.block, np.abs(blocks).max(initial=0)
        if block is None:
            return
        for row, column in np.argwhere(block).tolist():
            value = float(block[row, column])
            shade = round(20 + 20 * np.sign(value) * np.sqrt(abs(value) / largest))
            yield row, column, value, _SHADES[shade]


def weigh(shown: Shown, pair: Pair) -> PairReport:
    """Ask the target and every auxiliary in use about `pair`."""
    prediction, conservation = shown.prediction, shown.conservation
    distance = float(shown.distances[pair])
    touches = None if np.isnan(distance) else distance < shown.display.cutoff
    testimonies = [Testimony(prediction.target, pair, (), distance, touches)]
    for auxiliary, verdicts in zip(prediction.admitted, conservation.verdicts, strict=True):
        first, second = verdicts.partners[list(pair)].tolist()
        own = (first, second) if min(first, second) >= 0 else None
        posteriors = tuple(auxiliary.posteriors[list(pair), list(own)].tolist()) if own else ()
        finding = Finding(verdicts.findings[pair])
        touches = finding == Finding.SHARED if finding <= Finding.LACKING else None
        distance, *chances = (
            float(each[pair]) for each in (verdicts.distances, verdicts.shared, verdicts.specific)
        )
        testimonies.append(
            Testimony(auxiliary, own, posteriors, distance, touches, finding.words, *chances)
        )
    better = np.triu(shown.eligible & (prediction.scores > prediction.scores[pair])).sum()
    return PairReport(testimonies, int(better) + 1 if shown.eligible[pair] else None)


def aligned_columns(prediction: Prediction) -> list[tuple[int, list[tuple[str, str, float]]]]:
    """For each of the target's indices, each auxiliary's letter, label and posterior there."""
    rows = []
    for auxiliary in prediction.auxiliaries:
        numbering, columns = auxiliary.numbering, auxiliary.column_map
        labels = numbering.labels
        rows.append(
            [
                (numbering.consensus[own], labels[own], p)
                if own >= 0
                else ("·", "not aligned", 0.0)
                for own, p in zip(columns.partners, columns.posteriors.tolist(), strict=True)
            ]
        )
    return [(i, [row[i] for row in rows]) for i in prediction.target.numbering.chain.tolist()]
