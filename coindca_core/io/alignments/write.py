"""Write a family as text."""

from __future__ import annotations

from itertools import pairwise

from coindca_core.protein.alphabet import decode
from coindca_core.protein.family import Family


def family_fasta(family: Family) -> str:
    """The match columns as aligned FASTA. Rows without a name are called ``row1``, ``row2``..."""
    names = family.row_names or ("",) * family.rows
    spans = list(pairwise([0, *family.chain_starts, family.columns]))
    return "".join(
        f">{' '.join(name.split()) or f'row{number}'}\n"
        f"{':'.join(decode(row[start:end]) for start, end in spans)}\n"
        for number, (name, row) in enumerate(zip(names, family.residues, strict=True), start=1)
    )
