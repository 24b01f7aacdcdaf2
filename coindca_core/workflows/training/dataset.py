"""Find the families to train on, and split them into folds."""

from __future__ import annotations

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from coindca_core.io.alignments import read_family
from coindca_core.io.spreadsheet import read_table
from coindca_core.io.structures import read_structure
from coindca_core.io.text import read_text, stem
from coindca_core.prediction.laying import map_structure
from coindca_core.prediction.mapped import MappedStructure
from coindca_core.protein.family import Family
from coindca_core.support.errors import InputError

_STRUCTURE_SUFFIXES = {".pdb", ".ent", ".cif", ".mmcif"}
_ALIGNMENT_SUFFIXES = {".fasta", ".fa", ".afa", ".a2m", ".a3m", ".aln", ".sto", ".stockholm"}


@dataclass(frozen=True)
class TrainingFamily:
    """One family with a structure. Entries of one homology `group` share a fold."""

    name: str
    alignment: Path
    structure: Path
    group: str

    def load(self) -> tuple[Family, MappedStructure]:
        """Read the family, and lay its structure over it."""
        family = read_family(self.alignment)
        structure = map_structure(read_structure(self.structure), family)
        if not structure.matches:
            raise InputError(f"{self.structure} does not match {self.alignment}.")
        return family, structure


def read_rows(path: Path, *, required: Sequence[str]) -> list[dict[str, str]]:
    """The rows of a table that must have the `required` columns."""
    table = read_table(read_text(path), lambda header: set(required) <= set(header))
    if table is None:
        raise InputError(f"{path}: no line names the columns {' and '.join(required)}.")
    return [dict(zip_longest(table.header, row, fillvalue="")) for row in table.rows.values()]


def structure_files(folder: Path) -> dict[str, Path]:
    """The structures in `folder`, by the name of their family."""
    return _by_stem(folder, _STRUCTURE_SUFFIXES)


def _by_stem(folder: Path, suffixes: set[str]) -> dict[str, Path]:
    files = sorted(folder.iterdir())
    return {stem(path.name): path for path in files if suffixes & {*map(str.lower, path.suffixes)}}


def find_entries(folder: Path, groups: dict[str, str]) -> list[TrainingFamily]:
    """Pair the alignment and the structure in `folder` of each family named in `groups`."""
    alignments, structures = _by_stem(folder, _ALIGNMENT_SUFFIXES), structure_files(folder)
    for name in groups:
        for kind, found in (("alignment", alignments), ("structure", structures)):
            if name not in found:
                raise InputError(f"{folder}: there is no {kind} file for {name}.")
    return [
        TrainingFamily(name, alignments[name], structures[name], groups[name]) for name in groups
    ]


def training_entries(folder: Path) -> list[TrainingFamily]:
    """The trainable families that ``families.tsv`` lists, in `folder` and in its sub-folders.

    A sub-folder's ``overlap.tsv`` names families elsewhere that are related to its homology
    groups. Such groups become one.
    """
    groups: dict[str, str] = {}
    entries, links = [], []
    for table in [folder / "families.tsv", *sorted(folder.glob("*/families.tsv"))]:
        listed = {
            row["family"]: row["homology_group"] or row["family"]
            for row in read_rows(table, required=("family", "homology_group"))
            if row.get("trainable", "yes").lower() in ("yes", "true", "1")
        }
        if repeated := listed.keys() & groups.keys():
            raise InputError(f"{table}: {min(repeated)} is listed in another table too.")
        groups |= listed
        entries += find_entries(table.with_name("families"), dict(sorted(listed.items())))
        if (overlap := table.with_name("overlap.tsv")).exists():
            links += read_rows(overlap, required=("family", "homology_groups"))
    joined = DisjointSet(groups.values())
    for link in (link for link in links if link["family"] in groups):
        for group in re.findall(r"[^,;\s]+", link["homology_groups"]):
            joined.add(group)
            joined.merge(groups[link["family"]], group)
    return [replace(entry, group=min(joined.subset(entry.group))) for entry in entries]


def assign_folds(entries: Sequence[TrainingFamily], folds: int, seed: int) -> dict[str, int]:
    """Each family's fold. Whole groups go, largest first, to the fold that is smallest so far."""
    sizes = Counter(entry.group for entry in entries)
    if len(sizes) < folds:
        raise InputError(f"{folds} folds need as many homology groups; there are {len(sizes)}.")
    shuffled = np.random.default_rng(seed).permutation(sorted(sizes)).tolist()
    filled, places = [0] * folds, {}
    for group in sorted(shuffled, key=lambda group: -sizes[group]):
        places[group] = filled.index(min(filled))
        filled[places[group]] += sizes[group]
    return {entry.name: places[entry.group] for entry in entries}


def fingerprint(entries: Sequence[TrainingFamily]) -> str:
    """A digest of the entries' names, groups and files."""
    digest = hashlib.sha256()
    for entry in entries:
        digest.update(f"{entry.name}\t{entry.group}\n".encode())
        digest.update(entry.alignment.read_bytes() + entry.structure.read_bytes())
    return digest.hexdigest()
