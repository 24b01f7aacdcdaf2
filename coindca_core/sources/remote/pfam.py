"""Pfam alignments, clans and structures, from InterPro."""

from __future__ import annotations

import math
import warnings
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

from coindca_core.io.text import open_lines
from coindca_core.sources.remote.accessions import checked
from coindca_core.sources.remote.download_cache import cache_path, keep, origin, remembered
from coindca_core.sources.remote.web import Client, Missing, Report, Service
from coindca_core.support import limits
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor

# InterPro answers 404 to any exception of its own, so that is no sign of absence.
INTERPRO = Service(
    "InterPro",
    "COINDCA_INTERPRO_URL",
    "https://www.ebi.ac.uk/interpro/api",
    absent=(204, 410),
    passing=(404, *Service.passing),
)
_ALIGNMENTS = ("full", "seed")  # Best first.
_MAX_PAGES = 100
_OVERSIZE = 20


class ClanMember(NamedTuple):
    """A Pfam family in a clan."""

    accession: str
    name: str


def fetch_family(
    accession: str, *, progress: Report | None = None, cancel: Event | None = None
) -> Path:
    """The path of a Pfam family's alignment, fetched from InterPro unless it is in the cache.

    Where InterPro has no ``full`` alignment, the ``seed`` one is taken, with a warning, and the
    file's name says so. One that is too large to read is thinned.

    Raises
    ------
    InputError
        If the accession is malformed or unknown, or the service cannot be reached.
    """
    accession = checked(accession, "pfam")
    full, seed = (_alignment_path(accession, kind) for kind in _ALIGNMENTS)
    if full.is_file():
        return full
    try:
        path = _download_first(Client(INTERPRO, accession, Monitor(progress, cancel)), _ALIGNMENTS)
    except InputError:
        if not seed.is_file():
            raise
        path = seed
    if path == seed:
        warnings.warn(
            f"{accession}: InterPro gave no full alignment, so the seed alignment is used. "
            "Seeds are small, and predict contacts poorly.",
            stacklevel=2,
        )
    return path


def fetch_sketch(accession: str, monitor: Monitor) -> Path:
    """The cheapest alignment that shows what a family is like: a cached one, or else its seed."""
    for path in (_alignment_path(accession, "full"), _sketch_path(accession)):
        if path.is_file():
            return path
    client = Client(INTERPRO, checked(accession, "pfam"), monitor)
    if "seed" in _kinds(client):
        with suppress(Missing):
            return _download(client, "seed", _sketch_path(accession))
    return _download_first(client, ("full",))


def clan_members(
    accession: str, *, progress: Report | None = None, cancel: Event | None = None
) -> list[ClanMember]:
    """The other families in a Pfam family's clan, by accession. Empty if it is in no clan."""
    client = Client(INTERPRO, checked(accession, "pfam"), Monitor(progress, cancel))

    def ask() -> list[ClanMember]:
        with client.json(_entry_url(client)) as entry:
            clan = entry["metadata"]["set_info"]
            path = clan and f"entry/pfam/set/pfam/{checked(clan['accession'], 'clan')}/"
        members = set(listed(client, path, _member)) if path else set()
        return sorted(member for member in members if member.accession != client.subject)

    return [ClanMember(*member) for member in remembered(f"{client.subject}.clan.json", ask)]


def family_structure(accession: str, monitor: Monitor, *, predicted: bool) -> str | None:
    """The accession of a family's best experimental structure, or of a `predicted` one."""
    client = Client(INTERPRO, checked(accession, "pfam"), monitor)

    def ask_experimental() -> str | None:
        with client.json(_entry_url(client)) as entry:
            if chosen := entry["metadata"].get("representative_structure"):
                return checked(chosen["accession"], "pdb")
        entries = listed(client, f"structure/pdb/entry/pfam/{client.subject}/", _resolved, pages=1)
        return min(entries, default=(0, None))[1]

    def ask_predicted() -> str | None:
        path = f"protein/uniprot/entry/pfam/{client.subject}/?with=alphafold"
        models = listed(client, path, lambda e: e["metadata"]["accession"], pages=1)
        return checked(models[0], "alphafold") if models else None

    name, ask = ("alphafold", ask_predicted) if predicted else ("pdb", ask_experimental)
    found: str | None = remembered(f"{client.subject}.{name}.json", ask)
    return found


def listed(client: Client, path: str, read: Any, pages: int | None = None) -> list[Any]:
    """What `read` makes of each result in one of InterPro's lists, or in its first `pages`."""
    url = INTERPRO.url(f"{path}{'&' if '?' in path else '?'}page_size=200")
    results: list[Any] = []
    for number in range(1, _MAX_PAGES):
        try:
            with client.json(url) as page:
                results += map(read, page["results"])
                url = str(page["next"] or "")
        except Missing:
            if number > 1:
                break
            return []
        if not url or number == pages:
            return results
    raise client.error("did not give the whole of a list")


def plain_name(entry: dict[str, Any]) -> str:
    """An entry's name, on one line."""
    return " ".join((entry.get("name") or "").split())


def _member(result: dict[str, Any]) -> ClanMember:
    family = result["metadata"]
    return ClanMember(checked(family["accession"], "pfam"), plain_name(family))


def _resolved(result: dict[str, Any]) -> tuple[float, str]:
    entry = result["metadata"]
    return entry.get("resolution") or math.inf, checked(entry["accession"], "pdb")


def _entry_url(client: Client) -> str:
    return INTERPRO.url(f"entry/pfam/{client.subject}/")


def _alignment_path(accession: str, kind: str) -> Path:
    return cache_path(f"{accession}.sto.gz" if kind == "full" else f"{accession}-{kind}.sto.gz")


def _sketch_path(accession: str) -> Path:
    """Apart from the stand-ins, so that a failure never passes a seed off as the best there is."""
    return cache_path(f"seeds/{accession}.sto.gz")


def _kinds(client: Client) -> list[str]:
    with client.json(_entry_url(client)) as entry:
        known = entry["metadata"].get("entry_annotations")
        return [kind for kind in _ALIGNMENTS if not known or f"alignment:{kind}" in known]


def _download_first(client: Client, wanted: Iterable[str]) -> Path:
    available = _kinds(client)
    for kind in (kind for kind in wanted if kind in available):
        path = _alignment_path(client.subject, kind)
        with suppress(Missing):
            return path if path.is_file() else _download(client, kind, path)
    raise client.error("has no alignment of this family")


def _download(client: Client, kind: str, path: Path) -> Path:
    url = f"{_entry_url(client)}?annotation=alignment:{kind}"
    with client.download(url, oversize=_OVERSIZE) as body:
        with open_lines(body, name=origin(client)) as lines:
            size = sum(len(line) + 1 for line in lines)
        body.seek(0)
        with open_lines(body, name=origin(client)) as lines:
            if size > limits.MAX_TEXT_BYTES:
                step = math.ceil(2 * size / limits.MAX_TEXT_BYTES)
                message = f"{client.subject}: is too large to read, so one row in {step} is kept."
                warnings.warn(message, stacklevel=4)
                lines = _thinned(lines, step)
            return keep(client, lines, path, lambda line: line.strip() == "//")


def _thinned(lines: Iterable[str], step: int) -> Iterator[str]:
    """Rows are chosen by name, so that one that spans several blocks stays whole."""
    for line in lines:
        if line.startswith(("#=GS", "#=GR")):
            continue
        is_row = line.strip() and not line.startswith(("#", "//"))
        if not is_row or zlib.crc32(line.split()[0].encode()) % step == 0:
            yield line
