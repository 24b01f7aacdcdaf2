"""A protein's sequence and its Pfam domains, from InterPro and the EBI's HMMER server."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from typing import Any, NamedTuple
from urllib.parse import quote

from coindca_core.io.database import letters
from coindca_core.sources.remote.accessions import checked, is_accession
from coindca_core.sources.remote.download_cache import remembered
from coindca_core.sources.remote.pfam import INTERPRO, listed, plain_name
from coindca_core.sources.remote.web import Client, Missing, Service
from coindca_core.support.progress import Monitor

_MATCHES = Service(
    "InterPro's matches", "COINDCA_MATCHES_URL", "https://www.ebi.ac.uk/interpro/matches/api"
)
_HMMER = Service(
    "HMMER at the EBI", "COINDCA_HMMER_URL", "https://www.ebi.ac.uk/Tools/hmmer/api/v1"
)

POLL_SECONDS = 3.0
_MOST_POLLS = 100


class Domain(NamedTuple):
    """One copy of a Pfam domain, from residue `start` to `end`, counted from 1."""

    start: int
    end: int
    accession: str
    name: str

    def __str__(self) -> str:
        return f"{self.start}-{self.end} {self.accession} {self.name}".strip()


def uniprot_sequence(accession: str, monitor: Monitor) -> str:
    """The sequence of a UniProt entry."""
    client = Client(INTERPRO, checked(accession, "alphafold"), monitor)

    def ask() -> str:
        with client.json(INTERPRO.url(f"protein/uniprot/{client.subject}/")) as protein:
            return letters(protein["metadata"]["sequence"])

    return str(remembered(f"{client.subject}.sequence.json", ask))


def uniprot_domains(accession: str, monitor: Monitor) -> list[Domain]:
    """The domains of a UniProt entry, in order."""
    client = Client(INTERPRO, checked(accession, "alphafold"), monitor)

    def read(result: dict[str, Any]) -> list[Domain]:
        family, places = result["metadata"], result["proteins"][0]["entry_protein_locations"]
        return [_domain(family, place["fragments"]) for place in places or ()]

    def ask() -> list[Domain]:
        families = listed(client, f"entry/pfam/protein/uniprot/{client.subject}/", read)
        return [domain for copies in families for domain in copies]

    return _in_order(remembered(f"{client.subject}.domains.json", ask))


def sequence_domains(name: str, sequence: str, monitor: Monitor, *, may_send: bool) -> list[Domain]:
    """The domains of any sequence: looked up by its checksum or, if it `may_send`, searched for."""
    checksum = hashlib.md5(sequence.encode(), usedforsecurity=False).hexdigest().upper()

    def ask() -> list[Domain]:
        try:
            with Client(_MATCHES, name, monitor).json(_MATCHES.url(f"matches/{checksum}")) as found:
                return [
                    _domain(match["signature"], [place])
                    for match in found["matches"]
                    if is_accession(match["signature"]["accession"], "pfam")
                    for place in match["locations"]
                ]
        except Missing:
            if not may_send:
                raise
        return _scan(Client(_HMMER, name, monitor), sequence)

    try:
        return _in_order(remembered(f"{checksum}.domains.json", ask))
    except Missing:
        return []


def _scan(client: Client, sequence: str) -> list[Domain]:
    query = {"input": f">query\n{sequence}\n", "database": "pfam"}
    with client.json(_HMMER.url("search/hmmscan"), json=query) as job:
        url = _HMMER.url(f"result/{quote(str(job['id']), safe='')}")
    for _ in range(_MOST_POLLS):
        with client.json(url) as answer:
            if answer["status"] == "SUCCESS":
                return [
                    _domain(
                        {"name": hit["metadata"].get("identifier"), **hit["metadata"]},
                        [{"start": place["ienv"], "end": place["jenv"]}],
                    )
                    for hit in answer["result"]["hits"]
                    for place in hit["domains"]
                    if not place.get("outcompeted") and place.get("is_included", True)
                ]
            if answer["status"] == "FAILURE":
                raise client.error("could not search the sequence")
        client.monitor.wait("Searching Pfam for domains", POLL_SECONDS)
    raise client.error("did not finish the search")


def _domain(family: dict[str, Any], fragments: list[dict[str, Any]]) -> Domain:
    start, end = min(part["start"] for part in fragments), max(part["end"] for part in fragments)
    return Domain(start, end, checked(family["accession"], "pfam"), plain_name(family))


def _in_order(domains: Iterable[Any]) -> list[Domain]:
    return sorted({Domain(*domain) for domain in domains})
