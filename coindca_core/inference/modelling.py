"""Hand the second stage's predictions to the folding, for the residues that make up the chain."""

from __future__ import annotations

import numpy as np

from coindca_core.folding.restraints import GAP_RESIDUE, Restraints
from coindca_core.inference.learning.distances import EDGES, TORSION_BINS
from coindca_core.inference.problem import Shape
from coindca_core.support.arrays import Ints

_LONGEST_GAP = 16  # So many residues reach across a domain, so more would restrain nothing.


def restraints_of(
    shape: Shape, kept: Ints, letters: str, positions: Ints
) -> tuple[Restraints, Ints]:
    """The restraints on a chain, and the place in it of each of the given residues.

    Parameters
    ----------
    shape, kept
        The predictions, and for each of their columns its residue, or -1 if it has none.
    letters, positions
        The residues, and their places along the protein, which jump where some are left out.
    """
    places = np.append(0, np.cumsum(np.diff(positions).clip(1, _LONGEST_GAP + 1)))
    chain = np.full(places[-1] + 1, GAP_RESIDUE)
    chain[places] = list(letters)
    used = np.flatnonzero(kept >= 0)
    torsions = shape.torsions[used].astype(np.float32).reshape(-1, TORSION_BINS, TORSION_BINS)
    shares = shape.distogram.part(used).values
    return Restraints("".join(chain), places[kept[used]], shares, EDGES, torsions), places
