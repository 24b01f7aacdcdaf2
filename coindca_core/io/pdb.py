"""Write one chain of a structure as a PDB file that any viewer can draw."""

from __future__ import annotations

import re

import gemmi
import numpy as np

from coindca_core.io.chains import protein_residues
from coindca_core.io.structures import parse
from coindca_core.protein.secondary import secondary_structure
from coindca_core.protein.structure import Structure
from coindca_core.support.arrays import Floats


def chain_pdb(structure: Structure, chain_id: str, transform: Floats | None = None) -> str:
    """The chain's heavy atoms, with HELIX and SHEET records worked out from the coordinates."""
    chain = gemmi.Chain(chain_id if len(chain_id) == 1 else "A")
    chain.append_residues(protein_residues(parse(structure.text, structure.name))[chain_id])
    for residue in chain:
        residue.het_flag = "A"  # Viewers break the cartoon at a HETATM, such as MSE.
        residue.name = residue.name if len(residue.name) <= 3 else "UNK"
        for atom in residue:
            atom.aniso = gemmi.SMat33f(0, 0, 0, 0, 0, 0)

    single = gemmi.Structure()
    single.add_model(gemmi.Model(1)).add_chain(chain)
    if transform is not None:
        rows = np.asarray(transform, dtype=float)[:3]
        motion = gemmi.Transform(gemmi.Mat33(rows[:, :3].tolist()), gemmi.Vec3(*rows[:, 3]))
        single[0].transform_pos_and_adp(motion)
    states = secondary_structure(next(each for each in structure.chains if each.id == chain_id))
    _annotate(single, chain, states)
    return single.make_pdb_string(gemmi.PdbWriteOptions(cryst1_record=False))


def _annotate(single: gemmi.Structure, chain: gemmi.Chain, states: str) -> None:
    for run in re.finditer("H+|E+", states):
        ends = [
            gemmi.AtomAddress(chain.name, residue.seqid, residue.name, "")
            for residue in (chain[run.start()], chain[run.end() - 1])
        ]
        if run[0].startswith("H"):
            helix = gemmi.Helix()
            helix.start, helix.end = ends
            helix.length, helix.pdb_helix_class = len(run[0]), gemmi.Helix.HelixClass.RAlpha
            single.helices.append(helix)
        else:
            strand, sheet = gemmi.Sheet.Strand(), gemmi.Sheet(str(len(single.sheets) + 1))
            strand.start, strand.end = ends
            sheet.strands.append(strand)
            single.sheets.append(sheet)
