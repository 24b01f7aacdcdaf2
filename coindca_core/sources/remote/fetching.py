"""Fetch whatever an accession names."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path

from coindca_core.sources.remote.accessions import is_accession
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Progress


def resolve(
    text: str | os.PathLike[str], *, progress: Callable[[Progress], None] | None = None
) -> Path:
    """Fetch ``pfam:PF00056``, ``pdb:1UBI`` or ``alphafold:P0CG48``. Anything else is a path.

    >>> resolve("family.a3m").name
    'family.a3m'
    """
    if isinstance(text, str) and re.match(r"(?i)(pfam|pdb|alphafold):", text):
        return fetch(text, progress=progress)
    return Path(text)


def fetch(accession: str, *, progress: Callable[[Progress], None] | None = None) -> Path:
    """The cached file for an accession of any kind, with or without its prefix."""
    from coindca_core.sources.remote.coordinates import fetch_structure
    from coindca_core.sources.remote.pfam import fetch_family

    prefix = accession.strip().lower().rpartition(":")[0]
    if prefix == "pfam" or is_accession(accession, "pfam"):
        return fetch_family(accession, progress=progress)
    if prefix in ("pdb", "alphafold") or any(
        is_accession(accession, kind) for kind in ("pdb", "alphafold")
    ):
        return fetch_structure(accession, progress=progress)
    raise InputError(
        f"{accession[:60]!r} is not an accession. Give one such as pfam:PF00056, pdb:1UBI or "
        "alphafold:P0CG48."
    )
