"""Helices and strands from coordinates, so that no HELIX or SHEET record is needed."""

from __future__ import annotations

import numpy as np

from coindca_core.protein.geometry import MAX_STEP, steps, unit
from coindca_core.protein.structure import Chain
from coindca_core.support.arrays import Bools, Floats


def secondary_structure(chain: Chain) -> str:
    """H (α or 3-10 helix), E (strand) or C (neither) for each residue of `chain`."""
    ca = chain.atoms("CA")
    pieces = np.concatenate([[0], np.cumsum(steps(ca) > MAX_STEP)])
    has_backbone = np.isfinite(chain.atoms("O")).mean() > 0.5
    states = np.full(len(ca), "C")
    helix, strand = _by_bonds(chain) if has_backbone else _by_trace(ca)
    for state, stretches in (("E", strand), ("H", helix)):
        for first, last in stretches:
            if pieces[first] == pieces[last]:
                states[first : last + 1] = state
    return "".join(states)


_Stretches = list[tuple[int, int]]


def _by_bonds(chain: Chain) -> tuple[_Stretches, _Stretches]:
    """The helices and ladders of Kabsch and Sander (1983): two turns, or two bridges, in a row."""
    bonds = _hydrogen_bonds(chain)
    helix = [(i, j - 1) for i, j in bonds if j - i in (3, 4) and (i - 1, j - 1) in bonds]
    parallel = {(i + 1, j) for i, j in bonds if (j, i + 2) in bonds}
    antiparallel = {(i, j) for i, j in bonds if (j, i) in bonds}
    antiparallel |= {(i + 1, j - 1) for i, j in bonds if (j - 2, i + 2) in bonds}

    strand = []
    for found, direction in ((parallel, 1), (antiparallel, -1)):
        bridges = {pair for i, j in found if abs(i - j) > 2 for pair in ((i, j), (j, i))}
        # A bulge may come before the next bridge: one extra residue, and up to four opposite.
        strand += [
            (i, i + here)
            for i, j in bridges
            for here in range(1, 6)
            for there in range(1, 6 if here <= 2 else 3)
            if (i + here, j + direction * there) in bridges
        ]
    return helix, strand


def _hydrogen_bonds(chain: Chain) -> set[tuple[int, int]]:
    """The pairs (i, j) whose C=O(i) and N-H(j) attract by more than 0.5 kcal/mol."""
    n, ca, c, o = (chain.atoms(name) for name in ("N", "CA", "C", "O"))
    donates = np.array([letter != "P" for letter in chain.sequence])
    donates &= np.concatenate([[False], steps(ca) <= MAX_STEP])
    i, j = np.nonzero(_within(ca, 9.0) & donates)
    with np.errstate(invalid="ignore", divide="ignore"):
        h = n + np.roll(unit(c - o), 1, axis=0)
        energy = 27.888 * sum(
            sign / np.linalg.norm(acceptor[i] - donor[j], axis=1)
            for sign, acceptor, donor in ((1, o, n), (1, c, h), (-1, o, h), (-1, c, n))
        )
    bonded = (energy < -0.5) & (np.abs(i - j) > 1)
    return set(zip(i[bonded].tolist(), j[bonded].tolist(), strict=True))


def _by_trace(ca: Floats) -> tuple[_Stretches, _Stretches]:
    """From Cα atoms alone: tight turns in a row, and straight stretches that lie beside another."""
    reach = {k: np.linalg.norm(ca[k:] - ca[:-k], axis=1) for k in (2, 3, 4)}
    turn = (reach[3][:-1] < 5.9) & (reach[4] < 6.8)
    helix = [(i + 1, i + 4) for i in np.flatnonzero(turn[:-1] & turn[1:]).tolist()]
    straight = np.zeros(len(ca), dtype=bool)
    straight[1:-1] = reach[2] > 6.0
    paired = np.triu(_within(ca, 5.6) & straight & straight[:, None], 3)
    beside = np.count_nonzero(paired | paired.T, axis=0) > 0
    return helix, [(i, i + 1) for i in np.flatnonzero(beside[:-1] & beside[1:]).tolist()]


def _within(points: Floats, distance: float) -> Bools:
    return np.array([((points - point) ** 2).sum(axis=1) < distance**2 for point in points])
