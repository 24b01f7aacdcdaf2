"""What follows from coordinates alone: Cβ positions and superposition."""

from __future__ import annotations

import numpy as np

from coindca_core.protein.structure import Chain
from coindca_core.support.arrays import Floats

MAX_STEP = 4.3
"""The greatest distance in Å between the Cα atoms of bonded residues."""


def steps(ca: Floats) -> Floats:
    """The distance from each Cα to the next."""
    return np.linalg.norm(np.diff(ca, axis=0), axis=1)


def apart(first: Floats, second: Floats) -> Floats:
    """The distance from each of the `first` points to each of the `second`."""
    return np.sqrt(
        sum(np.subtract.outer(a, b) ** 2 for a, b in zip(first.T, second.T, strict=True))
    )


def classical_scaling(distances: Floats) -> Floats:
    """Points in space that are about so far apart. Their handedness is arbitrary."""
    squared = distances**2 - np.mean(distances**2, axis=0)
    values, vectors = np.linalg.eigh((squared.mean(axis=1, keepdims=True) - squared) / 2)
    points = np.zeros((len(distances), 3))
    points[:, -len(distances) :] = vectors[:, -3:] * np.sqrt(values[-3:].clip(0))
    return points


def overlap(first: Floats, second: Floats) -> bool:
    """Whether two chains' Cα atoms run through each other, as no two molecules can."""
    return bool(np.count_nonzero(apart(first, second) < 3.0) >= 3)


def transformed(points: Floats, transform: Floats) -> Floats:
    """The points after a 4×4 `transform`."""
    return points @ transform[:3, :3].T + transform[:3, 3]


def beta_carbons(chain: Chain) -> Floats:
    """Each Cβ as given, else built on the backbone. Cα stands in for glycine's, or if need be."""
    ca, given = chain.atoms("CA"), chain.atoms("CB")
    with np.errstate(invalid="ignore", divide="ignore"):
        to_n, to_c = unit(chain.atoms("N") - ca), unit(chain.atoms("C") - ca)
        # A tetrahedral L centre: 1.53 Å long, 52.5° out of the N-Cα-C plane.
        built = ca - 0.93 * unit(to_n + to_c) + 1.21 * unit(np.cross(to_n, to_c))
    cb = np.where(np.isnan(given), built, given)
    glycine = np.array([letter == "G" for letter in chain.sequence])
    return np.where(np.isnan(cb) | glycine[:, None], ca, cb)


def unit(vectors: Floats) -> Floats:
    """The vectors scaled to length 1."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def dihedral(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """The angle about the bond from `b` to `c`, in radians."""
    first, second = np.cross(b - a, c - b), np.cross(c - b, d - c)
    sine = np.sum((b - a) * second, axis=-1) * np.linalg.norm(c - b, axis=-1)
    return np.arctan2(sine, np.sum(first * second, axis=-1))
