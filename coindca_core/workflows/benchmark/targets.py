"""The targets of a benchmark folder, with their auxiliaries."""

from __future__ import annotations

import glob
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from coindca_core.alignment import build_profile, compare
from coindca_core.io.alignments import read_family
from coindca_core.io.text import stem
from coindca_core.protein.family import Family
from coindca_core.protein.preprocess import preprocess
from coindca_core.support.errors import InputError
from coindca_core.workflows.training.dataset import (
    TrainingFamily,
    find_entries,
    read_rows,
    structure_files,
)


@dataclass(frozen=True)
class Target:
    """A family with its structure, and whatever else the folder holds for it.

    Attributes
    ----------
    auxiliaries, auxiliary_structures
        The listed relatives, and for each the structure beside it or None.
    published
        The predictions that PSICOV's authors published, or None.
    peer
        The long-range precisions, for L/5 and L, that the table lists for trRosetta; or NaN.
    strangers
        Other targets' alignments, from which an unrelated family is picked.
    """

    entry: TrainingFamily
    auxiliaries: tuple[Path, ...]
    auxiliary_structures: tuple[Path | None, ...]
    published: Path | None
    peer: tuple[float, float]
    strangers: tuple[Path, ...]

    def unrelated(self, family: Family) -> Family | None:
        """The first of the `strangers` whose match to `family` has an E-value above 1."""
        profile = build_profile(preprocess(family.residues)[0])
        for stranger in map(read_family, self.strangers):
            if compare(profile, build_profile(preprocess(stranger.residues)[0])).evalue > 1:
                return stranger
        return None


def find_targets(folder: Path) -> list[Target]:
    """Read ``benchmark.tsv``, whose ``auxiliaries`` are comma-separated paths within `folder`."""
    rows = read_rows(folder / "benchmark.tsv", required=("target",))
    listed = {row["target"]: row for row in rows}
    if not listed:
        raise InputError(f"{folder / 'benchmark.tsv'}: no target is listed.")
    entries = find_entries(folder / "benchmark", {name: name for name in listed})
    return [
        _target(folder, entry, listed[entry.name], [*entries[place + 1 :], *entries[:place]])
        for place, entry in enumerate(entries)
    ]


def _target(
    folder: Path, entry: TrainingFamily, row: dict[str, str], others: Sequence[TrainingFamily]
) -> Target:
    listed = row.get("auxiliaries", "").split(",")
    auxiliaries = tuple(folder / path.strip() for path in listed if path.strip())
    for path in auxiliaries:
        if not path.is_file():
            raise InputError(f"{path}: no such file, though it is an auxiliary of {entry.name}.")
    structures = tuple(structure_files(path.parent).get(stem(path.name)) for path in auxiliaries)
    published = min(entry.alignment.parent.glob(f"{glob.escape(entry.name)}.psicov*"), default=None)
    strangers = tuple(other.alignment for other in others if other.alignment not in auxiliaries)
    fifth, whole = (float(row.get(f"trrosetta_{top}") or "nan") for top in ("l5", "l"))
    return Target(entry, auxiliaries, structures, published, (fifth, whole), strangers[:10])
