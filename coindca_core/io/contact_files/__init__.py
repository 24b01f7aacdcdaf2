"""Read other predictors' contact files."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from coindca_core.io.text import Source
    from coindca_core.protein.family import Family
    from coindca_core.support.arrays import Floats

__all__ = ["Contacts", "read_contacts"]


@dataclass(frozen=True, eq=False)
class Contacts:
    """The scores in a contact file, laid over a family's columns.

    Attributes
    ----------
    name, format
        What messages call the file, and which format it has. Any matrix is "ccmpred".
    scores
        Read-only and symmetric, columns × columns; NaN for a pair that is not listed.
    numbering
        What the file's numbers were taken to count, such as "the columns of PF00056".
    """

    name: str
    format: str
    scores: Floats = field(repr=False)
    numbering: str


def read_contacts(source: Source, family: Family, *, name: str | None = None) -> Contacts:
    """Read any format that CoinDCA writes, a list of ``i j score``, or a NumPy matrix.

    The format is told from the content. Residue letters, where the file has them, decide how its
    numbers meet the columns of `family`. Where the numbering is in doubt, a warning says so.

    Raises
    ------
    InputError
        If the file holds no contacts, is damaged, or does not fit the family.
    """
    from coindca_core.io.contact_files.parse import parse
    from coindca_core.io.contact_files.register import lay_over

    listing = parse(source, name)
    scores, numbering = lay_over(listing, family)
    scores.flags.writeable = False
    return Contacts(listing.name, listing.format, scores, numbering)
