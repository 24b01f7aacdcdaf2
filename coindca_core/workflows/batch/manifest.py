"""List a batch's jobs, from a manifest or from a library."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path, PurePath

from coindca_core.inference.parameters import SETTINGS
from coindca_core.io.spreadsheet import Table, read_table
from coindca_core.io.text import read_text, stem
from coindca_core.sources.library import Library
from coindca_core.sources.remote.fetching import resolve
from coindca_core.support.errors import InputError
from coindca_core.workflows.batch.jobs import HashedFile, Job, Origin, Unusable

_COLUMNS = ("target", "name", "auxiliaries", "structure", "chain", "query", "columns")
_AUXILIARIES = re.compile(r"aux(iliary|iliaries)?_?\d*")

Row = dict[str, str]


def list_jobs(manifest: str | None, library: str | None) -> list[Job | Unusable]:
    """The manifest's jobs, or without one, the library's. All find relatives in the library."""
    if library is None:
        return _manifest_jobs(manifest or "", None)
    names, file = Library(library).names, HashedFile.of(Path(library).expanduser())
    if manifest:
        return _manifest_jobs(manifest, file)
    return [Job(name, (Origin(file, name),), library=file) for name in names]


def _manifest_jobs(path: str, library: HashedFile | None) -> list[Job | Unusable]:
    """A job for each row of a TSV or CSV file, whose paths are relative to its own folder.

    An auxiliary that is also a row's target has that row's structure.
    """
    text = read_text(path)
    for note in text.notes:
        warnings.warn(f"{text.name}: {note}", stacklevel=3)
    table = read_table(text, lambda names: "target" in names)
    if table is None or not table.rows:
        raise InputError(
            f"{text.name}: is not a manifest. Give a CSV or TSV file with a header and a row for "
            f"each family. It needs the column target, and may have {', '.join(_COLUMNS[1:])}."
        )
    folder = Path(path).expanduser().parent
    fingerprint = cache(HashedFile.of)
    jobs: list[Job | Unusable] = []
    for name, row in _named_rows(table, text.name).items():
        try:
            jobs.append(replace(_job(name, row, folder, fingerprint), library=library))
        except InputError as error:
            jobs.append(Unusable(name, str(error)))
    return _share_structures(jobs)


def _named_rows(table: Table, source: str) -> dict[str, Row]:
    header = ["auxiliaries" if _AUXILIARIES.fullmatch(name) else name for name in table.header]
    if unknown := [name for name in header if name and name not in _COLUMNS]:
        warnings.warn(
            f"{source}: ignoring the columns {', '.join(unknown)}. "
            f"The known ones are {', '.join(_COLUMNS)}.",
            stacklevel=3,
        )
    for column in _COLUMNS:
        if column != "auxiliaries" and header.count(column) > 1:
            raise InputError(f"{source}: has the column {column} twice. Remove one.")
    rows: dict[str, Row] = {}
    for line, cells in table.rows.items():
        if any(cells[len(header) :]):
            raise InputError(
                f"{source}, line {line}: has more cells than the header. "
                "Put quotes around a cell that lists several files."
            )
        pairs = list(zip(header, cells, strict=False))
        row = dict.fromkeys(_COLUMNS, "") | dict(pairs)
        row["auxiliaries"] = "\n".join(cell for column, cell in pairs if column == "auxiliaries")
        name = row["name"] or stem(row["target"]) or f"line {line}"
        if rows.setdefault(name, row) != row:
            raise InputError(
                f"{source}, line {line}: an earlier row is also called {name!r}. "
                "Tell them apart in a column called name."
            )
    return rows


def _job(name: str, row: Row, folder: Path, fingerprint: Callable[[Path], HashedFile]) -> Job:
    if not row["target"]:
        raise InputError("Its row has no target. Give the path of an alignment.")
    if row["chain"] and not row["structure"]:
        raise InputError("Its row has a chain but no structure.")
    auxiliaries = [part for cell in row["auxiliaries"].split("\n") for part in _split(cell, folder)]
    target, *others = (fingerprint(_path(cell, folder)) for cell in (row["target"], *auxiliaries))
    region = SETTINGS["columns"].check(row["columns"] or None)
    structure = None
    if row["structure"]:
        structure = fingerprint(_path(row["structure"], folder)), row["chain"] or None
    query: HashedFile | str | None = row["query"] or None
    if row["query"] and os.path.isfile(path := _local(row["query"], folder)):  # noqa: PTH113
        query = fingerprint(path)
    return Job(name, (Origin(target, columns=region), *map(Origin, others)), (structure,), query)


def _split(cell: str, folder: Path) -> list[str]:
    """The files in a cell, which semicolons or commas separate unless they are part of a name."""
    for separator in ";,":
        if separator in cell and not os.path.lexists(_local(cell, folder)):
            return [file for part in cell.split(separator) for file in _split(part.strip(), folder)]
    return [cell] if cell else []


def _path(cell: str, folder: Path) -> Path:
    fetched = resolve(cell)
    return _local(cell, folder) if fetched == PurePath(cell) else fetched


def _local(cell: str, folder: Path) -> Path:
    path = folder / os.path.expanduser(cell)  # noqa: PTH111  Path's own raises for an unknown user.
    return path if os.path.lexists(path) else Path(str(path).replace("\\", "/"))


def _share_structures(jobs: list[Job | Unusable]) -> list[Job | Unusable]:
    known = {
        job.origins[0].file.digest: job.structures[0]
        for job in reversed(jobs)
        if isinstance(job, Job) and job.structures[0]
    }

    def share(job: Job) -> Job:
        others = (known.get(origin.file.digest) for origin in job.origins[1:])
        return replace(job, structures=(job.structures[0], *others))

    return [share(job) if isinstance(job, Job) else job for job in jobs]
