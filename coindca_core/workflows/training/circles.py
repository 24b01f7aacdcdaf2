"""Join close relatives into broad families.

Most training alignments are built around their own structure. A Pfam family is far broader, and its
structure is just one member, with parts that the rest lack. Joined families are like that.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from coindca_core.alignment import Profile, build_profile, column_map, compare
from coindca_core.alignment.pairwise import pair_score
from coindca_core.inference.parameters import Parameters
from coindca_core.protein.alphabet import GAP
from coindca_core.protein.preprocess import preprocess
from coindca_core.support.arrays import Ints, Residues
from coindca_core.support.records import load_record
from coindca_core.workflows.training.samples import Prepared

_CLOSE = 40.0  # bits: about the score that tells one Pfam family from two
_MOST_JOINED = 5
_MOST_ROWS = 600  # from each


def find_circles(files: Sequence[Path]) -> bytes:
    """The circles of close relatives among some `Prepared` families: one a line, tab-separated."""
    profiles = [_profile(load_record(file, Prepared).residues)[0] for file in files]
    scores = np.array([pair_score(*pair) for pair in combinations(profiles, 2)])
    labels = fcluster(linkage(1 / scores.clip(1), "average"), 1 / _CLOSE, "distance")
    names = np.array([file.stem for file in files])
    circles = (names[labels == label] for label in np.unique(labels))
    return "".join("\t".join(each) + "\n" for each in circles if len(each) > 1).encode()


def joined_rows(residues: Residues, mates: Sequence[Path], random: np.random.Generator) -> Residues:
    """A family's rows, and those of some `mates` as their profiles align them to its columns."""
    profile, kept = _profile(residues)
    parts = [random.permutation(residues)[:_MOST_ROWS]]
    for place in random.permutation(len(mates))[:_MOST_JOINED]:
        rows = load_record(mates[place], Prepared).residues
        other, their_kept = _profile(rows)
        found = compare(profile, other).posteriors
        partners = column_map(found, min_posterior=Parameters().min_posterior).partners
        rows = random.permutation(rows)[:_MOST_ROWS, their_kept[partners[partners >= 0]]]
        parts.append(np.full((len(rows), residues.shape[1]), GAP, dtype=residues.dtype))
        parts[-1][:, kept[partners >= 0]] = rows
    return np.vstack(parts)


def _profile(residues: Residues) -> tuple[Profile, Ints]:
    rows, kept = preprocess(residues)
    return build_profile(rows), kept
