"""Pick the protein chains out of gemmi's account of a file."""

from __future__ import annotations

import math
from collections import Counter
from itertools import pairwise

import gemmi
import numpy as np

from coindca_core.protein.alphabet import AMINO_ACIDS
from coindca_core.protein.geometry import MAX_STEP, steps
from coindca_core.protein.structure import ATOMS, Chain
from coindca_core.support.arrays import Floats, Ints

# Amber's, CHARMM's and GROMACS's names for protonation states.
_FORCE_FIELD_NAMES = {
    name: letter
    for letter, names in {
        "C": "CYX CYM",
        "D": "ASH",
        "E": "GLH",
        "H": "HID HIE HIP HSD HSE HSP",
        "K": "LYN LSN",
    }.items()
    for name in names.split()
}
_SAME_PLACE = 2.0  # Å. Two Cα atoms this close are alternatives for one residue.
_LONGEST_LOOP = 50  # A greater jump in numbers marks a new segment, and does not count residues.


def protein_residues(parsed: gemmi.Structure) -> dict[str, list[gemmi.Residue]]:
    """Copies of the amino acids of each chain in the first model, in one conformation.

    A segment id stands in for a blank chain id. Where numbers start again under one id, a second
    chain begins, whose id ends in ``#2``.
    """
    chains: dict[str, list[gemmi.Residue]] = {}
    copies: Counter[str] = Counter()
    numbers: dict[str, set[str]] = {}
    for part in parsed[0]:
        for residue in _amino_acids(part):
            name = part.name.strip() or residue.segment.strip()
            chain_id = f"{name}#{copies[name]}" if copies[name] > 1 else name
            repeated = str(residue.seqid) in numbers.get(chain_id, ())
            if not copies[name] or (repeated and _apart(chains[chain_id][-1], residue) > MAX_STEP):
                copies[name] += 1
                chain_id = f"{name}#{copies[name]}" if copies[name] > 1 else name
            chains.setdefault(chain_id, []).append(residue)
            numbers.setdefault(chain_id, set()).add(str(residue.seqid))
    return chains


def _amino_acids(part: gemmi.Chain) -> list[gemmi.Residue]:
    """The residues of the polypeptide: modified ones too, but no ion, ligand or free amino acid."""
    found: list[gemmi.Residue] = []
    for residue in map(_one_conformer, filter(_could_be_amino_acid, part)):
        if found and found[-1].seqid == residue.seqid and _apart(found[-1], residue) < _SAME_PLACE:
            found[-1] = max(found[-1], residue, key=lambda rival: _ca(rival).occ)
        else:
            found.append(residue)
    bonds = [False, *(_apart(*pair) <= MAX_STEP for pair in pairwise(found)), False]
    return [
        residue
        for residue, ends in zip(found, pairwise(bonds), strict=False)
        if any(ends) or (residue.het_flag != "H" and _is_known(residue.name))
    ]


def _is_known(name: str) -> bool:
    return name in _FORCE_FIELD_NAMES or gemmi.find_tabulated_residue(name).is_amino_acid()


def _could_be_amino_acid(residue: gemmi.Residue) -> bool:
    if "CA" not in residue or math.isnan(_ca(residue).pos.length()):
        return False
    return _is_known(residue.name) or ("N" in residue and "C" in residue)


def _one_conformer(residue: gemmi.Residue) -> gemmi.Residue:
    """A copy with each heavy atom once, from the alternate location of highest occupancy."""
    alternatives = [atom for atom in residue if atom.has_altloc()]
    preferred = max(alternatives, key=lambda atom: atom.occ).altloc if alternatives else ""
    atoms: dict[str, gemmi.Atom] = {}
    for atom in residue:
        if atom.name not in atoms or atom.altloc == preferred:
            atoms[atom.name] = atom
    copy = residue.clone()
    del copy[:]
    for atom in atoms.values():
        if atom.name in ATOMS or not atom.is_hydrogen():
            copy.add_atom(atom).altloc = "\0"
    return copy


def _ca(residue: gemmi.Residue) -> gemmi.Atom:
    return residue.find_atom("CA", "*")


def _apart(first: gemmi.Residue, second: gemmi.Residue) -> float:
    return _ca(first).pos.dist(_ca(second).pos)


def read_chain(
    chain_id: str, residues: list[gemmi.Residue], parsed: gemmi.Structure, *, predicted: bool
) -> Chain:
    """Make a `Chain` of one entry of `protein_residues`."""
    parents = {entry.res_id.name: entry.parent_comp_id for entry in parsed.mod_residues}
    sequence = "".join(_letter(residue.name, parents) for residue in residues)
    coordinates = np.full((len(residues), len(ATOMS), 3), np.nan)
    for index, residue in enumerate(residues):
        for slot, name in enumerate(ATOMS):
            if atom := residue.find_atom(name, "*"):
                coordinates[index, slot] = atom.pos.tolist()

    distances = steps(coordinates[:, ATOMS.index("CA")])
    declared = "".join(_letter(name, parents) for name in _declared_names(residues[0], parsed))
    positions = np.array([(residue.label_seq or 0) - 1 for residue in residues])
    if _agrees(declared, positions, sequence, distances):
        full = np.array(list(declared[positions[0] : positions[-1] + 1]))
        positions -= positions[0]
    else:
        positions = _positions_by_number(residues, distances)
        full = np.full(positions[-1] + 1, "X")
    full[positions] = list(sequence)

    numbers = tuple(str(residue.seqid) for residue in residues)
    confidence = _confidence(residues) if predicted else None
    return Chain(chain_id, sequence, numbers, coordinates, "".join(full), positions, confidence)


def _letter(name: str, parents: dict[str, str]) -> str:
    name = parents.get(name) or name
    info = gemmi.find_tabulated_residue(name)
    letter = _FORCE_FIELD_NAMES.get(name, info.one_letter_code.upper())
    return letter if _is_known(name) and letter in AMINO_ACIDS + "UO" else "X"


def _declared_names(residue: gemmi.Residue, parsed: gemmi.Structure) -> list[str]:
    """The SEQRES or entity sequence of the residue's polymer, if the file has one."""
    for entity in parsed.entities:
        if residue.subchain in entity.subchains:
            return [gemmi.Entity.first_mon(names) for names in entity.full_sequence]
    return []


def _agrees(declared: str, positions: Ints, sequence: str, distances: Floats) -> bool:
    """Whether the declared sequence really is that of the atoms, which edited files belie."""
    jumps = np.diff(positions)
    if positions[0] < 0 or positions.max() >= len(declared) or (jumps < 1).any():
        return False
    same = np.mean([declared[at] == letter for at, letter in zip(positions, sequence, strict=True)])
    return bool(same >= 0.9 and (jumps[distances <= MAX_STEP] == 1).all())


def _positions_by_number(residues: list[gemmi.Residue], distances: Floats) -> Ints:
    """Leave room for missing residues where the chain is broken, as many as the numbers skip."""
    jumps = [0]
    for (before, after), distance in zip(pairwise(residues), distances, strict=True):
        skipped = (after.seqid.num or 0) - (before.seqid.num or 0)
        fewest = math.ceil(distance / MAX_STEP)
        jumps.append(min(max(skipped, fewest), _LONGEST_LOOP) if distance > MAX_STEP else 1)
    return np.cumsum(jumps)


def _confidence(residues: list[gemmi.Residue]) -> Floats:
    """pLDDT from the B-factor column, where some programs give it as a fraction."""
    values = np.array([_ca(residue).b_iso for residue in residues])
    return np.round(values * 100 if values.max() <= 1 else values, 2)
