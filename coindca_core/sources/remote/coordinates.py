"""Structures as mmCIF: experimental ones from RCSB, predicted ones from AlphaFold DB."""

from __future__ import annotations

import warnings
from pathlib import Path
from threading import Event
from typing import Any

from coindca_core.sources.remote.accessions import checked, is_accession
from coindca_core.sources.remote.download_cache import cache_path, store
from coindca_core.sources.remote.web import Client, Missing, Report, Service
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor

_RCSB = Service("RCSB", "COINDCA_RCSB_URL", "https://files.rcsb.org")
_ALPHAFOLD = Service("AlphaFold DB", "COINDCA_ALPHAFOLD_URL", "https://alphafold.ebi.ac.uk/api")


def fetch_structure(
    accession: str, *, progress: Report | None = None, cancel: Event | None = None
) -> Path:
    """The path of a structure, fetched unless it is in the cache.

    A PDB identifier goes to RCSB, and a UniProt accession to AlphaFold DB.

    Raises
    ------
    InputError
        If the accession is malformed or unknown, or the service cannot be reached.
    """
    monitor = Monitor(progress, cancel)
    prefix = accession.strip().lower().rpartition(":")[0]
    if prefix == "pdb" or is_accession(accession, "pdb"):
        return _experimental(Client(_RCSB, checked(accession, "pdb"), monitor))
    if prefix == "alphafold" or is_accession(accession, "alphafold"):
        return _predicted(Client(_ALPHAFOLD, checked(accession, "alphafold"), monitor))
    raise InputError(
        f"{accession[:60]!r} is not a PDB identifier, such as 1UBI, "
        "or a UniProt accession, such as P0CG48."
    )


def _experimental(client: Client) -> Path:
    # Always mmCIF, since large entries have no PDB file.
    file_name = f"{client.subject.lower()}.cif.gz"
    path = cache_path(f"{client.subject}.cif.gz")
    if path.is_file():
        return path
    return store(client, _RCSB.url(f"download/{file_name}"), path, _has_atoms)


def _predicted(client: Client) -> Path:
    path = cache_path(f"AF-{client.subject}.cif.gz")
    if path.is_file():
        return path
    with client.json(_ALPHAFOLD.url(f"prediction/{client.subject}")) as entries:
        url = str(_choose_model(entries, client.subject)["cifUrl"])
    return store(client, url, path, _has_atoms)


def _choose_model(entries: list[dict[str, Any]], accession: str) -> dict[str, Any]:
    """The model of the protein itself, among those of its isoforms, fragments and complexes."""
    monomers = [entry for entry in entries if not entry.get("isComplex")]
    wanted = accession.removesuffix("-1")
    own = [e for e in monomers if e.get("uniprotAccession", accession) in (accession, wanted)]
    if not own:
        others = sorted({entry["uniprotAccession"] for entry in monomers})
        remedy = f"It has {', '.join(others[:5])}." if others else "Give a structure file instead."
        raise Missing(f"{accession}: AlphaFold DB has no model of this sequence. {remedy}")
    first = min(own, key=_first_residue)
    if len({_first_residue(entry) for entry in own}) > 1:
        warnings.warn(
            f"{accession}: AlphaFold DB models this protein in {len(own)} fragments, and the first "
            "is used. For another, download it and give its path.",
            stacklevel=4,
        )
    return first


def _first_residue(entry: dict[str, Any]) -> Any:
    return entry.get("sequenceStart") or entry.get("uniprotStart") or 1


def _has_atoms(line: str) -> bool:
    return line.startswith(("ATOM ", "HETATM "))
