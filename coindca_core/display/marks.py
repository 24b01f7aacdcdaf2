"""The contacts that a picture shows, each with its colour."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from coindca_core.display.choices import Display
from coindca_core.prediction.conservation.labels import (
    CONSERVED,
    NOT_ALIGNED,
    SPECIFIC,
    UNDETERMINED,
    UNRESOLVED,
    Conservation,
)
from coindca_core.prediction.conservation.regions import Region, find_regions
from coindca_core.prediction.folded import Fold
from coindca_core.prediction.ranking import choose_pairs
from coindca_core.protein.contacts import rank_pairs
from coindca_core.support import colours
from coindca_core.support.arrays import Bools, Floats, Ints
from coindca_core.support.errors import InputError

if TYPE_CHECKING:
    from coindca_core.prediction.result import Prediction

Pair = tuple[int, int]
"""Two indices of the target, the smaller first."""


@dataclass(frozen=True)
class Key:
    """One entry of a legend."""

    label: str
    colour: str


@dataclass(frozen=True)
class Mark:
    """One pair in a picture. `contact` is None, and `distance` NaN, where no structure tells.

    An `interface` contact touches only between the copies of a homo-oligomer.
    """

    pair: Pair
    rank: int
    score: float
    distance: float
    contact: bool | None
    key: Key
    interface: bool = False

    @property
    def wrong(self) -> bool:
        """Whether the structure shows that the residues do not touch."""
        return self.contact is False

    @property
    def shape(self) -> str:
        """How it is drawn: "x" if wrong, "diamond" at an interface, or else "circle"."""
        return "x" if self.wrong else "diamond" if self.interface else "circle"


@dataclass(frozen=True, eq=False)
class Shown:
    """A prediction as one `Display` shows it. Everything is worked out on first use.

    `folds` are the models that are at hand, by their family's name.
    """

    prediction: Prediction = field(repr=False)
    display: Display
    folds: Mapping[str, Fold] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        rescored = self.prediction.with_contact(self.display.atom, self.display.cutoff)
        object.__setattr__(self, "prediction", rescored)

    @classmethod
    def of(cls, prediction: Prediction, choices: Mapping[str, Any]) -> Shown:
        """With the `choices` of a display, whose kind of contact is by default the prediction's."""
        contact: dict[str, Any] = {"atom": prediction.atom, "cutoff": prediction.cutoff}
        display = Display(**{**contact, **choices})
        if display.pairs == "structure" and not prediction.target.has_structure:
            raise InputError(f"{prediction.target.name}: there is no matching structure to list.")
        return cls(prediction, display, prediction.folds)

    @property
    def wanted_folds(self) -> list[str]:
        """The families whose models a 3D view needs."""
        target, names = self.prediction.target, self.display.superpose
        own = [target.name] * (target.name in names or not target.has_structure)
        bare = [each.name for each in self.prediction.admitted if not each.has_structure]
        return own + [name for name in bare if name in names]

    def with_folds(self) -> Shown:
        """The same with the `wanted_folds`, which are built if need be."""
        missing = [name for name in self.wanted_folds if name not in self.folds]
        return replace(self, folds={**self.folds, **{n: self.prediction.fold(n) for n in missing}})

    @cached_property
    def labels(self) -> list[str]:
        """The name of each of the target's residues."""
        return self.prediction.target.numbering.labels

    @cached_property
    def distances(self) -> Floats:
        """The target's distances: for an interface contact, between its copies."""
        target, atom = self.prediction.target, self.display.atom
        return np.where(self.interface, target.closest_distances(atom), target.distances(atom))

    @cached_property
    def interface(self) -> Bools:
        """The pairs that touch only between the copies of a homo-oligomer."""
        target, atom, cutoff = self.prediction.target, self.display.atom, self.display.cutoff
        return (target.closest_distances(atom) < cutoff) & (target.distances(atom) >= cutoff)

    @cached_property
    def conservation(self) -> Conservation:
        """What the auxiliaries say of each pair."""
        return self.prediction.conservation(margin=self.display.margin)

    @cached_property
    def eligible(self) -> Bools:
        """The pairs that are far enough apart along the chain."""
        return self.prediction.target.numbering.pairs(self.display.min_separation)

    @property
    def score_name(self) -> str:
        """What the scores are."""
        return "Probability" if self.prediction.probability_of else "Score"

    @cached_property
    def best(self) -> list[Pair]:
        """The top predicted pairs, whatever is shown."""
        return self.top_pairs(self.prediction.scores)

    @cached_property
    def choices(self) -> dict[str, list[Pair]]:
        """The pairs that are shown for each value of `Display.only`."""
        display, native = self.display, self.distances < self.display.cutoff
        ranking = self.prediction.scores, self.conservation, self.eligible, native, display.pairs
        every = (
            self.best if display.pairs == "predicted" else _listed(choose_pairs(*ranking, "score"))
        )
        i, j = choose_pairs(*ranking, "specificity")
        own = self.conservation.statuses[i, j] == SPECIFIC
        return {
            "all": every,
            CONSERVED: [pair for pair in every if self.status(pair) == CONSERVED],
            SPECIFIC: _listed((i[own], j[own]))[: len(every)],
        }

    @cached_property
    def regions(self) -> list[Region]:
        """Where the target differs from its relatives."""
        return find_regions(self.conservation, self.prediction.target.numbering, self.eligible)

    @cached_property
    def marks(self) -> list[Mark]:
        """The pairs that are shown, best first. A rank is always that of the score."""
        pairs, scores = self.choices[self.display.only], self.prediction.scores
        ranks = np.zeros(scores.shape, dtype=int)
        order = rank_pairs(scores, self.eligible)
        ranks[order] = np.arange(1, len(order[0]) + 1)
        marks = self.mark(pairs, scores, self._colouring[1])
        return [replace(mark, rank=int(ranks[mark.pair])) for mark in marks]

    @property
    def legend(self) -> list[Key]:
        """The meaning of the marks' colours."""
        return self._colouring[0]

    def top_pairs(self, scores: Floats) -> list[Pair]:
        """The top pairs by any `scores` over the target's columns."""
        count = self.display.count(self.prediction.target.numbering.length)
        first, second = rank_pairs(scores, self.eligible)
        return _listed((first[:count], second[:count]))

    def mark(
        self,
        pairs: Sequence[Pair],
        scores: Floats,
        keys: Sequence[Key],
        distances: Floats | None = None,
    ) -> list[Mark]:
        """Judge ranked `pairs` by the target's distances, or by others over the same columns."""
        distances = self.distances if distances is None else distances
        marks = []
        for rank, (pair, key) in enumerate(zip(pairs, keys, strict=True), start=1):
            distance = float(distances[pair])
            contact = None if np.isnan(distance) else distance < self.display.cutoff
            interface = distances is self.distances and bool(self.interface[pair])
            marks.append(Mark(pair, rank, float(scores[pair]), distance, contact, key, interface))
        return marks

    def name(self, pair: Pair) -> str:
        """A pair in the user's numbering."""
        return f"{self.labels[pair[0]]}–{self.labels[pair[1]]}"

    def status(self, pair: Pair) -> str:
        """The pair's label."""
        return str(self.conservation.statuses[pair])

    def level_key(self, pair: Pair) -> Key:
        """The pair's conservation level, in words and as a colour."""
        level = len(self.conservation.supporters(*pair))
        return self.level_keys[level] if level else self.level_keys[self.status(pair)]

    @cached_property
    def level_keys(self) -> dict[int | str, Key]:
        """The key of each conservation level, and of each status that has no level above 0."""
        count = len(self.conservation.names)
        if not count:
            return {NOT_ALIGNED: Key("predicted", colours.PLAIN)}
        blues = colours.ramp(colours.LEVELS, count)
        return {
            SPECIFIC: Key(SPECIFIC, colours.SPECIFIC),
            **{
                n: Key(f"conserved in {n}" if count > 1 else CONSERVED, blue)
                for n, blue in enumerate(blues, start=1)
            },
            UNDETERMINED: Key(UNDETERMINED, colours.UNDETERMINED),
            UNRESOLVED: Key(UNRESOLVED, colours.UNRESOLVED),
        }

    @property
    def legend_title(self) -> str:
        """What the colours stand for."""
        if self.display.colouring == "conservation":
            basis = self.conservation.basis
            return f"Conserved, by {basis}" if self.conservation.names else "Contacts"
        return self.score_name if self.display.colouring == "score" else "Against the structure"

    @cached_property
    def _colouring(self) -> tuple[list[Key], list[Key]]:
        """The legend, and the key of each pair that is shown."""
        pairs = self.choices[self.display.only]
        if self.display.colouring == "score":
            return self._by_score(pairs)
        if self.display.colouring == "correctness":
            usual = [Key("right", colours.RIGHT), Key("wrong", colours.WRONG)]
            rare = [Key("unknown", colours.UNJUDGED)]
            keys = [
                rare[0] if np.isnan(distance) else usual[int(distance >= self.display.cutoff)]
                for distance in (self.distances[pair] for pair in pairs)
            ]
        else:
            every = list(self.level_keys.values())
            usual, rare = every[:-1], every[-1:]
            keys = [self.level_key(pair) for pair in pairs]
        return usual + [key for key in rare if key in keys], keys

    def _by_score(self, pairs: Sequence[Pair]) -> tuple[list[Key], list[Key]]:
        scores = np.array([self.prediction.scores[pair] for pair in pairs])
        steps = np.arange(len(colours.SCORES)) / len(colours.SCORES)
        is_fixed = self.score_name == "Probability" or not len(scores)
        edges = steps if is_fixed else np.quantile(scores, steps)
        legend = [
            Key(f"≥ {edge:.3g}", colour) for edge, colour in zip(edges, colours.SCORES, strict=True)
        ]
        return legend, [legend[step] for step in np.searchsorted(edges[1:], scores, side="right")]


def _listed(sides: tuple[Ints, Ints]) -> list[Pair]:
    return list(zip(sides[0].tolist(), sides[1].tolist(), strict=True))
