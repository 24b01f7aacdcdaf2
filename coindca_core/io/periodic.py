"""Chains that the periodic box of a simulation has cut."""

from __future__ import annotations

from itertools import pairwise

import gemmi

from coindca_core.protein.geometry import MAX_STEP

_FAR = 20.0  # Å. No short loop that was left out without a gap in the numbers spans this.


def cuts(residues: list[gemmi.Residue]) -> list[tuple[gemmi.Residue, gemmi.Residue]]:
    """The residues that follow each other in number, and lie far apart."""
    return [
        (first, second)
        for first, second in pairwise(residues)
        if (second.seqid.num or 0) - (first.seqid.num or 0) in (0, 1)
        and _ca(first).dist(_ca(second)) > _FAR
    ]


def make_whole(residues: list[gemmi.Residue], cell: gemmi.UnitCell) -> bool:
    """Move atoms by whole boxes, in place, if that mends every cut. Returns whether it did."""

    def nearest(position: gemmi.Position, anchor: gemmi.Position) -> gemmi.Position:
        shift = cell.fractionalize(position) - cell.fractionalize(anchor)
        return position - cell.orthogonalize(gemmi.Fractional(*map(round, shift.tolist())))

    if not cell.is_crystal() or not (found := cuts(residues)):
        return False
    if any(nearest(_ca(b), _ca(a)).dist(_ca(a)) > MAX_STEP for a, b in found):
        return False
    anchor = _ca(residues[0])
    for residue in residues:
        anchor = nearest(_ca(residue), anchor)
        for atom in residue:
            atom.pos = nearest(atom.pos, anchor)
    return True


def _ca(residue: gemmi.Residue) -> gemmi.Position:
    return gemmi.Position(*residue.find_atom("CA", "*").pos.tolist())
