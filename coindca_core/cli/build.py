"""``coindca build``: from one sequence and a database to a family."""

from __future__ import annotations

import click

from coindca_core.cli.console import say
from coindca_core.cli.files import check_files, write_output
from coindca_core.cli.reports import showing_progress
from coindca_core.support.errors import InputError


@click.command("build")
@click.argument("query")
@click.argument("database")
@click.option("-o", "--output", metavar="FILE", default="-", help="Write the alignment here.")
@click.option(
    "--rounds",
    type=click.IntRange(min=1),
    default=3,
    show_default=True,
    help="The most searches to make. More reach farther relatives.",
)
@click.option(
    "--evalue",
    type=click.FloatRange(0, 10, min_open=True),
    default=1e-3,
    show_default=True,
    help="The greatest E-value of a domain that is included.",
)
@click.option(
    "--min-coverage",
    type=click.FloatRange(0, 1),
    default=0.5,
    show_default=True,
    help="The least share of the query that a row must cover.",
)
def command(
    query: str, database: str, output: str, rounds: int, evalue: float, min_coverage: float
) -> None:
    """Collect a family from one sequence and a database.

    QUERY is a FASTA file with one protein. DATABASE is a FASTA file of proteins, such as UniRef50,
    plain or compressed. The result is aligned FASTA, with a column for each residue of the query
    and the query as its first row.
    """
    check_files([query, database], output)

    from coindca_core.io.alignments import family_fasta
    from coindca_core.sources.jackhmmer import build_family

    name, sequence = _only_sequence(query)
    with showing_progress() as progress:
        family = build_family(
            sequence,
            database,
            name=name,
            rounds=rounds,
            evalue=evalue,
            min_coverage=min_coverage,
            progress=progress,
        )
    write_output(family_fasta(family), output)
    say(f"{family.name}: {family.rows:,} rows, {family.columns:,} columns.")


def _only_sequence(path: str) -> tuple[str, str]:
    from coindca_core.io.database import fasta_records

    records = fasta_records(path)
    first = next(records, None)
    if first is None or next(records, None):
        raise InputError(
            f"{path}: must hold exactly one sequence. Give the query first, then the database."
        )
    return first
