"""What the networks are asked to get right."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from coindca_core.inference.learning.distances import BINS, EDGES, TORSION_BINS
from coindca_core.protein.contacts import CONTACT_DISTANCE
from coindca_core.protein.geometry import MAX_STEP, dihedral, steps, unit
from coindca_core.support.arrays import Floats, Ints
from coindca_core.workflows.training.architecture import ANGLE_BINS, Reader

_UNKNOWN = -100
_CONTACT_BINS = int(np.searchsorted(EDGES, CONTACT_DISTANCE, side="right"))
_CONTACT_WEIGHT = 3.0
_ORIENTED = 13.0  # Å: pairs this close are also asked how their side chains point


def pair_distances(backbone: Floats) -> Floats:
    """Pairs i > j × 2: the distance between their Cα atoms, and between their Cβ atoms."""
    i, j = np.tril_indices(len(backbone), -1)
    points = backbone[:, 1::2]
    return np.linalg.norm(points[i] - points[j], axis=-1)


def distance_loss(logits: Tensor, distances: Floats) -> Tensor:
    """Summed cross-entropy over the bins, and again over contact or not, which matters most."""
    known = torch.from_numpy(~np.isnan(distances))
    bins = torch.from_numpy(np.searchsorted(EDGES, np.nan_to_num(distances), side="right"))
    logarithms = logits.float().view(-1, 2, BINS).log_softmax(-1)
    exact = -logarithms.gather(-1, bins[..., None])[..., 0]
    touching = logarithms[..., :_CONTACT_BINS].exp().sum(-1).clamp(1e-7, 1 - 1e-6)
    contact = -torch.where(bins < _CONTACT_BINS, touching, 1 - touching).log()
    return ((exact + _CONTACT_WEIGHT * contact) * known).sum()


def reader_loss(reader: Reader, pairs: Tensor, columns: Tensor, backbone: Floats) -> Tensor:
    """Distances, with orientations and backbone torsions as side tasks; per residue."""
    distances = pair_distances(backbone)
    close = np.flatnonzero(distances[:, 1] < _ORIENTED)
    i, j = (side[close] for side in np.tril_indices(len(backbone), -1))
    angles = reader.angles(pairs.index_select(0, torch.from_numpy(close))).view(-1, ANGLE_BINS)
    total = (
        distance_loss(reader.distances(pairs), distances)
        + 0.4 * _cross_entropy(angles, _orientations(backbone, i, j).ravel())
        + 4 * _cross_entropy(reader.torsions(columns), torsion_classes(backbone))
    )
    return total / (100 * len(backbone))


def torsion_classes(backbone: Floats) -> Ints:
    """Each residue's cell of the Ramachandran plot, φ first, or a negative number if unknown."""
    n, ca, c = backbone[:, :3].transpose(1, 0, 2)
    bonded = np.where(steps(ca) <= MAX_STEP, 0, np.nan)
    phi = np.append(np.nan, dihedral(c[:-1], n[1:], ca[1:], c[1:]) + bonded)
    psi = np.append(dihedral(n[:-1], ca[:-1], c[:-1], n[1:]) + bonded, np.nan)
    phi, psi = (_classes(angle / (2 * np.pi) + 0.5, TORSION_BINS) for angle in (phi, psi))
    return np.where((phi < 0) | (psi < 0), _UNKNOWN, phi * TORSION_BINS + psi)


def _orientations(backbone: Floats, i: Ints, j: Ints) -> Ints:
    """Pairs × 5: the three dihedrals and two angles that fix two residues' relative frames."""
    n, ca, _, cb = backbone.transpose(1, 0, 2)
    with np.errstate(invalid="ignore"):
        side, across = unit(cb - ca), unit(cb[j] - cb[i])
    cb = cb + 0 * side  # unknown for glycine
    dihedrals = [
        dihedral(ca[i], cb[i], cb[j], ca[j]),
        dihedral(n[i], ca[i], cb[i], cb[j]),
        dihedral(n[j], ca[j], cb[j], cb[i]),
    ]
    cosines = [np.sum(side[i] * across, axis=1), -np.sum(side[j] * across, axis=1)]
    shares = [*(each / (2 * np.pi) for each in dihedrals), *(each / 2 for each in cosines)]
    return _classes(np.stack(shares, axis=1) + 0.5, ANGLE_BINS)


def _classes(shares: Floats, count: int) -> Ints:
    return np.nan_to_num((shares * count).clip(0, count - 1), nan=_UNKNOWN).astype(np.int64)


def _cross_entropy(logits: Tensor, classes: Ints) -> Tensor:
    return functional.cross_entropy(
        logits.float(), torch.from_numpy(classes), ignore_index=_UNKNOWN, reduction="sum"
    )
