"""What is predicted of a chain, and the energies that follow from it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coindca_core.folding import forces
from coindca_core.folding.peptide import CA, CB, PER_RESIDUE, H
from coindca_core.support.arrays import Bools, Floats, Ints

GAP_RESIDUE = "-"
"""Stands for a residue that only spaces its neighbours, and is no part of the model."""

# Chosen on training families that the networks have not seen.
_FLOOR = 2e-3
_REFERENCE_POWER = 1.5
_TORSION_WEIGHT = 3.0
_HYDROGEN_BOND = 30.0


@dataclass(frozen=True, eq=False)
class Restraints:
    """A chain, and the predictions for some of its residues.

    Attributes
    ----------
    letters
        The residues of the whole chain.
    known
        The places of those with predictions, in rising order.
    shares, edges
        For the pairs i > j of the known residues, 2 × bins probabilities of their Cα and Cβ
        distances; and the distances that part the bins.
    torsions
        For each known residue, the probabilities of a square grid over φ and ψ, from −180°.
    """

    letters: str
    known: Ints
    shares: Floats
    edges: Floats
    torsions: Floats

    @cached_property
    def pairs(self) -> Ints:
        """Pairs × 2: the places of the residues that `shares` is about."""
        return self.known[np.stack(np.tril_indices(len(self.known), -1), axis=1)]

    @cached_property
    def bounds(self) -> Floats:
        """The `edges`, with an end for the two open bins."""
        return np.concatenate([[self.edges[0] - 1], self.edges, [self.edges[-1] + 12]])

    @cached_property
    def centres(self) -> Floats:
        """The middle of each bin."""
        return (self.bounds[1:] + self.bounds[:-1]) / 2

    @cached_property
    def plots(self) -> Floats:
        """The `torsions` of every residue. One without a prediction gets the chain's mean."""
        plots = np.tile(self.torsions.mean(axis=0), (len(self.letters), 1, 1))
        plots[self.known] = self.torsions
        return plots

    @cached_property
    def present(self) -> Bools:
        """Residues × `PER_RESIDUE`: the atoms that exist."""
        letters = np.array(list(self.letters))
        present = np.tile(letters[:, None] != GAP_RESIDUE, PER_RESIDUE)
        present[letters == "G", CB] = present[letters == "P", H] = False
        return present

    def distance_energy(self, points: Floats, slopes: Floats, *, coarse: bool) -> float:
        """Minus the log-odds of the distances. A `coarse` chain has only Cα and Cβ, in turn."""
        return forces.predicted_distances(points, slopes, self._atoms[coarse], self._tables)

    def energy(self, atoms: Floats, slopes: Floats, repulsion: float) -> float:
        """Of a whole backbone: distances, hydrogen bonds, and clashes with this `repulsion`."""
        points, slopes = atoms.reshape(-1, 3), slopes.reshape(-1, 3)
        total = self.distance_energy(points, slopes, coarse=False)
        attraction = _HYDROGEN_BOND * min(repulsion / 10, 1)
        return total + forces.packing(points, slopes, self.present.ravel(), repulsion, attraction)

    @cached_property
    def plot_tables(self) -> Floats:
        """The `plots` as energies."""
        return -_TORSION_WEIGHT * np.log(self.plots.astype(float) + 1e-5)

    @cached_property
    def _used(self) -> Bools:
        """Neighbours are left to the geometry."""
        return self.pairs[:, 0] - self.pairs[:, 1] > 1

    @cached_property
    def _atoms(self) -> tuple[Ints, Ints]:
        """For each table, its two atoms in a whole backbone, and in a coarse chain."""
        pairs = self.pairs[self._used]
        has_beta = self.present[:, CB][pairs]
        whole = np.stack(
            [PER_RESIDUE * pairs + CA, PER_RESIDUE * pairs + np.where(has_beta, CB, CA)]
        )
        coarse = np.stack([2 * pairs, 2 * pairs + has_beta])
        return whole.swapaxes(0, 1).reshape(-1, 2), coarse.swapaxes(0, 1).reshape(-1, 2)

    @cached_property
    def _tables(self) -> Floats:
        """Each distribution against a reference that grows with the distance, as volume does."""
        widths, centres = np.diff(self.bounds), self.centres
        density = self.shares[self._used].reshape(-1, len(widths)) / (2 * widths).astype(np.float32)
        energies = -np.log(density + np.float32(_FLOOR))
        energies += _REFERENCE_POWER * np.log(np.minimum(centres, 20), dtype=np.float32)
        to_knots = [np.interp(forces.KNOTS, centres, row) for row in np.eye(len(centres))]
        return energies @ np.array(to_knots, dtype=np.float32)
