"""Physico-chemical properties of the amino acids."""

import numpy as np

from coindca_core.protein.alphabet import AMINO_ACIDS

# Hydropathy (Kyte and Doolittle 1982), volume in Å³ (Zamyatnin 1972), and the free energy cost in
# kcal/mol of being in a helix (Pace and Scholtz 1998).
_SCALES = {
    "A": (1.8, 88.6, 0.00),
    "R": (-4.5, 173.4, 0.21),
    "N": (-3.5, 114.1, 0.65),
    "D": (-3.5, 111.1, 0.69),
    "C": (2.5, 108.5, 0.68),
    "Q": (-3.5, 143.8, 0.39),
    "E": (-3.5, 138.4, 0.40),
    "G": (-0.4, 60.1, 1.00),
    "H": (-3.2, 153.2, 0.61),
    "I": (4.5, 166.7, 0.41),
    "L": (3.8, 166.7, 0.21),
    "K": (-3.9, 168.6, 0.26),
    "M": (1.9, 162.9, 0.24),
    "F": (2.8, 189.9, 0.54),
    "P": (-1.6, 112.7, 3.16),
    "S": (-0.8, 89.0, 0.50),
    "T": (-0.7, 116.1, 0.66),
    "W": (-0.9, 227.8, 0.49),
    "Y": (-1.3, 193.6, 0.53),
    "V": (4.2, 140.0, 0.61),
}


def _describe(letter: str) -> tuple[float, ...]:
    hydropathy, volume, helix_cost = _SCALES[letter]
    charge = (letter in "KR") - (letter in "DE")
    aromatic, branched, charged = (letter in group for group in ("FWYH", "VIT", "DEKR"))
    return hydropathy, volume, charge, branched, aromatic, charged, helix_cost


_TABLE = np.array([_describe(letter) for letter in AMINO_ACIDS])

PROPERTIES = (_TABLE - _TABLE.mean(axis=0)) / _TABLE.std(axis=0)
"""20 × 7, standardised: hydropathy, volume, charge, β-branched, aromatic, charged, helix cost."""
