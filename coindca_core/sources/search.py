"""From one sequence or accession to a family, its relatives and their structures."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from threading import Event

from coindca_core.inference.parameters import Parameters
from coindca_core.io.alignments import LoneSequenceError, family_fasta, read_family
from coindca_core.io.text import Source
from coindca_core.protein.family import Family
from coindca_core.protein.structure import Structure
from coindca_core.sources import relatives as kin
from coindca_core.sources.found import ConsentNeeded, Found
from coindca_core.sources.library import Library
from coindca_core.sources.proteins import (
    Protein,
    choose_part,
    identify,
    names_protein,
    read_protein,
)
from coindca_core.sources.remote import colabfold
from coindca_core.sources.remote.accessions import checked, is_accession
from coindca_core.sources.remote.coordinates import fetch_structure
from coindca_core.sources.remote.domains import Domain, sequence_domains, uniprot_domains
from coindca_core.sources.remote.pfam import family_structure, fetch_family
from coindca_core.sources.remote.web import Missing
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor, Progress

SOURCES = ("auto", "server", "pfam", "database")

_INSTEAD = "Add auxiliaries of your own, or split the family into its subfamilies (--split)."


def find_family(
    query: str | Source,
    *,
    send_sequence: bool = False,
    domain: int | str | None = None,
    source: str = "auto",
    database: Source | None = None,
    library: Library | str | os.PathLike[str] | None = None,
    relatives: int = 4,
    structures: bool = True,
    evalue: float = Parameters().evalue,
    progress: Callable[[Progress], None] | None = None,
    cancel: Event | None = None,
) -> Found:
    """Find a protein's family, its relatives, and a structure for each.

    Whatever is fetched is cached. If a step fails once the family is found, the result has what
    the others gave, and a note.

    Parameters
    ----------
    query
        A sequence, a file with one, or a UniProt, PDB (``1UBI``, ``1A0Q_H``) or Pfam accession.
    send_sequence
        Allow the sequence to be sent to the MSA server, and to the EBI to find its domains.
    domain
        Which part to analyse: a domain's number or Pfam accession, a range, or "whole".
    source
        Where the family comes from: the MSA "server", "pfam", or the "database". By default that
        is the database if there is one, else the server if it is allowed, else Pfam.
    database
        A FASTA file of proteins, to search on this computer.
    library
        Where to look for Pfam families and for relatives, in place of InterPro.
    relatives, evalue, structures
        The most relatives to take, their greatest E-value, and whether to fetch structures.
    progress, cancel
        As for `predict`.

    Raises
    ------
    InputError
        If no family is found, or only the user can say how to go on. The message says how.
    """
    if library is not None and not isinstance(library, Library):
        library = Library(library)
    search = Search(send_sequence, domain, source, database, library, relatives, structures, evalue)
    start = str(query) if names_protein(query) else read_protein(query)
    *_, found = search.steps(start, Monitor(progress, cancel))
    return found


@dataclass(frozen=True)
class Search:
    """The choices of `find_family`."""

    send_sequence: bool = False
    domain: int | str | None = None
    source: str = "auto"
    database: Source | None = None
    library: Library | None = None
    relatives: int = 4
    structures: bool = True
    evalue: float = Parameters().evalue

    def __post_init__(self) -> None:
        if self.source not in SOURCES:
            raise InputError(f"source must be one of {', '.join(SOURCES)}, not {self.source!r}.")
        if self.source == "database" and self.database is None:
            raise InputError("There is no database to search. Give a FASTA file (--database).")

    def steps(self, query: str | Protein, monitor: Monitor) -> Iterator[Found]:
        """Yield all that is known after each step: the family, relatives, then structures."""
        protein = None
        if isinstance(query, str) and is_accession(query, "pfam"):
            found = Found(self._from_pfam(checked(query, "pfam"), None, monitor))
        else:
            protein = identify(query, monitor) if isinstance(query, str) else query
            found = self._family(protein, monitor)
        yield found
        try:
            for family in self._relatives(found.target, monitor):
                others = (*found.auxiliary_structures, self._stored(family))
                found = replace(
                    found, auxiliaries=(*found.auxiliaries, family), auxiliary_structures=others
                )
            if self.relatives and not found.auxiliaries:
                found = _noting(found, f"No relative of {found.target.name} was found. {_INSTEAD}")
        except InputError as error:
            found = _noting(found, f"The search for relatives failed. {error} {_INSTEAD}")
        yield found
        if self.structures:
            yield self._with_structures(found, protein, monitor)

    def _family(self, protein: Protein, monitor: Monitor) -> Found:
        domains, notes = [], []
        try:
            domains = self._domains(protein, monitor)
        except InputError as error:
            notes.append(f"The domains of {protein.name} could not be looked up. {error}")
        part, accession = choose_part(protein, domains, self.domain)
        source = self.source
        if source == "auto":
            may_search = self.send_sequence or colabfold.search_path(part.sequence).is_file()
            source = (
                "database" if self.database else "server" if may_search or not accession else "pfam"
            )
        if source == "server":
            try:
                family, origin = self._from_server(part, monitor, notes), colabfold.server_name()
            except InputError as error:
                if isinstance(error, ConsentNeeded) or not accession or self.source == "server":
                    raise
                notes.append(str(error))
                source = "pfam"
        if source == "database":
            family, origin = self._from_database(part, monitor), "the database"
        elif source == "pfam":
            if not accession and not (protein.is_public or self.send_sequence):
                raise ConsentNeeded(protein.name, "the EBI")
            if not accession:
                raise InputError(" ".join([*notes, f"{part.name}: no Pfam domain is known there."]))
            family, origin = self._from_pfam(accession, part, monitor), f"Pfam's {accession}"
        notes.append(
            f"The family of {part.name}, residues {part.start}-{part.end}, is from {origin}."
        )
        family = replace(family, name=part.name, accession=accession)
        return Found(family, protein.structure, notes=tuple(notes))

    def _domains(self, protein: Protein, monitor: Monitor) -> list[Domain]:
        if protein.uniprot:
            return uniprot_domains(protein.uniprot, monitor)
        if not (protein.is_public or self.send_sequence):
            return []  # Even its checksum would tell which known protein it is.
        found = sequence_domains(
            protein.name, protein.sequence, monitor, may_send=self.send_sequence
        )
        shift = protein.start - 1
        return [each._replace(start=each.start + shift, end=each.end + shift) for each in found]

    def _from_server(self, part: Protein, monitor: Monitor, notes: list[str]) -> Family:
        if not self.send_sequence and not colabfold.search_path(part.sequence).is_file():
            question = ConsentNeeded(part.name, colabfold.server_name())
            question.args = (" ".join([*notes, str(question)]),)
            raise question
        path = colabfold.search_server(part.name, part.sequence, monitor)
        try:
            return read_family(path, name=part.name, query=_as_file(part))
        except LoneSequenceError:
            raise InputError(
                f"{part.name}: the MSA server found no relative of it, and contacts are inferred "
                "from a family. Try a longer stretch, or one whole domain."
            ) from None

    def _from_database(self, part: Protein, monitor: Monitor) -> Family:
        from coindca_core.sources.jackhmmer import cached_family

        assert self.database is not None
        return read_family(
            cached_family(part.sequence, self.database, monitor), query=_as_file(part)
        )

    def _from_pfam(self, accession: str, part: Protein | None, monitor: Monitor) -> Family:
        file: Source
        if self.library and accession in self.library:
            if part is None:
                return self.library.family(accession)
            file = io.BytesIO(family_fasta(self.library.family(accession)).encode())
        else:
            file = fetch_family(accession, progress=monitor.progress, cancel=monitor.cancel)
        family = read_family(file, query=_as_file(part) if part else None)
        return replace(family, accession=accession)

    def _relatives(self, target: Family, monitor: Monitor) -> Iterator[Family]:
        parameters = Parameters(evalue=self.evalue)
        if self.library:
            monitor.report("Searching the library")
            yield from kin.library_relatives(self.library, target, parameters, self.relatives)
        elif target.accession and self.relatives:
            yield from kin.clan_relatives(
                target.accession, target, parameters, self.relatives, monitor
            )

    def _stored(self, family: Family) -> Structure | None:
        library, name = self.library, family.accession or family.name
        return library.structure(name) if library and name in library else None

    def _with_structures(self, found: Found, protein: Protein | None, monitor: Monitor) -> Found:
        structures = [found.structure, *found.auxiliary_structures]
        for place, family in enumerate((found.target, *found.auxiliaries)):
            if family.accession and not structures[place]:
                structures[place] = self._stored(family)
            own = protein.uniprot if protein and not place else ""
            # A family from a library is meant to work without a network.
            is_local = self.library and (family.accession or family.name) in self.library
            if structures[place] or (is_local and not own):
                continue
            try:
                structures[place] = _fetch_best(family.accession, own, monitor)
            except InputError as error:
                found = _noting(found, f"No structure of {family.name} could be fetched. {error}")
        return replace(found, structure=structures[0], auxiliary_structures=tuple(structures[1:]))


def _fetch_best(accession: str, uniprot: str, monitor: Monitor) -> Structure | None:
    """From the PDB, or else from AlphaFold DB: the protein's own model before the family's."""
    from coindca_core.io.structures import read_structure

    def candidates() -> Iterator[str | None]:
        yield accession and family_structure(accession, monitor, predicted=False)
        yield uniprot
        yield accession and family_structure(accession, monitor, predicted=True)

    for name in filter(None, candidates()):
        with suppress(Missing):
            path = fetch_structure(name, progress=monitor.progress, cancel=monitor.cancel)
            return read_structure(path)
    return None


def _as_file(part: Protein) -> Source:
    return io.BytesIO(f">{part.name}/{part.start}-{part.end}\n{part.sequence}\n".encode())


def _noting(found: Found, note: str) -> Found:
    return replace(found, notes=(*found.notes, note))
