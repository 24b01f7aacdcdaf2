"""Pick the protein chains out of gemmi's account of a file."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import gemmi
import numpy as np

from coindca_core.io.dialects import parent_residue
from coindca_core.protein.alphabet import AMINO_ACIDS
from coindca_core.protein.geometry import MAX_STEP, steps
from coindca_core.protein.structure import ATOMS, Chain
from coindca_core.support.arrays import Floats, Ints

_LAST_OXYGENS = ("OXT", "OT2", "OC2", "O2")
_SIGNATURE = 12  # So many residues that repeat the start of a chain begin a copy of it.
_SAME_PLACE = 2.0  # Å. Two Cα atoms this close are alternatives for one residue.
_LONGEST_LOOP = 50  # A greater jump in numbers marks a new segment, and does not count residues.


def protein_residues(parsed: gemmi.Structure) -> dict[str, list[gemmi.Residue]]:
    """Copies of the amino acids of each chain in the first model, in one conformation.

    A segment id stands in for a blank chain id. A second chain under one id gets the ending ``#2``.
    """
    named: dict[str, list[gemmi.Residue]] = {}
    for part in parsed[0]:
        for residue in _amino_acids(part):
            named.setdefault(part.name.strip() or residue.segment.strip(), []).append(residue)
    return {
        f"{name}#{number}" if number > 1 else name: chain
        for name, residues in named.items()
        for number, chain in enumerate(_split(residues, is_named=bool(name)), start=1)
    }


def _split(residues: list[gemmi.Residue], *, is_named: bool) -> Iterator[list[gemmi.Residue]]:
    """Part chains at a break where the numbers start again, or the sequence does.

    Without an id, a terminal oxygen ends a chain too.
    """
    names = [parent_residue(residue.name) for residue in residues]
    start, numbers = 0, set[str]()
    for place, residue in enumerate(residues):
        if place and _apart(residues[place - 1], residue) > MAX_STEP:
            ahead = names[place : place + _SIGNATURE]
            is_copy = len(set(ahead)) > 3 and ahead == names[start : start + _SIGNATURE]
            ended = not is_named and any(name in residues[place - 1] for name in _LAST_OXYGENS)
            if str(residue.seqid) in numbers or is_copy or ended:
                yield residues[start:place]
                start, numbers = place, set()
        numbers.add(str(residue.seqid))
    yield residues[start:]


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
    return gemmi.find_tabulated_residue(parent_residue(name)).is_amino_acid()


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
    name = parent_residue(parents.get(name) or name)
    letter = gemmi.find_tabulated_residue(name).one_letter_code.upper()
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
