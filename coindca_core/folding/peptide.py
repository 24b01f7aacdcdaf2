"""A backbone of ideal geometry (Engh and Huber 1991), whose only freedom is its φ and ψ."""

from __future__ import annotations

import numpy as np

from coindca_core.support.arrays import Floats
from coindca_core.support.compiled import kernel

N, CA, C, O, CB, H = range(6)  # noqa: E741
PER_RESIDUE = 6

_BETA_TURN = np.radians(-122.5)  # C-N-Cα-Cβ in an L-amino acid


@kernel
def build_chain(torsions: Floats) -> Floats:
    """Residues × `PER_RESIDUE` × 3, from residues × (φ, ψ) in radians."""
    atoms = np.zeros((len(torsions) + 1, PER_RESIDUE, 3))
    atoms[0, CA, 0] = 1.458
    before = np.array([-0.7, 1.13, 0.0])
    for index in range(len(torsions)):
        own, after = atoms[index], atoms[index + 1]
        _place(own[H], before, own[CA], own[N], 1.0, 119.0, np.pi)
        _place(own[C], before, own[N], own[CA], 1.525, 111.2, torsions[index, 0])
        _place(own[CB], own[C], own[N], own[CA], 1.530, 110.5, _BETA_TURN)
        _place(own[O], own[N], own[CA], own[C], 1.231, 120.8, torsions[index, 1] + np.pi)
        _place(after[N], own[N], own[CA], own[C], 1.329, 116.2, torsions[index, 1])
        _place(after[CA], own[CA], own[C], after[N], 1.458, 121.7, np.pi)
        before = own[C]
    return atoms[:-1]


@kernel
def torques(atoms: Floats, slopes: Floats) -> Floats:
    """From a gradient by the atoms' positions to one by the torsions."""
    result, force, moment = np.empty((len(atoms), 2)), np.zeros(3), np.zeros(3)
    for index in range(len(atoms) - 1, -1, -1):
        own = atoms[index]
        # Each torsion turns all that comes after it.
        for atom in (O, C, CB, CA, H, N):
            if atom in (C, CA):
                start, total, length = own[CA if atom == C else N], 0.0, 0.0
                for x in range(3):
                    y, z, along = (x + 1) % 3, (x + 2) % 3, own[atom, x] - start[x]
                    total += along * (moment[x] - start[y] * force[z] + start[z] * force[y])
                    length += along**2
                result[index, int(atom == C)] = total / np.sqrt(length)
            for x in range(3):
                y, z, slope = (x + 1) % 3, (x + 2) % 3, slopes[index, atom]
                force[x] += slope[x]
                moment[x] += own[atom, y] * slope[z] - own[atom, z] * slope[y]
    return result


def leverage(atoms: Floats) -> Floats:
    """Torsions × torsions: the squared shift of the Cα atoms for a change, rigid motion aside."""
    size = len(atoms)
    centred = (atoms - atoms[:, CA].mean(axis=0)).astype(np.float32)
    ca, starts = centred[:, CA], centred[:, [N, CA]].reshape(-1, 3)
    axes = centred[:, [CA, C]].reshape(-1, 3) - starts
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    turns = np.cross(np.eye(3, dtype=np.float32)[:, None], ca).reshape(3, -1)
    slides = np.tile(np.eye(3, dtype=np.float32), size)
    rigid = np.vstack([turns, slides])
    is_after = np.arange(3 * size) // 3 > np.arange(2 * size)[:, None] // 2
    shifts = np.hstack([axes, np.cross(starts, axes)]) @ rigid * is_after
    basis = np.linalg.qr(rigid.T)[0]
    shifts = (shifts - shifts @ basis @ basis.T).astype(float)
    return shifts @ shifts.T


@kernel
def _place(
    new: Floats, a: Floats, b: Floats, c: Floats, length: float, degrees: float, turn: float
) -> None:
    """Bond `new` to `c`, at an angle to `b` and with the dihedral `turn` from `a`."""
    bond = height = lean = 0.0
    for x in range(3):
        bond += (c[x] - b[x]) ** 2
        lean += (a[x] - b[x]) * (c[x] - b[x])
    for x in range(3):
        height += (a[x] - b[x] - lean / bond * (c[x] - b[x])) ** 2
    forward = -length * np.cos(np.radians(degrees)) / np.sqrt(bond)
    outward = length * np.sin(np.radians(degrees)) / np.sqrt(height)
    cosine, sine = np.cos(turn), np.sin(turn) / np.sqrt(bond)
    for x in range(3):
        y, z = (x + 1) % 3, (x + 2) % 3
        up = a[x] - b[x] - lean / bond * (c[x] - b[x])
        side = (c[y] - b[y]) * (a[z] - b[z]) - (c[z] - b[z]) * (a[y] - b[y])
        new[x] = c[x] + forward * (c[x] - b[x]) + outward * (cosine * up + sine * side)
