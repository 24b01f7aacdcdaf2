"""``coindca search``: rank a target's relatives in a library."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

import click

from coindca_core.cli.console import printable, say, warn
from coindca_core.cli.files import locate, write_output
from coindca_core.cli.reports import aligned

if TYPE_CHECKING:
    from coindca_core.sources.library import Hit, Library


@click.command("search", short_help="List a family's relatives in a library.")
@click.argument("target")
@click.option("--library", metavar="FILE", required=True, help="A library from `coindca index`.")
@click.option(
    "--evalue",
    type=click.FloatRange(min=0),
    default=1.0,
    show_default=True,
    help="The greatest E-value to list.",
)
@click.option(
    "--top",
    type=click.IntRange(min=1),
    default=20,
    show_default=True,
    help="The most hits to list.",
)
@click.option(
    "--save",
    metavar="FOLDER",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write each hit's alignment here, to choose among them with `predict --aux`.",
)
def command(target: str, library: str, evalue: float, top: int, save: Path | None) -> None:
    """List the families in a library that are related to the alignment TARGET.

    A hit that is the target's own family, or that repeats a better hit, is flagged, and
    `predict --library` leaves it out.
    """
    from coindca_core.io.alignments import read_family
    from coindca_core.sources.library import Library

    families = Library(library)
    family = read_family(locate(target))
    for note in family.notes:
        say(f"{family.name}: {note}")
    hits = families.search(family, evalue=evalue, top=top)
    if not hits:
        say(f"No family in {library} has an E-value of {evalue:g} or less. Try a greater --evalue.")
        return
    click.echo(_table(hits))
    if save:
        _save(hits, families, save)


def _table(hits: list[Hit]) -> str:
    rows = [["family", "E-value", "score", "coverage", "rows", "columns"]]
    for hit in hits:
        match = [f"{hit.evalue:.2g}", f"{hit.score:.1f}", f"{hit.coverage:.0%}"]
        rows.append([hit.name, *match, str(hit.rows), str(hit.columns)])
    flags = ["flag", *(hit.flag or "" for hit in hits)]
    lines = zip(aligned(rows).split("\n"), flags, strict=False)
    return printable("\n".join(f"{line}  {flag}".rstrip() for line, flag in lines))


def _save(hits: list[Hit], library: Library, folder: Path) -> None:
    from coindca_core.io.alignments import family_fasta

    folder.mkdir(parents=True, exist_ok=True)
    for hit in hits:
        stem = re.sub(r"^\.|[^\w.-]", "_", hit.name)[:100]
        path = folder / f"{stem}.fasta"
        if path.exists():
            warn(f"{path} exists already, so {hit.name} was not saved.")
            continue
        write_output(family_fasta(library.family(hit.name)), str(path))
