"""What a contact map holds, whichever library draws it.

The predictions lie above the diagonal. A `Triangle` describes what lies below.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from coindca_core.alignment.mapping import in_target
from coindca_core.display.marks import Key, Mark, Shown
from coindca_core.prediction.mapped import spread
from coindca_core.prediction.members import Auxiliary, Member
from coindca_core.prediction.sweeps import corrected_strengths, coupled_share
from coindca_core.protein.alphabet import GAP
from coindca_core.protein.numbering import BETWEEN_CHAINS
from coindca_core.support import colours
from coindca_core.support.arrays import Bools, Floats, Ints
from coindca_core.support.errors import InputError

AUXILIARY = "auxiliary:"
COUPLINGS = "The solve’s couplings"
_TINT = 0.1
BACKGROUND = ("#ffffff00", colours.UNKNOWN, colours.NATIVE, colours.INTERFACE)
"""The colours of the codes that `background` returns."""


@dataclass(frozen=True, eq=False)
class Axis:
    """The target's residues in a row, at coordinates `origin`, `origin` + 1 and so on.

    `origin` is chosen so that a coordinate is usually the residue's own number, and round
    coordinates make round ticks.

    Attributes
    ----------
    indices, numbers
        At each place, the target's index and its true number. A residue that lies between the
        columns has the index -1.
    boundaries
        The coordinates at which one chain ends and the next begins.
    """

    indices: Ints
    numbers: list[str]
    origin: int
    title: str
    boundaries: tuple[float, ...] = ()

    @classmethod
    def of(cls, target: Member) -> Axis:
        """The axis in the user's numbering."""
        numbering, chain = target.numbering, target.numbering.chain
        steps = np.diff(numbering.positions[chain])
        places = np.append(0, np.cumsum(np.where(steps < BETWEEN_CHAINS, steps, 1)))[: len(chain)]
        indices = np.full(numbering.length, -1)
        indices[places] = chain
        every = numbering.numbers
        numbers = [
            "" if index < 0 or every[index] is None else str(every[index]) for index in indices
        ]
        offsets = [int(n) - place for place, n in enumerate(numbers) if re.fullmatch(r"-?\d+", n)]
        origin = max(offsets, key=offsets.count, default=0)
        boundaries = origin - 0.5 + places[1:][steps >= BETWEEN_CHAINS]
        is_numbered = numbering.reference or numbering.structure_numbers or numbering.chain_starts
        title = "Residue" if is_numbered else "Column"
        return cls(indices, numbers, origin, title, tuple(boundaries.tolist()))

    @property
    def limits(self) -> tuple[float, float]:
        """The outer edges of the first and the last residue."""
        return self.origin - 0.5, self.origin + len(self.indices) - 0.5

    def coordinates(self, indices: Sequence[int] | Ints) -> Ints:
        """Where residues lie."""
        return self.origin + np.searchsorted(np.maximum.accumulate(self.indices), indices)

    def places(self, pairs: Sequence[tuple[int, int]]) -> tuple[Ints, Ints]:
        """The x and y of pairs above the diagonal, or the y and x of those below it."""
        return self.coordinates([j for _, j in pairs]), self.coordinates([i for i, _ in pairs])

    def number(self, coordinate: float) -> str:
        """The label of a tick."""
        place = round(coordinate) - self.origin
        return self.numbers[place] if 0 <= place < len(self.numbers) else ""

    def crop(self, matrix: Floats | Bools) -> Floats:
        """The part of a matrix over all columns that the map covers; NaN between the columns."""
        return spread(spread(matrix.astype(float), self.indices).T, self.indices).T


@dataclass(frozen=True, eq=False)
class Triangle:
    """The lower half of a map: a `heat` map, or `marks` over the contacts in `distances`.

    For couplings, `zeros` is the share of the pairs that have none.
    """

    title: str
    heat: Floats | None = None
    marks: Sequence[Mark] = ()
    distances: Floats | None = None
    zeros: float | None = None

    @property
    def legend(self) -> list[Key]:
        """The meaning of the marks' colours."""
        return sorted({mark.key for mark in self.marks}, key=lambda key: key.label)


def triangle_choices(shown: Shown) -> dict[str, str]:
    """Each value that `Display.triangle` can take for this prediction, with its title."""
    prediction = shown.prediction
    return {
        "scores": shown.score_name,
        **({} if prediction.target.strengths is None else {"couplings": COUPLINGS}),
        "contacts": "The same contacts",
        **({} if prediction.target.prior is None else {"prior": "Prior probability"}),
        **{AUXILIARY + each.name: f"Contacts of {each.name}" for each in prediction.admitted},
    }


def lower_triangle(shown: Shown) -> Triangle:
    """The triangle that the display asks for."""
    choice, choices, prediction = shown.display.triangle, triangle_choices(shown), shown.prediction
    if choice not in choices:
        raise InputError(f"triangle must be one of {', '.join(choices)}, not {choice!r}.")
    if choice == "contacts":
        return Triangle(choices[choice], marks=shown.marks, distances=shown.distances)
    if choice == "couplings":
        assert prediction.target.strengths is not None
        return couplings_triangle(prediction.target.strengths, shown.eligible)
    if choice in ("scores", "prior"):
        values = prediction.scores if choice == "scores" else prediction.target.prior
        assert values is not None
        return Triangle(choices[choice], heat=np.where(shown.eligible, values, np.nan))
    auxiliary = next(each for each in prediction.admitted if AUXILIARY + each.name == choice)
    return _auxiliary_triangle(shown, auxiliary, choices[choice])


def couplings_triangle(strengths: Floats, eligible: Bools) -> Triangle:
    """The corrected couplings. An uncoupled pair is blank, and any other at least tinted."""
    corrected = np.where(eligible, corrected_strengths(strengths), np.nan)
    tint = _TINT * (_darkest(corrected) if np.nanmax(corrected, initial=0) > 0 else 1)
    heat = np.where(strengths > 0, np.maximum(corrected, tint), np.nan)
    return Triangle(COUPLINGS, heat=heat, zeros=1 - coupled_share(strengths, eligible))


def _auxiliary_triangle(shown: Shown, auxiliary: Auxiliary, title: str) -> Triangle:
    assert auxiliary.scores is not None
    scores, distances = (
        in_target(matrix, auxiliary.column_map, np.nan)
        for matrix in (auxiliary.scores, auxiliary.distances(shown.display.atom))
    )
    pairs = shown.top_pairs(scores)
    keys = [Key("its own predictions", colours.HEAT[-2])] * len(pairs)
    return Triangle(title, marks=shown.mark(pairs, scores, keys, distances), distances=distances)


def background(shown: Shown, triangle: Triangle, axis: Axis) -> Ints:
    """For each cell of the map: 0 for nothing, 1 for unknown, 2 for a contact, 3 between copies."""

    def codes(distances: Floats | None) -> Ints:
        if distances is None or np.isnan(distances).all():
            return np.zeros((len(axis.indices),) * 2, dtype=np.uint8)
        distances = axis.crop(distances)
        return (np.isnan(distances) + 2 * (distances < shown.display.cutoff)).astype(np.uint8)

    upper = np.where(axis.crop(shown.interface) == 1, np.uint8(3), codes(shown.distances))
    return np.triu(upper) + np.tril(codes(triangle.distances), -1)


def heat_image(triangle: Triangle, axis: Axis) -> tuple[Floats, float]:
    """The heat map, NaN outside its triangle, and the value that takes the darkest colour."""
    image = np.full((len(axis.indices),) * 2, np.nan, dtype=np.float32)
    if triangle.heat is not None:
        below = np.tri(len(image), k=-1, dtype=bool)
        image[below] = axis.crop(triangle.heat)[below]
    return image, _darkest(image)


def _darkest(values: Floats) -> float:
    positive = values[values > 0]
    return float(np.quantile(positive, 0.995)) if positive.size else 1.0


def coverage_track(target: Member, axis: Axis) -> Floats:
    """The weighted share of the target's rows that have a residue at each place."""
    return np.nan_to_num(1 - spread(target.frequencies[:, GAP], axis.indices))


def secondary_track(target: Member, axis: Axis) -> list[tuple[str, float, float]]:
    """Each helix ("H") and strand ("E"), with the coordinates of its two ends."""
    if target.structure is None:
        return []
    runs, start = [], axis.limits[0]
    for state, run in groupby(f"{target.structure.secondary}-"[index] for index in axis.indices):
        end = start + len(list(run))
        if state in colours.SECONDARY:
            runs.append((state, start, end))
        start = end
    return runs
