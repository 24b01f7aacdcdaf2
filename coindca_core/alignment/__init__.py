"""Align families to each other, and sequences and structures to a family."""

from coindca_core.alignment.consistency import consistent_posteriors
from coindca_core.alignment.mapping import ColumnMap, column_map
from coindca_core.alignment.pairwise import Comparison, compare
from coindca_core.alignment.profile import Profile, build_profile
from coindca_core.alignment.significance import LIBRARY_SIZE

__all__ = [
    "LIBRARY_SIZE",
    "ColumnMap",
    "Comparison",
    "Profile",
    "build_profile",
    "column_map",
    "compare",
    "consistent_posteriors",
]
