"""Read protein alignments in any common format, recognised by content.

Text becomes `Rows` (`formats`), whose match columns (`columns`) become a `Family` (`read`).
"""

from coindca_core.io.alignments.read import as_family, read_families, read_family, read_rows
from coindca_core.io.alignments.reference import read_sequence
from coindca_core.io.alignments.rows import LoneSequenceError, Rows, UnalignedError
from coindca_core.io.alignments.write import family_fasta

__all__ = [
    "LoneSequenceError",
    "Rows",
    "UnalignedError",
    "as_family",
    "family_fasta",
    "read_families",
    "read_family",
    "read_rows",
    "read_sequence",
]
