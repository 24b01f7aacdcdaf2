"""Choose a target's auxiliaries from a library or from its Pfam clan."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

from coindca_core.inference.parameters import Parameters
from coindca_core.protein.family import Family
from coindca_core.protein.numbering import region_indices
from coindca_core.sources.library import Library, build_library
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor, Progress


def library_relatives(
    library: Library, target: Family, parameters: Parameters, limit: int
) -> list[Family]:
    """The closest distinct relatives of the columns of `target` that will be analysed."""
    region = region_indices(target.name, target.columns, parameters.columns)
    analysed = Family(target.name, target.residues[:, region])
    return library.relatives(analysed, evalue=parameters.evalue, limit=limit)


def clan_relatives(
    accession: str,
    target: Family,
    parameters: Parameters,
    limit: int,
    progress: Callable[[Progress], None] | None = None,
) -> list[Family]:
    """`library_relatives` among the other members of a Pfam family's clan, which are fetched."""
    from coindca_core.sources.remote import clan_members, fetch_family

    members = clan_members(accession, progress=progress)
    files, errors = [], []
    for number, member in enumerate(members, start=1):
        Monitor(progress).report(f"Fetching the clan: {number} of {len(members)}")
        try:
            files.append(fetch_family(member.accession))
        except InputError as error:
            errors.append(error)
            warnings.warn(f"Going on without {member.accession}. {error}", stacklevel=2)
    if errors and not files:
        raise errors[0]
    if not files:
        return []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        library = build_library(files, Path(folder, "clan"))
        for reason in library.skipped:
            warnings.warn(reason, stacklevel=2)
        return library_relatives(library, target, parameters, limit)
