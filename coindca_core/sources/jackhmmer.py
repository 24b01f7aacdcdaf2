"""Collect a sequence's relatives from a database, by jackhmmer's iterated profile search."""

from __future__ import annotations

import hashlib
import io
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from threading import Event
from typing import cast

import numpy as np
from pyhmmer import easel, plan7

from coindca_core.io.alignments import family_fasta
from coindca_core.io.alignments.columns import find_layout
from coindca_core.io.alignments.reference import find_reference
from coindca_core.io.alignments.rows import Rows
from coindca_core.io.database import AMINO, Database, check_protein, digitize, letters
from coindca_core.io.text import Source
from coindca_core.protein.alphabet import GAP, encode
from coindca_core.protein.family import Family
from coindca_core.protein.numbering import Reference
from coindca_core.support.arrays import Residues
from coindca_core.support.compiled import in_threads, thread_count
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor, Progress

_SHORTEST = 10


def build_family(
    sequence: str,
    database: Source,
    *,
    name: str = "query",
    rounds: int = 3,
    evalue: float = 1e-3,
    min_coverage: float = 0.5,
    progress: Callable[[Progress], None] | None = None,
    cancel: Event | None = None,
) -> Family:
    """Search `database` for the relatives of `sequence`, and align them to it.

    Parameters
    ----------
    sequence
        The query's amino acids.
    database
        A FASTA file of proteins, plain or compressed, of any size.
    name
        The query's name. One that ends in ``/start-end`` numbers its residues from `start`.
    rounds
        The most searches to make. Each uses a profile of what the one before found.
    evalue
        The greatest E-value of a domain that is included.
    min_coverage
        The least share of the query's residues that a row must cover.
    progress
        Called as the search advances.
    cancel
        Once this is set, the search raises `Cancelled`.

    Returns
    -------
    Family
        One column for each residue of the query, which is the first row and the reference. Then
        a row for each domain found, named ``name/start-end``, best first.

    Raises
    ------
    InputError
        If the query or the database is not protein, or no relative is found.
    """
    if rounds < 1 or not 0 < evalue <= 10 or not 0 <= min_coverage <= 1:
        raise InputError(
            "rounds must be at least 1, evalue above 0 and at most 10, and min_coverage from 0 to "
            f"1, not {rounds}, {evalue} and {min_coverage}."
        )
    name, sequence = "_".join(name.split()) or "query", letters(sequence)
    query = digitize(name, sequence, name)
    reference = _reference(name, sequence)
    targets = Database(database)
    alignment = _iterate(query, targets, rounds, evalue, Monitor(progress, cancel))

    # The database may hold the query itself, under the same name.
    found = [row for row in _covering_rows(alignment, min_coverage) if row[0] != name]
    if not found:
        raise InputError(
            f"{targets.name}: has no relative of {name} with an E-value under {evalue:g} that "
            f"covers {min_coverage:.0%} of it. Search a larger database, or relax these limits."
        )
    names, residues = zip((name, encode(sequence)), *found, strict=True)
    return Family(name, np.array(residues), names, reference)


def cached_family(sequence: str, database: Source, monitor: Monitor) -> Source:
    """`build_family` as a file, which the cache keeps for as long as the database is unchanged."""
    from coindca_core.sources.remote.download_cache import cache_path, write_text

    def search() -> str:
        found = build_family(sequence, database, progress=monitor.progress, cancel=monitor.cancel)
        return family_fasta(found)

    file = Path(database).expanduser() if isinstance(database, str | os.PathLike) else None
    if file is None or not file.is_file():
        return io.BytesIO(search().encode())
    key = f"{file.resolve()} {file.stat().st_size} {file.stat().st_mtime_ns} {sequence}"
    path = cache_path(f"jackhmmer-{hashlib.sha256(key.encode()).hexdigest()[:32]}.fasta")
    if not path.is_file():
        write_text(path, search())
    return path


def _reference(name: str, sequence: str) -> Reference:
    check_protein(sequence, name)
    if (encode(sequence) != GAP).sum() < _SHORTEST:
        raise InputError(f"{name}: has fewer than {_SHORTEST} amino acids. Give a whole domain.")
    rows = Rows("query", (name,), (sequence,))
    return find_reference(name, rows, find_layout(rows), encode(sequence)[None], ())


def _iterate(
    query: easel.DigitalSequence, database: Database, rounds: int, evalue: float, monitor: Monitor
) -> easel.TextMSA:
    """Search until a round finds nothing new. Returns the last alignment, the query first."""
    builder, background = plan7.Builder(AMINO, architecture="hand"), plan7.Background(AMINO)
    hmm = builder.build(query, background)[0]
    known: set[str] = set()
    for number in range(1, rounds + 1):
        hits = _search(hmm, database, evalue, monitor, f"Round {number} of {rounds}")
        aligned = hits.to_msa(
            AMINO,
            sequences=[query],
            traces=[plan7.Trace.from_sequence(query)],
            all_consensus_cols=True,
        )
        alignment = cast(easel.TextMSA, aligned)
        names = {hit.name for hit in hits.included}
        if names <= known or number == rounds:
            break
        known |= names
        alignment.name = query.name
        hmm = builder.build_msa(alignment.digitize(AMINO), background)[0]
    return alignment


def _search(
    hmm: plan7.HMM, database: Database, evalue: float, monitor: Monitor, stage: str
) -> plan7.TopHits:
    """One round. E-values need the database's size, so candidates are gathered and then judged."""
    candidates: list[easel.DigitalSequence] = []
    size, shares = 0, thread_count()
    for block in database:
        size += len(block)
        parts = [block[share::shares] for share in range(shares)]
        for sequences in in_threads(partial(_candidates, hmm, size, evalue), parts):
            candidates.extend(sequences)
        monitor.report(f"{stage}: {len(candidates):,} candidates in {size:,} sequences")
    candidates.sort(key=lambda sequence: sequence.name)
    pipeline = plan7.Pipeline(AMINO, Z=max(size, 1), incE=evalue, incdomE=evalue)
    return pipeline.search_hmm(hmm, easel.DigitalSequenceBlock(AMINO, candidates))


def _candidates(
    hmm: plan7.HMM, size: int, evalue: float, block: easel.DigitalSequenceBlock
) -> list[easel.DigitalSequence]:
    hits = plan7.Pipeline(AMINO, Z=size, E=evalue, incE=evalue).search_hmm(hmm, block)
    names = {hit.name for hit in hits.reported}
    return [sequence for sequence in block if sequence.name in names]


def _covering_rows(alignment: easel.TextMSA, min_coverage: float) -> list[tuple[str, Residues]]:
    """The name and match columns of each row after the query's that covers enough of them."""
    matched = np.array([mark != "." for mark in alignment.reference or ""])
    rows = zip(alignment.names, (encode(row)[matched] for row in alignment.alignment), strict=True)
    return [(name, row) for name, row in list(rows)[1:] if (row != GAP).mean() >= min_coverage]
