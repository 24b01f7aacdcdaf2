"""A training family in memory, and the thinner families that can be drawn from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.inference.learning.features import SECONDARY_STATES
from coindca_core.protein.geometry import MAX_STEP, steps
from coindca_core.support.arrays import Floats, Ints, Residues
from coindca_core.support.records import dump_record
from coindca_core.workflows.training.dataset import TrainingFamily


@dataclass(frozen=True, eq=False)
class Prepared:
    """A family's rows, and the truth at each of its columns.

    Attributes
    ----------
    residues
        Rows × columns.
    backbone
        Columns × 4 × 3: N, Cα, C and Cβ (Cα for glycine); NaN where unknown.
    positions
        The place of each column along the chain, which jumps where residues are left out.
    secondary
        An index into `SECONDARY_STATES`, or -1.
    """

    residues: Residues
    backbone: Floats
    positions: Ints
    secondary: Ints


def prepare(entry: TrainingFamily) -> bytes:
    """The stored `Prepared` of a family."""
    family, structure = entry.load()
    chain = next(each for each in structure.structure.chains if each.id == structure.chain)
    index = {number: place for place, number in enumerate(chain.numbers)}
    places = np.array([index.get(number or "", -1) for number in structure.numbers])
    resolved = places >= 0
    backbone = np.concatenate([chain.coordinates[places, :3], structure.cb[:, None]], axis=1)
    backbone[~resolved] = np.nan
    strides = np.ones(family.columns - 1, dtype=int)
    broken = resolved[1:] & resolved[:-1] & (steps(structure.ca) > MAX_STEP)
    strides[broken] = np.maximum(np.diff(chain.positions[places])[broken], 2)
    secondary = np.array([SECONDARY_STATES.find(state) for state in structure.secondary])
    positions = np.append(0, np.cumsum(strides))
    prepared = Prepared(family.residues, backbone.astype(np.float32), positions, secondary)
    return dump_record(prepared, compress=True)
