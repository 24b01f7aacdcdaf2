"""The formats that a prediction can be written in. Importing this loads nothing heavy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from coindca_core.inference.catalogue import METHODS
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
        Format("npz", "Distogram for trRosetta’s tools", ".npz"),
    )
}


def check_format(format: str, top: object = None, method: str = "refined", **table: Any) -> None:
    """Raise `InputError` unless `format` exists, and can hold what is asked for."""
    if format not in FORMATS:
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}.")
    if top is not None and format in ("ccmpred", "npz"):
        raise InputError(f"The format {format} holds every pair. Drop --top, or choose another.")
    if format == "npz" and not METHODS[method].gives_probability:
        raise InputError(f"The format npz holds distances, which {method} does not predict.")
    if format != "csv" and {"structure", "specificity"} & {*table.values()}:
        raise InputError(f"The format {format} lists all predictions by score. Choose csv.")


def format_contacts(
    prediction: Prediction,
    format: str = "csv",
    *,
    top: int | None = None,
    atom: str | None = None,
    cutoff: float | None = None,
    **table: Any,
) -> Any:
    """The text of a contact file, or for the format "npz", its bytes.

    Parameters
    ----------
    prediction, format
        What to write, and one of `FORMATS`.
    top
        Write only so many of the best pairs, leaving out neighbours along the chain.
    atom, cutoff
        What counts as a contact, in place of the prediction's own.
    **table
        For the format "csv": `margin`, `pairs` and `rank_by`, as in `Prediction.table`.
    """
    from coindca_core.prediction import writers

    check_format(format, top, prediction.parameters.method, **table)
    if top is not None and top < 1:
        raise InputError(f"top must be 1 or more, not {top}.")
    prediction = prediction.with_contact(atom, cutoff)
    if format == "csv":
        return writers.csv(prediction, top, **table)
    return getattr(writers, format)(prediction, top)


def as_bytes(content: str | bytes) -> bytes:
    """What a file with this content holds."""
    return content.encode(errors="replace") if isinstance(content, str) else content
