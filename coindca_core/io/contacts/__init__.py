"""Write predictions for other tools, and read theirs. Importing this loads nothing heavy."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from coindca_core.errors import InputError

if TYPE_CHECKING:
    from coindca_core.arrays import Floats
    from coindca_core.family import Family
    from coindca_core.io.text import Source
    from coindca_core.prediction import Prediction

__all__ = ["FORMATS", "Contacts", "Format", "check_format", "format_contacts", "read_contacts"]


@dataclass(frozen=True)
class Format:
    """One kind of contact file. Its writer is the function in `write` with its `name`."""

    name: str
    label: str
    suffix: str


FORMATS = {
    entry.name: entry
    for entry in (
        Format("csv", "CSV table", ".csv"),
        Format("casp", "CASP RR", ".rr"),
        Format("psicov", "PSICOV", ".psicov"),
        Format("ccmpred", "CCMpred matrix", ".mat"),
        Format("plmc", "plmc couplings", ".couplings"),
        Format("evcouplings", "EVcouplings CSV", ".evcouplings.csv"),
    )
}


@dataclass(frozen=True, eq=False)
class Contacts:
    """The scores in a contact file, laid over a family's columns.

    Attributes
    ----------
    name, format
        What messages call the file, and which of `FORMATS` it has. Any matrix is "ccmpred".
    scores
        Read-only and symmetric, columns × columns; NaN for a pair that is not listed.
    numbering
        What the file's numbers were taken to count, such as "the columns of PF00056".
    """

    name: str
    format: str
    scores: Floats = field(repr=False)
    numbering: str


def check_format(format: str, top: object = None) -> None:
    """Raise `InputError` unless `format` exists and, if there is a `top`, can leave pairs out."""
    if format not in FORMATS:
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}.")
    if top is not None and format == "ccmpred":
        raise InputError("A ccmpred matrix holds every pair. Drop --top, or choose another format.")


def format_contacts(
    prediction: Prediction,
    format: str = "csv",
    *,
    top: int | None = None,
    atom: str = "CA",
    cutoff: float | None = None,
) -> str:
    """The text of a contact file.

    Parameters
    ----------
    prediction, format
        What to write, and one of `FORMATS`.
    top
        Write only so many of the best pairs, leaving out neighbours along the chain.
    atom, cutoff
        What the "csv" format counts as a contact: by default, Cα atoms within 8 Å.
    """
    from coindca_core.io.contacts import write

    check_format(format, top)
    if top is not None and top < 1:
        raise InputError(f"top must be 1 or more, not {top}.")
    if format == "csv":
        return write.csv(prediction, top, atom, cutoff)
    text: str = getattr(write, format)(prediction, top)
    return text


def read_contacts(source: Source, family: Family, *, name: str | None = None) -> Contacts:
    """Read a file in any of `FORMATS`, a list of ``i j score``, or a NumPy ``.npy`` matrix.

    The format is told from the content. Residue letters, where the file has them, decide how its
    numbers meet the columns of `family`. Where the numbering is in doubt, a warning says so.

    Raises
    ------
    InputError
        If the file holds no contacts, is damaged, or does not fit the family.
    """
    from coindca_core.io.contacts.parse import parse
    from coindca_core.io.contacts.register import lay_over

    listing = parse(source, name)
    scores, numbering = lay_over(listing, family)
    scores.flags.writeable = False
    return Contacts(listing.name, listing.format, scores, numbering)
