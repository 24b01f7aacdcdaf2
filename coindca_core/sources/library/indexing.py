"""Build a library from files and folders of alignments."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from coindca_core.alignment import build_profile
from coindca_core.io.alignments import read_families
from coindca_core.io.text import stem
from coindca_core.protein.family import Family
from coindca_core.protein.preprocess import preprocess
from coindca_core.protein.structure import Structure
from coindca_core.sources.library.archive import write_archive
from coindca_core.sources.library.hits import Library
from coindca_core.sources.library.overlap import sample_rows
from coindca_core.support.atomic import atomic_file
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor, Progress

Location = str | os.PathLike[str]
_STRUCTURE = re.compile(r".*\.(pdb|ent|cif|mmcif)(\.gz)?", re.IGNORECASE)


def build_library(
    sources: Location | Iterable[Location],
    path: Location,
    *,
    progress: Callable[[Progress], None] | None = None,
) -> Library:
    """Index alignments in one self-contained file.

    Parameters
    ----------
    sources
        Alignment files, Stockholm files with many families, such as Pfam-A, and folders of
        either. Folders are searched to any depth, passing over hidden files. A PDB or mmCIF file
        goes with the family that has its name or accession.
    path
        The file to write.
    progress
        Called after each family, with its name as the stage and the count as the iteration.

    Returns
    -------
    Library
        The new library. Its `skipped` says which files and families could not be used, and why.

    Raises
    ------
    InputError
        If a source is missing, or none holds a usable family. `path` is then left as it was.
    """
    output = Path(path).expanduser()
    listed = [sources] if isinstance(sources, str | os.PathLike) else sources
    files = _files([Path(source).expanduser() for source in listed], output)
    structures = [file for file in files if _STRUCTURE.fullmatch(file.name)]
    files = [file for file in files if not _STRUCTURE.fullmatch(file.name)]
    by_name: dict[str, list[Path]] = {}
    for file in structures:
        by_name.setdefault(stem(file.name), []).append(file)
    skipped: list[str] = []
    names: set[str] = set()
    with atomic_file(output) as stream, write_archive(stream, skipped) as writer:
        for file, family in _families(files, skipped):
            rows, kept = preprocess(family.residues)
            if not len(kept):
                skipped.append(f"{family.name}: every column is nearly all gaps. Realign it.")
                continue
            name = _unused(family.name, names)
            names.add(name)
            structure = _structure(family, file, by_name, skipped)
            writer.add(
                replace(family, name=name), build_profile(rows), sample_rows(rows), structure
            )
            Monitor(progress).report(name, len(names))
        if not names:
            reason = skipped[0] if skipped else "Give alignment files, or folders that hold some."
            raise InputError(f"No family could be indexed. {reason}")
    return Library(output)


def _files(sources: list[Path], output: Path) -> list[Path]:
    """Every file to read, once each."""
    files = []
    for source in sources:
        if source.is_dir():
            files += sorted(
                file
                for file in source.rglob("*")
                if (file.is_file() or not file.exists())  # A broken link is read, to be reported.
                and not any(part.startswith(".") for part in file.relative_to(source).parts)
            )
        elif source.exists() or source == Path("-"):
            files.append(source)
        else:
            raise InputError(f"{source}: no such file or folder. Check the name.")
    unique = {os.path.realpath(file): file for file in files}
    if unique.pop(os.path.realpath(output), None):
        try:
            Library(output)
        except InputError as error:
            raise InputError(
                f"{output}: is one of the files to index, and would be overwritten. "
                "Choose another name for the library, or delete that file."
            ) from error
    return list(unique.values())


def _families(files: list[Path], skipped: list[str]) -> Iterator[tuple[Path, Family]]:
    for file in files:
        try:
            for family in read_families(file, skip=lambda error: skipped.append(str(error))):
                yield file, family
        except InputError as error:
            skipped.append(str(error))


def _structure(
    family: Family, file: Path, by_name: dict[str, list[Path]], skipped: list[str]
) -> Structure | None:
    """The structure with the family's name or accession; of several, the one beside its file."""
    from coindca_core.io.structures import read_structure

    found = by_name.get(family.name) or by_name.get(family.accession, [])
    beside = [each for each in found if each.parent == file.parent]
    if not beside and len({each.parent for each in found}) != 1:
        return None
    try:
        return read_structure((beside or found)[0])
    except InputError as error:
        skipped.append(f"{error} {family.name} is kept without a structure.")
        return None


def _unused(name: str, taken: set[str]) -> str:
    if name not in taken:
        return name
    return next(other for number in count(2) if (other := f"{name}_{number}") not in taken)
