"""Write chains of a structure as a PDB file that any viewer can draw."""

from __future__ import annotations

import re
from collections.abc import Mapping

import gemmi
import numpy as np

from coindca_core.io.chains import protein_residues
from coindca_core.io.dialects import parent_residue
from coindca_core.io.periodic import make_whole
from coindca_core.io.structures import parse
from coindca_core.protein.secondary import secondary_structure
from coindca_core.protein.structure import Structure
from coindca_core.support.arrays import Floats


def chains_pdb(
    structure: Structure, written: Mapping[str, str], transform: Floats | None = None
) -> str:
    """Some chains' heavy atoms, with HELIX and SHEET records worked out from the coordinates.

    `written` gives the one-letter id under which to write each chain.
    """
    parsed = parse(structure.text, structure.name)
    every = protein_residues(parsed)
    single = gemmi.Structure()
    model = single.add_model(gemmi.Model(1))
    for own in (each for each in structure.chains if each.id in written):
        make_whole(every[own.id], parsed.cell)
        chain = gemmi.Chain(written[own.id])
        chain.append_residues(every[own.id])
        for residue in chain:
            residue.het_flag = "A"  # Viewers break the cartoon at a HETATM, such as MSE.
            residue.name = name if len(name := parent_residue(residue.name)) <= 3 else "UNK"
            for atom in residue:
                atom.aniso = gemmi.SMat33f(0, 0, 0, 0, 0, 0)
        model.add_chain(chain)
        annotate(single, chain, secondary_structure(own))
    if transform is not None:
        rows = np.asarray(transform, dtype=float)[:3]
        motion = gemmi.Transform(gemmi.Mat33(rows[:, :3].tolist()), gemmi.Vec3(*rows[:, 3]))
        model.transform_pos_and_adp(motion)
    return single.make_pdb_string(gemmi.PdbWriteOptions(cryst1_record=False))


def annotate(single: gemmi.Structure, chain: gemmi.Chain, states: str) -> None:
    """Record the helices and strands of one of a structure's chains."""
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
