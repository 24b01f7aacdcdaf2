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
        What messages call the file, and which format it has. Any matrix is "ccmpred",
        and any other table "table".
    scores
        Read-only and symmetric, columns × columns; NaN for a pair that is not listed.
    numbering
        What the file's numbers were taken to count, such as "the columns of PF00056".
    column
        Which of the file's values ranks the pairs, if it has several or they are distances.
    """

    name: str
    format: str
    scores: Floats = field(repr=False)
    numbering: str
    column: str = ""

    def describe(self) -> str:
        """How the file was read."""
        return f"numbered by {self.numbering}" + f", ranked by {self.column}" * bool(self.column)


def read_contacts(
    source: Source,
    family: Family,
    *,
    name: str | None = None,
    atom: str = "CA",
    cutoff: float = 8.0,
    probabilities: bool = False,
) -> Contacts:
    """Read any format that CoinDCA writes, another table of pairs, or a map or distogram.

    The format is told from the content. Residue letters, where the file has them, decide how its
    numbers meet the columns of `family`. Where the numbering is in doubt, a warning says so.
    Distances come back negated. A distogram gives the probability of `atom` within `cutoff`. With
    `probabilities`, a column of those is preferred to other scores, and distances are refused.

    Raises
    ------
    InputError
        If the file holds no contacts, is damaged, or does not fit the family.
    """
    from coindca_core.io.contact_files.listing import Wanted, as_scores
    from coindca_core.io.contact_files.parse import parse
    from coindca_core.io.contact_files.register import lay_over

    wanted = Wanted(atom, cutoff, probabilities)
    listing = as_scores(parse(source, name, wanted), wanted)
    scores, numbering = lay_over(listing, family)
    scores.flags.writeable = False
    return Contacts(listing.name, listing.format, scores, numbering, listing.column)
