"""The formats that a prediction can be written in. Importing this loads nothing heavy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from coindca_core.support.errors import InputError

if TYPE_CHECKING:
    from coindca_core.prediction.result import Prediction


@dataclass(frozen=True)
class Format:
    """One kind of contact file. Its writer is the function in `writers` with its `name`."""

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
    from coindca_core.prediction import writers

    check_format(format, top)
    if top is not None and top < 1:
        raise InputError(f"top must be 1 or more, not {top}.")
    if format == "csv":
        return writers.csv(prediction, top, atom, cutoff)
    text: str = getattr(writers, format)(prediction, top)
    return text
