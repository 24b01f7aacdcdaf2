"""``coindca fetch``: get a Pfam alignment, a clan's members or a structure by accession."""

from __future__ import annotations

import gzip
import io
import shutil
import sys
from contextlib import nullcontext

import click

from coindca_core.cli.console import say
from coindca_core.io.atomic import atomic_file
from coindca_core.progress import Progress
from coindca_core.remote import clan_members, fetch


@click.command()
@click.argument("accession")
@click.option("--clan", is_flag=True, help="List the other families in this Pfam family's clan.")
@click.option("-o", "--output", metavar="FILE", help="Save a copy here; - is standard output.")
def command(accession: str, clan: bool, output: str | None) -> None:
    """Fetch a Pfam alignment or a structure, and print its path in the cache.

    ACCESSION is a Pfam family (PF00056), a PDB entry (1UBI) or, for an AlphaFold model, a UniProt
    accession (P0CG48). Other commands take pfam:PF00056, pdb:1UBI or alphafold:P0CG48 for a file.
    """
    if clan:
        members = clan_members(accession, progress=_report)
        if not members:
            say(f"{accession} shares a clan with no other family.")
        table = "".join(f"{member.accession}\t{member.name}\n" for member in members)
        _write(io.BytesIO(table.encode()), output or "-")
        return
    path = fetch(accession, progress=_report)
    if output is None:
        click.echo(path)
        return
    with path.open("rb") if output.endswith(".gz") else gzip.open(path) as content:
        _write(content, output)


def _report(progress: Progress) -> None:
    say(progress.stage)


def _write(content: io.BufferedIOBase, output: str) -> None:
    with nullcontext(sys.stdout.buffer) if output == "-" else atomic_file(output) as file:
        shutil.copyfileobj(content, file)
