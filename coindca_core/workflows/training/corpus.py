"""The prepared families that lessons are drawn from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from coindca_core.alignment import Profile, build_profile, compare
from coindca_core.protein.preprocess import preprocess
from coindca_core.sources.examples import example_names, load_example
from coindca_core.support.arrays import Floats, Residues
from coindca_core.support.records import load_record
from coindca_core.workflows.training.samples import Prepared

_RELATED = 1e-3  # the E-value under which a family counts as one of the examples'
_PROFILE_ROWS = 300


@dataclass(frozen=True, eq=False)
class Corpus:
    """The homology group of each family, whose `Prepared` file lies in `folder`."""

    groups: Mapping[str, str]
    folder: Path

    def file(self, name: str) -> Path:
        """Where a family is kept."""
        return self.folder / f"{name}.npz"

    @cached_property
    def families(self) -> dict[str, Prepared]:
        """All of them, in memory."""
        return {name: load_record(self.file(name), Prepared) for name in self.groups}

    @cached_property
    def chances(self) -> Floats:
        """How often each family is drawn."""
        return balanced(list(self.groups.values()))


def balanced(groups: Sequence[str]) -> Floats:
    """Chances for the members of some `groups`, so that a group counts as the root of its size."""
    sizes = Counter(groups)
    weights = np.array([sizes[group] ** -0.5 for group in groups])
    return weights / weights.sum()


def related_to_examples(files: Sequence[Path]) -> bytes:
    """The names, one a line, of the `Prepared` families that are related to an example's."""
    examples = map(load_example, example_names())
    shown = [_profile(family.residues) for e in examples for family in (e.target, *e.auxiliaries)]
    profiles = {file.stem: _profile(load_record(file, Prepared).residues) for file in files}
    return "".join(
        f"{name}\n"
        for name, profile in profiles.items()
        if any(compare(profile, other).evalue < _RELATED for other in shown)
    ).encode()


def _profile(residues: Residues) -> Profile:
    return build_profile(preprocess(residues[:: 1 + len(residues) // _PROFILE_ROWS])[0])
