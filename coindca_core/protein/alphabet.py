"""The 21 states of an alignment column: twenty amino acids, then the gap."""

import numpy as np

from coindca_core.support.arrays import Residues

AMINO_ACIDS = "ARNDCQEGHILKMFPSTWYV"
LETTERS = AMINO_ACIDS + "-"
GAP = len(AMINO_ACIDS)
STATES = len(LETTERS)
_NAMES = "ALA ARG ASN ASP CYS GLN GLU GLY HIS ILE LEU LYS MET PHE PRO SER THR TRP TYR VAL"
THREE_LETTERS = dict(zip(_NAMES.split(), AMINO_ACIDS, strict=True))
"""The letter of each three-letter name."""

# U (selenocysteine) and O (pyrrolysine) count as the residues they derive from. The ambiguous
# B, J, X and Z say nothing certain about a column, so they share the gap's state.
_CODES = np.full(256, GAP, dtype=np.uint8)
for _letter, _parent in zip(AMINO_ACIDS + "UO", AMINO_ACIDS + "CK", strict=True):
    _CODES[[ord(_letter), ord(_letter.lower())]] = AMINO_ACIDS.index(_parent)


def encode(sequence: str) -> Residues:
    """Turn letters into state codes.

    >>> encode("AR-x").tolist()
    [0, 1, 20, 20]
    """
    return _CODES[np.frombuffer(sequence.encode("ascii", "replace"), dtype=np.uint8)]


def decode(codes: Residues) -> str:
    """Turn state codes into letters.

    >>> decode(encode("mkU."))
    'MKC-'
    """
    return np.frombuffer(LETTERS.encode(), dtype=np.uint8)[codes].tobytes().decode()
