"""Check accessions. Nothing else that a user types reaches a URL or a file name."""

from __future__ import annotations

import re

from coindca_core.support.errors import InputError

# For each prefix, a pattern whose group is the accession without its version, and a description.
_KINDS = {
    "pfam": (r"(PF\d{5})(?:\.\d+)?", "a Pfam accession, such as PF00056"),
    "clan": (r"(CL\d{4})", "a Pfam clan, such as CL0063"),
    "pdb": (r"([1-9][A-Z0-9]{3}|PDB_[A-Z0-9]{8})", "a PDB identifier, such as 1UBI"),
    "alphafold": (
        r"((?:[OPQ]\d[A-Z0-9]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z0-9]{2}\d){1,2})(?:-\d{1,3})?)",
        "a UniProt accession, such as P0CG48",
    ),
}


def is_accession(text: str, kind: str) -> bool:
    """Whether `text` is an accession of this `kind`, with or without the prefix."""
    return _match(text, kind) is not None


def checked(text: str, kind: str) -> str:
    """The accession in `text`, in capitals and without its prefix or version.

    >>> checked(" pfam:pf00056.27", "pfam")
    'PF00056'
    """
    if match := _match(text, kind):
        return match[1].upper()
    raise InputError(f"{text[:60]!r} is not {_KINDS[kind][1]}.")


def _match(text: str, kind: str) -> re.Match[str] | None:
    prefix = "(?:alphafold|uniprot)" if kind == "alphafold" else kind
    pattern = f"(?:{prefix}: *)?{_KINDS[kind][0]}"
    return re.fullmatch(pattern, text.strip(), re.ASCII | re.IGNORECASE)
