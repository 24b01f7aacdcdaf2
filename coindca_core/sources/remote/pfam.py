"""Pfam alignments and clans, from InterPro."""

from __future__ import annotations

import json
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from coindca_core.sources.remote.accessions import checked
from coindca_core.sources.remote.download_cache import cache_path, make_folder, store
from coindca_core.sources.remote.web import Client, Missing, Report, Service
from coindca_core.support.atomic import atomic_file
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor

_INTERPRO = Service("InterPro", "COINDCA_INTERPRO_URL", "https://www.ebi.ac.uk/interpro/api")
_ALIGNMENTS = ("full", "uniprot", "seed")  # Best first.
_MAX_PAGES = 100


class ClanMember(NamedTuple):
    """A Pfam family in a clan."""

    accession: str
    name: str


def fetch_family(accession: str, *, progress: Report | None = None) -> Path:
    """The path of a Pfam family's alignment, fetched from InterPro unless it is in the cache.

    Where InterPro has no ``full`` alignment, the ``uniprot`` or else the ``seed`` one is taken,
    with a warning, and the file's name says which.

    Raises
    ------
    InputError
        If the accession is malformed or unknown, or the service cannot be reached.
    """
    accession = checked(accession, "pfam")
    if (path := _alignment_path(accession, "full")).is_file():
        return path
    try:
        kind = _download_best(Client(_INTERPRO, accession, Monitor(progress)))
    except InputError:
        cached = [kind for kind in _ALIGNMENTS if _alignment_path(accession, kind).is_file()]
        if not cached:
            raise
        kind = cached[0]
    if kind != "full":
        warnings.warn(
            f"{accession}: InterPro gave no full alignment, so the {kind} alignment is used."
            + (" Seeds are small, and predict contacts poorly." if kind == "seed" else ""),
            stacklevel=2,
        )
    return _alignment_path(accession, kind)


def clan_members(accession: str, *, progress: Report | None = None) -> list[ClanMember]:
    """The other families in a Pfam family's clan, by accession. Empty if it is in no clan."""
    accession = checked(accession, "pfam")
    path = cache_path(f"{accession}.clan.json")
    with suppress(OSError, ValueError, TypeError):
        return [ClanMember(*member) for member in json.loads(path.read_bytes())]
    client = Client(_INTERPRO, accession, Monitor(progress))
    with client.json(_INTERPRO.url(f"entry/pfam/{accession}/")) as entry:
        clan = entry["metadata"]["set_info"]
        members = _list_clan(client, checked(clan["accession"], "clan")) if clan else set()
    others = sorted(member for member in members if member.accession != accession)
    make_folder(path)
    with atomic_file(path) as file:
        file.write(json.dumps(others).encode())
    return others


def _alignment_path(accession: str, kind: str) -> Path:
    return cache_path(f"{accession}.sto.gz" if kind == "full" else f"{accession}-{kind}.sto.gz")


def _download_best(client: Client) -> str:
    """Put the best alignment that InterPro has in the cache, and return its kind."""
    url = _INTERPRO.url(f"entry/pfam/{client.subject}/")
    with client.json(url) as entry:
        listed = entry["metadata"].get("entry_annotations")
        kinds = [kind for kind in _ALIGNMENTS if not listed or f"alignment:{kind}" in listed]
    for kind in kinds:
        path = _alignment_path(client.subject, kind)
        with suppress(Missing):
            if not path.is_file():
                store(client, f"{url}?annotation=alignment:{kind}", path, _ends_stockholm)
            return kind
    raise client.error("has no alignment of this family")


def _ends_stockholm(line: str) -> bool:
    return line.strip() == "//"


def _list_clan(client: Client, clan: str) -> set[ClanMember]:
    members: set[ClanMember] = set()
    url = _INTERPRO.url(f"entry/pfam/set/pfam/{clan}/?page_size=200")
    for _ in range(_MAX_PAGES):
        try:
            with client.json(url) as page:
                for result in page["results"]:
                    family = result["metadata"]
                    members.add(ClanMember(checked(family["accession"], "pfam"), _name(family)))
                url = str(page["next"] or "")
        except Missing:
            if members:
                break
            return members
        if not url:
            return members
    raise client.error(f"did not give the whole list of clan {clan}")


def _name(family: dict[str, str]) -> str:
    return " ".join((family.get("name") or "").split())
