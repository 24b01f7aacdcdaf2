"""Write a family as text."""

from __future__ import annotations

from coindca_core.protein.alphabet import decode
from coindca_core.protein.family import Family


def family_fasta(family: Family) -> str:
    """The match columns as aligned FASTA. Rows without a name are called ``row1``, ``row2``..."""
    names = family.row_names or ("",) * family.rows
    return "".join(
        f">{' '.join(name.split()) or f'row{number}'}\n{decode(row)}\n"
        for number, (name, row) in enumerate(zip(names, family.residues, strict=True), start=1)
    )
