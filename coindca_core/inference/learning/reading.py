"""What the first network makes of one family by itself."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.inference.learning.distances import Distogram, pairs_among
from coindca_core.inference.learning.evidence import Evidence
from coindca_core.inference.learning.runtime import Network
from coindca_core.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Reading:
    """One family's predicted shape, with as much of its evidence as the later networks read.

    Attributes
    ----------
    distogram
        Its distances.
    torsions
        Columns × `TORSION_BINS`²: the probability of each cell of the Ramachandran plot, φ first.
    couplings
        For the pairs i > j, the corrected norm of their block, on the scale of its noise.
    columns
        Those of its `Evidence`.
    positions, meff
        The place of each column along the chain, and the family's depth.
    """

    distogram: Distogram
    torsions: Floats
    couplings: Floats
    columns: Floats
    positions: Ints
    meff: float

    def part(self, window: Ints) -> Reading:
        """The same for some of the columns."""
        return Reading(
            self.distogram.part(window),
            self.torsions[window],
            self.couplings[pairs_among(window)],
            self.columns[window],
            self.positions[window],
            self.meff,
        )


def read_evidence(reader: Network, evidence: Evidence, positions: Ints, meff: float) -> Reading:
    """Ask the network."""
    distances, torsions = reader(vars(evidence))
    couplings = evidence.maps[..., 0][np.tril_indices(len(positions), -1)]
    torsions, couplings = torsions.astype(np.float16), couplings.astype(np.float16)
    return Reading(Distogram.of(distances), torsions, couplings, evidence.columns, positions, meff)
