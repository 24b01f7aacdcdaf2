"""The terms of the energy. Each returns its value, and adds its gradient to `slopes`."""

from __future__ import annotations

import numpy as np

from coindca_core.folding.peptide import CA, PER_RESIDUE, C, H, N, O
from coindca_core.support.arrays import Bools, Floats, Ints
from coindca_core.support.compiled import kernel

KNOTS = 2.0 + 0.75 * np.arange(58)
"""The distances at which a pair's energy is tabulated."""

# How close N, Cα, C, O and Cβ may come to each other in residues that are not neighbours.
_CLOSEST = np.array(
    [
        [3.1, 3.6, 3.1, 2.8, 3.4],
        [3.6, 4.1, 3.7, 3.2, 3.9],
        [3.1, 3.7, 3.4, 3.1, 3.6],
        [2.8, 3.2, 3.1, 3.0, 3.3],
        [3.4, 3.9, 3.6, 3.3, 3.9],
    ]
)
_NEAR = 8.5  # Å between Cα atoms, beyond which no atoms of two residues touch
_BONDED = ((O, H, 1.95), (O, N, 2.95), (C, H, 3.05))
_BOND_WIDTH = 0.9


@kernel
def predicted_distances(points: Floats, slopes: Floats, atoms: Ints, tables: Floats) -> float:
    """For pairs of `atoms`, a quadratic spline through their `tables` of energies at `KNOTS`."""
    total, spacing = 0.0, KNOTS[1] - KNOTS[0]
    for row in range(len(atoms)):
        a, b = atoms[row, 0], atoms[row, 1]
        distance = _distance(points, a, b)
        exact = (distance - KNOTS[0]) / spacing
        place = min(max(exact, 0.5), len(KNOTS) - 1.501)
        knot = int(place + 0.5)
        low, middle, high = tables[row, knot - 1], tables[row, knot], tables[row, knot + 1]
        offset, rise, bend = place - knot, (high - low) / 2, high + low - 2 * middle
        total += middle + offset * rise + bend * (offset**2 + 0.25) / 2
        if place == exact:
            _pull(points, slopes, a, b, (rise + bend * offset) / (spacing * distance))
    return total


@kernel
def springs(points: Floats, slopes: Floats, atoms: Ints, ideal: Floats, stiffness: float) -> float:
    """The squared errors of some distances."""
    total = 0.0
    for row in range(len(atoms)):
        distance = _distance(points, atoms[row, 0], atoms[row, 1])
        error = distance - ideal[row]
        total += stiffness * error**2
        _pull(points, slopes, atoms[row, 0], atoms[row, 1], 2 * stiffness * error / distance)
    return total


@kernel
def ramachandran(torsions: Floats, slopes: Floats, tables: Floats) -> float:
    """For each residue, a periodic spline through its table of energies over φ and ψ."""
    bins, total = tables.shape[1], 0.0
    knots, weights, rises = np.empty(2, dtype=np.int64), np.empty((2, 3)), np.empty((2, 3))
    for residue in range(len(tables)):
        for angle in range(2):
            place = bins * ((torsions[residue, angle] / (2 * np.pi) + 0.5) % 1)
            knots[angle] = int(place)
            t = place - knots[angle]
            weights[angle, 0], weights[angle, 2] = (1 - t) ** 2 / 2, t**2 / 2
            weights[angle, 1] = 0.5 + t * (1 - t)
            rises[angle, 0], rises[angle, 1], rises[angle, 2] = t - 1, 1 - 2 * t, t
        for a in range(3):
            for b in range(3):
                value = tables[residue, (knots[0] + a - 1) % bins, (knots[1] + b - 1) % bins]
                total += value * weights[0, a] * weights[1, b]
                slopes[residue, 0] += value * rises[0, a] * weights[1, b] * bins / (2 * np.pi)
                slopes[residue, 1] += value * weights[0, a] * rises[1, b] * bins / (2 * np.pi)
    return total


@kernel
def packing(
    points: Floats, slopes: Floats, present: Bools, repulsion: float, attraction: float
) -> float:
    """Clashes and hydrogen bonds among the atoms that are `present`."""
    total = 0.0
    for first in range(0, len(points), PER_RESIDUE):
        for second in range(first + 2 * PER_RESIDUE, len(points), PER_RESIDUE):
            if _squared(points, first + CA, second + CA) > _NEAR**2:
                continue
            for a in range(len(_CLOSEST)):
                for b in range(len(_CLOSEST)):
                    is_close = _squared(points, first + a, second + b) < _CLOSEST[a, b] ** 2
                    if is_close and present[first + a] and present[second + b]:
                        distance = _distance(points, first + a, second + b)
                        error = distance - _CLOSEST[a, b]
                        total += repulsion * error**2
                        _pull(
                            points, slopes, first + a, second + b, 2 * repulsion * error / distance
                        )
            if second - first > 2 * PER_RESIDUE:
                for acceptor, donor in ((first, second), (second, first)):
                    if present[acceptor + O] and present[donor + H]:
                        total += _hydrogen_bond(points, slopes, acceptor, donor, attraction)
    return total


@kernel
def _hydrogen_bond(
    points: Floats, slopes: Floats, acceptor: int, donor: int, depth: float
) -> float:
    misfit = 0.0
    for a, b, ideal in _BONDED:
        misfit += (_distance(points, acceptor + a, donor + b) - ideal) ** 2 / _BOND_WIDTH**2
    energy = -depth / (1 + misfit / 3) ** 2
    for a, b, ideal in _BONDED:
        distance = _distance(points, acceptor + a, donor + b)
        slope = -4 * energy * (distance - ideal) / (_BOND_WIDTH**2 * (3 + misfit))
        _pull(points, slopes, acceptor + a, donor + b, slope / distance)
    return energy


@kernel
def _squared(points: Floats, a: int, b: int) -> float:
    x, y, z = points[a, 0] - points[b, 0], points[a, 1] - points[b, 1], points[a, 2] - points[b, 2]
    return x * x + y * y + z * z


@kernel
def _distance(points: Floats, a: int, b: int) -> float:
    return np.sqrt(_squared(points, a, b) + 1e-9)


@kernel
def _pull(points: Floats, slopes: Floats, a: int, b: int, factor: float) -> None:
    for axis in range(3):
        change = factor * (points[a, axis] - points[b, axis])
        slopes[a, axis] += change
        slopes[b, axis] -= change
