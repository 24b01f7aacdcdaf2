"""Choose a target's auxiliaries from a library or from its Pfam clan."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from coindca_core.inference.parameters import Parameters
from coindca_core.io.alignments import read_family
from coindca_core.protein.family import Family
from coindca_core.protein.numbering import region_indices
from coindca_core.sources.library import Library, build_library
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor

_MOST_FAILURES = 3  # in a row, after which the service is taken to be down


def library_relatives(
    library: Library, target: Family, parameters: Parameters, limit: int
) -> list[Family]:
    """The closest distinct relatives of the columns of `target` that will be analysed."""
    region = region_indices(target.name, target.columns, parameters.columns)
    analysed = Family(target.name, target.residues[:, region])
    return library.relatives(analysed, evalue=parameters.evalue, limit=limit)


def clan_relatives(
    accession: str, target: Family, parameters: Parameters, limit: int, monitor: Monitor
) -> Iterator[Family]:
    """`library_relatives` among the other members of a Pfam family's clan.

    They are ranked by their small seed alignments, and only the best are fetched in full.
    """
    from coindca_core.sources.remote.pfam import clan_members, fetch_family, fetch_sketch

    members = clan_members(accession, progress=monitor.progress, cancel=monitor.cancel)
    files: dict[str, Path] = {}
    failures = 0
    for number, member in enumerate(members if limit else (), start=1):
        monitor.report(f"Looking through the clan: {number} of {len(members)}")
        try:
            files[member.accession] = fetch_sketch(
                member.accession, replace(monitor, progress=None)
            )
            failures = 0
        except InputError as error:
            failures += 1
            if not files and failures == min(len(members), _MOST_FAILURES):
                raise
            warnings.warn(f"Going on without {member.accession}. {error}", stacklevel=2)
            if failures == _MOST_FAILURES:
                warnings.warn("The rest of the clan is left for another time.", stacklevel=2)
                break
    if not files:
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        library = build_library(files.values(), Path(folder, "clan"))
        for reason in library.skipped:
            warnings.warn(reason, stacklevel=2)
        best = library_relatives(library, target, parameters, limit)
    for sketch in best:
        try:
            path = fetch_family(sketch.accession, progress=monitor.progress, cancel=monitor.cancel)
            yield replace(read_family(path), name=sketch.name, accession=sketch.accession)
        except InputError as error:
            warnings.warn(f"Only the seed of {sketch.name} is used. {error}", stacklevel=2)
            yield sketch
