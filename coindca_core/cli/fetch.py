"""``coindca fetch``: get a Pfam alignment, a clan's members or a structure by accession."""

from __future__ import annotations

import gzip
import shutil

import click

from coindca_core.cli.console import say
from coindca_core.cli.files import check_files, open_output, write_output
from coindca_core.cli.reports import say_stage
from coindca_core.sources.remote.fetching import fetch


@click.command(short_help="Fetch a Pfam alignment or a structure by accession.")
@click.argument("accession")
@click.option("--clan", is_flag=True, help="List the other families in this Pfam family's clan.")
@click.option("-o", "--output", metavar="FILE", help="Save a copy here; - is standard output.")
def command(accession: str, clan: bool, output: str | None) -> None:
    """Fetch a Pfam alignment or a structure, and print its path in the cache.

    ACCESSION is a Pfam family (PF00056), a PDB entry (1UBI) or, for an AlphaFold model, a UniProt
    accession (P0CG48). Other commands take pfam:PF00056, pdb:1UBI or alphafold:P0CG48 for a file.
    """
    check_files([], "-" if output is None else output)
    if clan:
        from coindca_core.sources.remote.pfam import clan_members

        members = clan_members(accession, progress=say_stage)
        if not members:
            say(f"{accession} shares a clan with no other family.")
        table = "".join(f"{member.accession}\t{member.name}\n" for member in members)
        write_output(table, output or "-")
        return
    path = fetch(accession, progress=say_stage)
    if output is None:
        click.echo(path)
        return
    reader = open if output.endswith(".gz") else gzip.open
    with reader(path, "rb") as content, open_output(output) as file:
        shutil.copyfileobj(content, file)
