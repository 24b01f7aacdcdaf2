"""Write a bare backbone as a PDB or mmCIF file."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import gemmi
import numpy as np

from coindca_core.io.pdb import annotate
from coindca_core.protein.secondary import secondary_structure
from coindca_core.protein.structure import ATOMS, Chain

_REMARK_WIDTH = 68


def backbone_text(chains: Sequence[Chain], title: str, remark: str, *, as_cif: bool) -> str:
    """The chains, with their helices and strands, and their confidence as the B-factor."""
    structure = gemmi.Structure()
    model = structure.add_model(gemmi.Model(1))
    for own in chains:
        chain = gemmi.Chain(own.id)
        chain.append_residues([_residue(own, place) for place in range(len(own.sequence))])
        model.add_chain(chain)
        annotate(structure, chain, secondary_structure(own))
    structure.name = "model"
    structure.setup_entities()
    for entity, own in zip(structure.entities, chains, strict=True):
        entity.full_sequence = list(map(_name, own.full_sequence))
    if as_cif:
        structure.info["_struct.title"] = f"{title}. {remark}"
        for chain, own in zip(model, chains, strict=True):
            for residue, position in zip(chain, own.positions.tolist(), strict=True):
                residue.label_seq = position + 1
        groups = gemmi.MmcifOutputGroups(True, cell=False, symmetry=False, group_pdb=True)
        return structure.make_mmcif_document(groups).as_string()
    structure.info["_struct.title"] = title
    structure.raw_remarks = [f"REMARK  99 {line}" for line in textwrap.wrap(remark, _REMARK_WIDTH)]
    return structure.make_pdb_string(gemmi.PdbWriteOptions(cryst1_record=False))


def _name(letter: str) -> str:
    return gemmi.expand_one_letter(letter, gemmi.ResidueKind.AA) or "UNK"


def _residue(chain: Chain, place: int) -> gemmi.Residue:
    assert chain.confidence is not None
    residue = gemmi.Residue()
    residue.name, residue.het_flag = _name(chain.sequence[place]), "A"
    residue.seqid = gemmi.SeqId(chain.numbers[place])
    for name, point in zip(ATOMS, chain.coordinates[place], strict=True):
        if np.isfinite(point).all():
            atom = gemmi.Atom()
            atom.name, atom.element = name, gemmi.Element(name[0])
            atom.pos, atom.occ, atom.b_iso = gemmi.Position(*point), 1, chain.confidence[place]
            residue.add_atom(atom)
    return residue
