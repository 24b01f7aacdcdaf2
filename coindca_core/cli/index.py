"""``coindca index``: build a library in which to search for relatives."""

from __future__ import annotations

import click

from coindca_core.cli.console import say, warn
from coindca_core.cli.files import check_files
from coindca_core.support.progress import Progress

_REPORT_EVERY = 100


@click.command("index")
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE", required=True, help="The library file to write.")
def command(sources: tuple[str, ...], output: str) -> None:
    """Build a library of families to search.

    Each SOURCE is an alignment, a folder of alignments, or a Stockholm file with many families,
    such as Pfam-A. A structure goes with the family that has its name or accession. A family that
    cannot be read is listed and left out. The sources are not needed afterwards.
    """
    if output == "-":
        raise click.UsageError("A library cannot go to standard output. Give -o a file's name.")
    check_files([], output)  # Indexing guards its own sources, which may be folders.

    from coindca_core.sources.library import build_library

    library = build_library(sources, output, progress=_report)
    for reason in library.skipped:
        warn(f"Left out: {reason}")
    say(f"{output}: families indexed: {len(library.names):,}; left out: {len(library.skipped):,}.")


def _report(progress: Progress) -> None:
    if progress.iteration and progress.iteration % _REPORT_EVERY == 0:
        say(f"Indexed {progress.iteration:,} families, up to {progress.stage}.")
