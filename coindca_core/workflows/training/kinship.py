"""Pairs of related training families, with the true alignment of their structures."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from coindca_core.alignment import build_profile, column_map, compare
from coindca_core.alignment.structural import align_shapes
from coindca_core.protein.preprocess import preprocess
from coindca_core.sources.library.overlap import Sketch, is_repeat, sample_rows
from coindca_core.support.arrays import Ints
from coindca_core.support.records import dump_record, load_record
from coindca_core.workflows.training.samples import Prepared

LONGEST = 220
"""Longer families are not paired, since their readings would take most of the time and space."""

_GREATEST_EVALUE = 1.0  # far looser than the default cutoff, which users may raise
_LEAST_TM_SCORE = 0.45
_PARTNERS = 6  # the most for one family, so that large groups do not dominate
_COPIES_KEPT = 0.12  # of the pairs that share many sequences, and so teach little


@dataclass(frozen=True, eq=False)
class Kin:
    """The related pairs within one homology group, each named "first/second".

    For each column of the first family, `equivalents` has the second's column, or -1.
    """

    equivalents: dict[str, Ints]


def find_kin(files: Sequence[Path]) -> bytes:
    """The stored `Kin` among some `Prepared` families, which are named after their files."""
    families = {file.stem: load_record(file, Prepared) for file in files}
    families = {name: each for name, each in families.items() if len(each.positions) <= LONGEST}
    rows = {name: preprocess(each.residues) for name, each in families.items()}
    sketches = {
        name: Sketch(build_profile(own), sample_rows(own)) for name, (own, _) in rows.items()
    }
    random = np.random.default_rng(zlib.crc32("".join(families).encode()))
    pairs, taken, kin = list(combinations(families, 2)), dict.fromkeys(families, 0), Kin({})
    for first, second in (pairs[place] for place in random.permutation(len(pairs))):
        if (
            min(taken[first], taken[second]) >= _PARTNERS // 2
            and taken[first] + taken[second] >= 2 * _PARTNERS
        ):
            continue
        found = compare(sketches[first].profile, sketches[second].profile)
        if found.evalue > _GREATEST_EVALUE:
            continue
        is_copy = found.evalue < 1e-6 and is_repeat(sketches[first], sketches[second])
        if is_copy and kin.equivalents and random.random() > _COPIES_KEPT:
            continue
        partners = column_map(found.posteriors, min_posterior=0.1).partners
        guess = np.full(len(families[first].positions), -1)
        guess[rows[first][1]] = np.where(partners >= 0, rows[second][1][partners], -1)
        moving, fixed = (families[name].backbone[:, 1] for name in (second, first))
        laid = align_shapes(moving, fixed, [guess])
        if laid.score >= _LEAST_TM_SCORE:
            kin.equivalents[f"{first}/{second}"] = laid.equivalents
            taken[first], taken[second] = taken[first] + 1, taken[second] + 1
    return dump_record(kin)


def both_ways(kin: Kin, families: Mapping[str, Prepared]) -> dict[tuple[str, str], Ints]:
    """The equivalents of each pair, from either family's side."""
    pairs = {}
    for name, forward in kin.equivalents.items():
        first, second = name.split("/")
        backward = np.full(len(families[second].positions), -1)
        backward[forward[forward >= 0]] = np.flatnonzero(forward >= 0)
        pairs[first, second], pairs[second, first] = forward, backward
    return pairs
