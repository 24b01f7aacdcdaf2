"""``coindca predict``: from a family and its relatives to contacts."""

from __future__ import annotations

import sys
from typing import Any

import click
from click.core import ParameterSource

from coindca_core.cli.console import say, warn
from coindca_core.cli.files import write_output
from coindca_core.cli.inputs import run_options, source_options
from coindca_core.cli.options import (
    Command,
    option,
    output_options,
    take_parameters,
)
from coindca_core.cli.reports import summary
from coindca_core.cli.running import check_options, run
from coindca_core.prediction.formats import FORMATS, check_format, format_contacts
from coindca_core.prediction.top import Top


@click.command("predict", cls=Command, context_settings={"allow_extra_args": True})
@source_options
@option("Output", "-o", "--output", metavar="FILE", default="-", help="Write the contacts here.")
@output_options
@option(
    "Output",
    "--margin",
    metavar="X",
    default=2.0,
    type=click.FloatRange(0, 100),
    show_default=True,
    help="A relative shares a contact if it holds the pair less than this beyond the cutoff.",
)
@option(
    "Output",
    "--pairs",
    type=click.Choice(["predicted", "structure"]),
    default="predicted",
    help="List all pairs, or only the structure's own contacts.",
)
@option(
    "Output",
    "--rank-by",
    type=click.Choice(["score", "specificity"]),
    default="score",
    help="Put first the likeliest contacts, or those likeliest to be family-specific.",
)
@run_options
def command(**options: Any) -> None:
    """Predict the contacts of a protein family.

    TARGET is its alignment, in any common format, or - for standard input. It may also be a
    sequence or a UniProt, PDB or Pfam accession, whose family, relatives and structures are then
    found. In place of any file you can give pfam:PF00056, pdb:1UBI or alphafold:P0CG48. The
    contacts go to standard output, and a summary to standard error.

    \b
      coindca predict --example ldh --top L/5
      coindca predict family.a3m --aux relative.sto -o contacts.csv
      coindca predict P00338 --domain 1 --send-sequence
    """
    parameters = take_parameters(options)
    top = None if options["top"] is None else Top.parse(options["top"])
    choices = {name: options[name] for name in ("margin", "pairs", "rank_by")}
    check_options(options)
    check_format(options["format"], top, parameters.method, **choices)
    if options["format"] == "npz" and options["output"] == "-" and sys.stdout.isatty():
        raise click.UsageError("The format npz is not text. Name a file with -o.")
    if click.get_current_context().get_parameter_source("format") is ParameterSource.DEFAULT:
        _check_suffix(options["output"])

    prediction = run(options, parameters)
    count = top.count(prediction.target.numbering.length) if top else None
    content = format_contacts(prediction, options["format"], top=count, **choices)
    try:
        write_output(content, options["output"])
    finally:  # The summary comes last, where it is seen, even after `head` has closed the pipe.
        if not options["quiet"]:
            say(summary(prediction, options["margin"]))


def _check_suffix(output: str) -> None:
    """Warn if the file's name promises another format than the default."""
    for format in FORMATS.values():
        if format.name != "csv" and output.lower().removesuffix(".gz").endswith(format.suffix):
            warn(f"{output} will hold a CSV table. For {format.label}, add --format {format.name}.")
