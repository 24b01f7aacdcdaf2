"""``coindca evaluate``: score a contact file against a structure."""

from __future__ import annotations

import math

import click

from coindca_core.cli.console import say
from coindca_core.cli.files import check_files, locate
from coindca_core.cli.options import Command, contact_options, option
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
@contact_options
@option("Output", "--csv", is_flag=True, help="Write the table as CSV.")
def command(
    contacts: str,
    structure: str,
    chain: str | None,
    alignment: str | None,
    query: str | None,
    columns: str | None,
    atom: str,
    cutoff: float,
    csv: bool,
) -> None:
    """Score predicted contacts against a structure.

    CONTACTS is in any format that `predict` writes, from any predictor. The result is the share of
    true contacts in the top L/10, L/5, L/2 and L pairs at short (6-12), medium (13-24) and long
    range. Give --alignment unless CONTACTS is numbered like the structure or names its residues.
    """
    if (query or columns) and not alignment:
        raise click.UsageError("--query and --columns need --alignment.")
    check_files([contacts, structure, alignment, query])
    region = SETTINGS["columns"].check(columns)

    from coindca_core.io.alignments import read_family
    from coindca_core.io.spreadsheet import format_table
    from coindca_core.io.structures import read_structure
    from coindca_core.prediction.external import assess

    family = read_family(locate(alignment), query=query) if alignment else None
    result = assess(
        contacts, read_structure(locate(structure), chain=chain), family, columns=region
    )
    read = result.contacts
    say(f"{read.name}: {FORMATS[read.format].label}, numbered by {read.numbering}.")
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
        length = len(result.numbering.chain)
        click.echo(precision_text(table, result.structure.name, length, atom, cutoff))
