"""What a user starts from: a sequence, or an accession that stands for one."""

from __future__ import annotations

import io
import os
import re
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from coindca_core.io.alignments import read_sequence
from coindca_core.io.text import Source
from coindca_core.protein.structure import Structure
from coindca_core.sources.found import ChoiceNeeded
from coindca_core.sources.remote.accessions import checked, is_accession
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor

if TYPE_CHECKING:
    from coindca_core.sources.remote.domains import Domain

_SHORTEST = 20
_LONG = 300  # A protein with more residues is not analysed whole unless the user says so.
_PDB_CHAIN = re.compile(
    r"(?i)\s*((?:pdb: *)?(?:[1-9][a-z0-9]{3}|pdb_[a-z0-9]{8}))(?:[_:](\w{1,4}))?\s*"
)


@dataclass(frozen=True)
class Protein:
    """A sequence whose first residue has the number `start`, and what else is known of it."""

    name: str
    sequence: str = field(repr=False)
    start: int = 1
    uniprot: str = ""
    structure: Structure | None = None

    @property
    def is_public(self) -> bool:
        """Whether it came from a public database, and not from the user."""
        return bool(self.uniprot or self.structure)

    @property
    def end(self) -> int:
        """The number of its last residue."""
        return self.start + len(self.sequence) - 1


def names_protein(text: object) -> bool:
    """Whether `text` is a sequence or an accession, and not the name of a file.

    >>> [names_protein(text) for text in ("P0CG48", "1ubi_A", "MQIFVKTLTG" * 3, "family.a3m")]
    [True, True, True, False]
    """
    if not isinstance(text, str) or os.path.lexists(text):
        return False
    is_known = any(is_accession(text, kind) for kind in ("pfam", "alphafold"))
    return is_known or bool(_PDB_CHAIN.fullmatch(text)) or _is_sequence(text)


def identify(text: str, monitor: Monitor) -> Protein:
    """The protein that a sequence, or a UniProt or PDB accession, stands for. Never a path."""
    if is_accession(text, "alphafold"):
        from coindca_core.sources.remote.domains import uniprot_sequence

        accession = checked(text, "alphafold")
        return Protein(accession, uniprot_sequence(accession, monitor), uniprot=accession)
    if entry := _PDB_CHAIN.fullmatch(text):
        return _deposited(entry[1], entry[2], monitor)
    if not _is_sequence(text):
        raise InputError(
            f"{text[:60]!r} is not a protein sequence of {_SHORTEST} residues or more, and not an "
            "accession such as P0CG48 (UniProt), 1UBI (PDB) or PF00240 (Pfam)."
        )
    header, body = _parts(text)
    stream = io.BytesIO(f">{header or 'query'}\n{body}\n".encode())
    stream.name = "The sequence"
    return read_protein(stream)


def read_protein(source: Source) -> Protein:
    """The one sequence in a file."""
    from coindca_core.io.database import check_protein

    read = read_sequence(source)
    check_protein(read.letters, read.name)
    name = re.sub(r"/-?\d+--?\d+$", "", read.name) or "query"
    return Protein(name, read.letters.upper(), read.numbers[0] or 1)


def choose_part(
    protein: Protein, domains: list[Domain], choice: int | str | None
) -> tuple[Protein, str]:
    """The stretch of the protein that the user chose, and the Pfam family that covers most."""
    text, start, end = str(choice or "").strip(), protein.start, protein.end
    by_accession = [each for each in domains if each.accession == text.upper()]
    if text.isdecimal() and 1 <= int(text) <= len(domains):
        start, end = domains[int(text) - 1][:2]
    elif by_accession:
        start, end = by_accession[0][:2]
    elif span := re.fullmatch(r"(-?\d{1,6})\s*[-–:]\s*(\d{1,6})", text):
        start, end = int(span[1]), int(span[2])
    elif text.lower() != "whole" and (
        choice is not None or len(domains) > 1 or (domains and len(protein.sequence) > _LONG)
    ):
        if not domains:
            raise InputError(f"{protein.name}: no domain is known. Give a range such as 20-180.")
        raise ChoiceNeeded(protein.name, len(protein.sequence), domains)
    if not protein.start <= start < end <= protein.end:
        raise InputError(f"{protein.name}: has residues {protein.start}-{protein.end}, not {text}.")
    sequence = protein.sequence[start - protein.start : end - protein.start + 1]
    shared = {min(end, each.end) - max(start, each.start): each.accession for each in domains}
    accession = shared[max(shared)] if max(shared, default=0) > 0 else ""
    return replace(protein, sequence=sequence, start=start), accession


def _parts(text: str) -> tuple[str, str]:
    """Any FASTA header, and the rest without its layout."""
    text = text.strip()
    header, _, body = text[1:].partition("\n") if text.startswith(">") else ("", "", text)
    return header.strip(), re.sub(r"[\s\d]", "", body)


def _is_sequence(text: str) -> bool:
    if text.lstrip().startswith(">"):
        return "\n" in text.strip()
    # Digits count residues only at the edge of a line or between blanks, as GenBank sets them.
    return not re.search(r"[A-Za-z]\d", text) and bool(
        re.fullmatch(rf"[A-Za-z]{{{_SHORTEST},}}\*?", _parts(text)[1])
    )


def _deposited(accession: str, chain_id: str | None, monitor: Monitor) -> Protein:
    from coindca_core.io.structures import read_structure
    from coindca_core.sources.remote.coordinates import fetch_structure

    path = fetch_structure(accession, progress=monitor.progress, cancel=monitor.cancel)
    structure = read_structure(path, chain=chain_id)
    chains = {c.full_sequence: c for c in reversed(structure.chains) if chain_id in (None, c.id)}
    if len(chains) > 1:
        choices = sorted(
            f"{structure.name}_{c.id} ({len(c.sequence)} residues)" for c in chains.values()
        )
        raise InputError(f"{structure.name}: its chains differ. Give one of {', '.join(choices)}.")
    (chain,) = chains.values()
    first = chain.numbers[0]
    start = int(first) - int(chain.positions[0]) if first.lstrip("-").isdigit() else 1
    name = f"{structure.name}_{chain.id}"
    return Protein(name, chain.full_sequence, start, structure=structure.select(chain.id))
