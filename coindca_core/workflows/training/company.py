"""Related families as the reader sees them, from which the later models learn."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from coindca_core.alignment import Profile, build_profile
from coindca_core.inference.learning.matching import Matching
from coindca_core.inference.learning.reading import Reading, read_evidence
from coindca_core.inference.learning.runtime import load_network
from coindca_core.inference.learning.shortcut import quick_evidence
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.records import dump_record, load_record
from coindca_core.workflows.training.circles import joined_rows
from coindca_core.workflows.training.corpus import Corpus, balanced
from coindca_core.workflows.training.lessons import log_uniform, statistics_of
from coindca_core.workflows.training.samples import Prepared

DEEP, THIN = DEPTHS = ("deep", "thin")
BROAD = "broad"
"""A third depth, for a family that has close relatives: joined with them."""

_THIN_ROWS = (12, 250)
_BROAD_SHARE = 0.7
_CLOSE_CHANCE = 0.4  # Two families of one circle differ little, and so teach less.


@dataclass(frozen=True, eq=False)
class Seen:
    """A family at one depth: its reading and profile, and what is known of its `kept` columns."""

    reading: Reading
    profile: Profile
    kept: Ints
    frequencies: Floats
    backbone: Floats

    def cut(self, start: int, end: int) -> Seen:
        """A run of its columns."""
        own, window = self.profile, np.arange(start, end)
        profile = replace(
            own, odds=own.odds[window], skips=own.skips[window], breaks=own.breaks[start : end + 1]
        )
        columns = self.kept[window], self.frequencies[window], self.backbone[window]
        return Seen(self.reading.part(window), profile, *columns)

    def trimmed(self, random: np.random.Generator) -> Seen:
        """Without up to a quarter at either end, like an alignment of part of a domain."""
        size = len(self.kept)
        start, end = random.integers(size // 4 + 1, size=2) * (random.random(2) < 0.7)
        return self.cut(start, size - end)

    def against(self, other: Seen) -> Matching:
        """The two, ready to be aligned."""
        return Matching(self.reading, self.profile, other.reading, other.profile)


def see(file: Path, depth: str, reader: Path, seed: int, mates: Sequence[Path]) -> bytes:
    """The stored `Seen` of a `Prepared` family, whose circle holds its `mates`."""
    family = load_record(file, Prepared)
    rows = family.residues
    random = np.random.default_rng([seed, zlib.crc32(file.stem.encode())])
    if depth == THIN:
        rows = random.permutation(rows)[: round(log_uniform(*_THIN_ROWS, random))]
    elif depth == BROAD:
        rows = joined_rows(rows, mates, random)
    statistics = statistics_of(rows)
    kept = statistics.kept
    evidence = quick_evidence(statistics, family.positions[kept])
    reading = read_evidence(load_network(reader), evidence, family.positions[kept], statistics.meff)
    profile = build_profile(statistics.rows)
    return dump_record(Seen(reading, profile, kept, statistics.frequencies, family.backbone[kept]))


def seen_file(folder: Path, name: str, depth: str) -> Path:
    """Where a `Seen` is kept."""
    return folder / f"{name}.{depth}.npz"


@dataclass(frozen=True, eq=False)
class Company:
    """The related pairs of a `corpus`, as `both_ways` gives them. They are `Seen` in `folder`.

    `mates` has the other members of each family's circle, for those that are in one.
    """

    corpus: Corpus
    pairs: Mapping[tuple[str, str], Ints]
    mates: Mapping[str, Sequence[str]]
    folder: Path

    @cached_property
    def relatives(self) -> dict[str, list[str]]:
        """The relatives of each family that has any."""
        relatives: dict[str, list[str]] = {}
        for name, other in self.pairs:
            relatives.setdefault(name, []).append(other)
        return relatives

    def load(self, name: str, depth: str) -> Seen:
        """One family at one depth."""
        return load_record(seen_file(self.folder, name, depth), Seen)

    def draw(self, name: str, thin_share: float, random: np.random.Generator) -> Seen:
        """One family at either depth."""
        return self.load(name, THIN if random.random() < thin_share else DEEP)

    def broadest(self, pair: tuple[str, str]) -> list[str]:
        """The depths at which two families are as broad as can be without holding each other."""
        is_distant = pair in self.pairs and not self._is_close(pair)
        return [BROAD if is_distant and name in self.mates else DEEP for name in pair]

    def draw_depths(self, pair: tuple[str, str], random: np.random.Generator) -> list[str]:
        """A depth for each of two families."""
        whole = [each if random.random() < _BROAD_SHARE else DEEP for each in self.broadest(pair)]
        return [THIN if random.random() < 0.22 else each for each in whole]

    def draw_pair(self, random: np.random.Generator) -> tuple[str, str]:
        """A target and one of its relatives."""
        return list(self.pairs)[random.choice(len(self.pairs), p=self._chances)]

    def draw_differing(self, random: np.random.Generator) -> tuple[str, str]:
        """The same, but more often two that are not close."""
        return list(self.pairs)[random.choice(len(self.pairs), p=self._differing_chances)]

    def draw_stranger(self, name: str, random: np.random.Generator) -> str | None:
        """A family of another homology group, if there is one."""
        groups = self.corpus.groups
        others = [other for other in self.relatives if groups[other] != groups[name]]
        return str(random.choice(others)) if others else None

    def truth(self, names: Sequence[str], own: Seen, other: Seen) -> Floats:
        """Ones where the structures of two families have equivalent columns."""
        equivalents = self.pairs.get((names[0], names[1]), np.full(own.kept[-1] + 1, -1))
        return (equivalents[own.kept, None] == other.kept).astype(np.float32)

    def _is_close(self, pair: tuple[str, str]) -> bool:
        return pair[1] in self.mates.get(pair[0], ())

    @cached_property
    def _chances(self) -> Floats:
        return balanced([self.corpus.groups[name] for name, _ in self.pairs])

    @cached_property
    def _differing_chances(self) -> Floats:
        chances = self._chances * [_CLOSE_CHANCE if self._is_close(p) else 1 for p in self.pairs]
        return chances / chances.sum()

    @cached_property
    def joined(self) -> set[str]:
        """The families that are `BROAD` in some pair."""
        return {pair[0] for pair in self.pairs if self.broadest(pair)[0] == BROAD}
