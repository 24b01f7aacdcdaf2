"""``coindca evaluate``: score a contact file against a structure."""

from __future__ import annotations

import math

import click

from coindca_core.cli.console import say
from coindca_core.cli.files import check_files, locate
from coindca_core.cli.options import Command, chain_lengths_option, contact_options, option
from coindca_core.cli.reports import precision_text
from coindca_core.inference.parameters import SETTINGS
from coindca_core.prediction.formats import FORMATS


@click.command("evaluate", cls=Command)
@click.argument("contacts")
@option(
    "Input",
    "--structure",
    metavar="FILE",
    required=True,
    help="A PDB or mmCIF file, pdb:ID or alphafold:ACCESSION.",
)
@option("Input", "--chain", metavar="ID", help="The chain to use, in place of the best match.")
@option("Input", "--alignment", metavar="FILE", help="The alignment that CONTACTS was made from.")
@option("Input", "--query", metavar="NAME|FILE", help="The sequence that CONTACTS is numbered by.")
@option("Input", "--columns", metavar="FROM-TO", help="Judge only these columns of the alignment.")
@chain_lengths_option
@contact_options
@option("Output", "--csv", is_flag=True, help="Write the table as CSV.")
def command(
    contacts: str,
    structure: str,
    chain: str | None,
    alignment: str | None,
    query: str | None,
    columns: str | None,
    chain_lengths: tuple[int, ...],
    atom: str,
    cutoff: float,
    csv: bool,
) -> None:
    """Score predicted contacts against a structure.

    CONTACTS is any predictor's table, matrix or distogram. The result is the share of true contacts
    in the top L/10, L/5, L/2 and L pairs at short (6-12), medium (13-24) and long range. Give
    --alignment or --query unless CONTACTS is numbered like the structure or names its residues.
    """
    if columns and not (alignment or query):
        raise click.UsageError("--columns needs --alignment or --query.")
    check_files([contacts, structure, alignment, query])
    region = SETTINGS["columns"].check(columns)

    from coindca_core.io.alignments import LoneSequenceError, read_family, read_sequence
    from coindca_core.io.spreadsheet import format_table
    from coindca_core.io.structures import read_structure
    from coindca_core.prediction.external import assess, sequence_as_family

    family = sequence_as_family(read_sequence(query)) if query and not alignment else None
    if alignment:
        try:
            family = read_family(locate(alignment), query=query, chain_lengths=chain_lengths)
        except LoneSequenceError:
            family = sequence_as_family(read_sequence(alignment))
    result = assess(
        contacts,
        read_structure(locate(structure), chain=chain),
        family,
        columns=region,
        atom=atom,
        cutoff=cutoff,
    )
    read = result.contacts
    kind = FORMATS[read.format].label if read.format in FORMATS else "a table of pairs"
    say(f"{read.name}: {kind}, {read.describe()}.")
    for note in result.structure.notes:
        say(note)
    table = result.precisions(atom=atom, cutoff=cutoff)
    if csv:
        rows = [
            [span, *(None if math.isnan(value) else round(value, 6) for value in tops.values())]
            for span, tops in table.items()
        ]
        click.echo(format_table([["range", *table["long"]], *rows]), nl=False)
    else:
        length = result.numbering.length
        click.echo(precision_text(table, result.structure.name, length, atom, cutoff))
