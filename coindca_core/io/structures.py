"""Read PDB and mmCIF files, and write one chain back for a viewer."""

from __future__ import annotations

import re
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from coindca_core.arrays import Floats
from coindca_core.errors import InputError
from coindca_core.geometry import secondary_structure
from coindca_core.io.chains import protein_residues, read_chain
from coindca_core.io.text import Source, read_text, stem
from coindca_core.structure import Structure

if TYPE_CHECKING:
    import gemmi

_MMCIF = re.compile(r"^\s*_atom_site\.", re.MULTILINE | re.IGNORECASE)
_PDB = re.compile(r"^(ATOM  |ATOM \d|HETATM)", re.MULTILINE)
_PREDICTED = re.compile(r"alphafold|colabfold|esmfold|plddt", re.IGNORECASE)


def read_structure(
    source: Source, *, name: str | None = None, chain: str | None = None
) -> Structure:
    """Read the protein chains of a PDB or mmCIF file, plain or compressed.

    Parameters
    ----------
    source
        A path, the file's bytes or an open file. The format is told from the content.
    name
        What to call the structure. The default is the file's name without its extensions.
    chain
        The author's id of the chain to use. By default, the best match to the family is used.

    Raises
    ------
    InputError
        If the file is not a structure, is damaged, or has no protein or no such chain.
    """
    text = read_text(source, name=name)
    parsed = _parse(text.content, text.name)
    predicted = bool(_PREDICTED.search(text.content))
    chains = tuple(
        read_chain(chain_id, residues, parsed, predicted=predicted)
        for chain_id, residues in protein_residues(parsed).items()
    )
    if not chains:
        raise InputError(f"{text.name}: holds no protein chain. Give the structure of a protein.")
    name = name or stem(text.name)
    notes = (f"{name}: using the first of {len(parsed)} models.",) if len(parsed) > 1 else ()
    return Structure(name, chains, text.content, notes=notes).select(chain)


def as_structure(value: Structure | Source) -> Structure:
    """`value` itself if it is a `Structure`, or else the structure read from it."""
    return value if isinstance(value, Structure) else read_structure(value)


def _parse(content: str, name: str) -> gemmi.Structure:
    import gemmi

    try:
        if _MMCIF.search(content):
            parsed = gemmi.make_structure_from_block(gemmi.cif.read_string(content)[0])
        elif _PDB.search(content):
            parsed = gemmi.read_pdb_string(content, max_line_length=72)
        else:
            raise InputError(f"{name}: has no atoms. Give a PDB or mmCIF file.")
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{name}: {error}") from error
    parsed.setup_entities()
    return parsed


def chain_pdb(structure: Structure, chain_id: str, transform: Floats | None = None) -> str:
    """One chain as the text of a PDB file, with the secondary structure of its coordinates."""
    import gemmi

    residues = protein_residues(_parse(structure.text, structure.name))[chain_id]
    chain = gemmi.Chain(chain_id if len(chain_id) == 1 else "A")
    chain.append_residues(residues)
    model = gemmi.Model(1)
    model.add_chain(chain)
    if transform is not None:
        matrix = np.asarray(transform, dtype=float)
        model.transform_pos_and_adp(
            gemmi.Transform(gemmi.Mat33(matrix[:3, :3].tolist()), gemmi.Vec3(*matrix[:3, 3]))
        )
    single = gemmi.Structure()
    single.add_model(model)
    return single.make_pdb_string()
