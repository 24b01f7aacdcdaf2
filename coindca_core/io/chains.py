"""Turn gemmi's residues into chains."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from coindca_core.structure import ATOMS, Chain

if TYPE_CHECKING:
    import gemmi


def protein_residues(parsed: gemmi.Structure) -> dict[str, list[gemmi.Residue]]:
    """The amino acids of each chain of the first model, in one conformation."""
    import gemmi

    parsed.remove_alternative_conformations()
    chains: dict[str, list[gemmi.Residue]] = {}
    for chain in parsed[0]:
        for residue in chain:
            if gemmi.find_tabulated_residue(residue.name).is_amino_acid() and residue.find_atom("CA", "*"):
                chains.setdefault(chain.name, []).append(residue)
    return chains


def read_chain(chain_id: str, residues: list[gemmi.Residue], parsed: gemmi.Structure, *, predicted: bool) -> Chain:
    """One chain from its residues."""
    import gemmi

    sequence = "".join(gemmi.find_tabulated_residue(r.name).one_letter_code.upper().strip() or "X" for r in residues)
    coordinates = np.array([[atom.pos.tolist() if (atom := r.find_atom(name, "*")) else [np.nan] * 3 for name in ATOMS] for r in residues])
    return Chain(chain_id, sequence, tuple(str(r.seqid) for r in residues), coordinates, sequence, np.arange(len(sequence)))
