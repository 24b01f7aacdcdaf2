"""``coindca predict``: from a family and its relatives to contacts."""

from __future__ import annotations

from typing import Any

import click
from click.core import ParameterSource

from coindca_core.cli.console import say, warn
from coindca_core.cli.files import check_files, write_output
from coindca_core.cli.options import (
    Command,
    chain_lengths_option,
    family_options,
    option,
    output_options,
    setting_options,
    take_parameters,
)
from coindca_core.cli.reports import showing_progress, summary
from coindca_core.prediction.formats import FORMATS, check_format, format_contacts
from coindca_core.prediction.top import Top

_FILES = ("target", "query", "structure", "prior", "family_alignment", "library")


@click.command("predict", cls=Command, context_settings={"allow_extra_args": True})
@click.argument("target", required=False)
@option("Families", "--example", metavar="NAME", help="Use an example: ubiquitin or ldh.")
@option("Families", "--aux", metavar="FILE", multiple=True, help="A related family. Repeatable.")
@option(
    "Families",
    "--clan",
    is_flag=True,
    help="Fetch the clan of a TARGET such as pfam:PF00056, and find related families there.",
)
@family_options
@option(
    "Families",
    "--query",
    metavar="NAME|FILE",
    help="Number residues by this row of TARGET, or by this FASTA sequence.",
)
@chain_lengths_option
@option(
    "Families",
    "--family-alignment",
    metavar="FILE",
    help="How the families align, in place of our own alignment: an .hhr file, for example.",
)
@option(
    "Structures",
    "--structure",
    metavar="FILE",
    help="The target's PDB or mmCIF file. It gives distances and precision, and changes no score.",
)
@option("Structures", "--chain", metavar="ID", help="Its chain, in place of the best match.")
@option(
    "Structures",
    "--aux-structure",
    metavar="[AUX=]FILE",
    multiple=True,
    help="An auxiliary's structure, for conservation levels. AUX is its file or its name; "
    "without AUX=, give one for each auxiliary, in order.",
)
@option("Structures", "--aux-chain", metavar="[AUX=]ID", multiple=True, help="Its chain, likewise.")
@option("Output", "-o", "--output", metavar="FILE", default="-", help="Write the contacts here.")
@output_options
@option("Output", "-q", "--quiet", is_flag=True, help="Print no progress and no summary.")
@setting_options()
@option(
    "Method",
    "--prior",
    metavar="FILE",
    help="Another predictor's contact probabilities, as CASP RR or a matrix, in place of our own.",
)
def command(**options: Any) -> None:
    """Predict the contacts of a protein family.

    TARGET is its alignment, in any common format, or - for standard input. In place of a file you
    can give pfam:PF00056, pdb:1UBI or alphafold:P0CG48. The contacts go to standard output, and a
    summary to standard error.

    \b
      coindca predict --example ldh --top L/5
      coindca predict family.a3m --aux relative.sto -o contacts.csv
    """
    parameters = take_parameters(options)
    top = None if options["top"] is None else Top.parse(options["top"])
    _check(options)

    from coindca_core.cli.gather import found_entries, given_entries, with_structures
    from coindca_core.prediction.analysis import predict

    entries = given_entries(options)
    with showing_progress(quiet=options["quiet"]) as progress:
        entries += found_entries(entries, options, parameters, progress)
        target, *auxiliaries = with_structures(entries, options)
        prediction = predict(
            target.family,
            [entry.family for entry in auxiliaries],
            parameters=parameters,
            structure=target.structure,
            auxiliary_structures=[entry.structure for entry in auxiliaries],
            prior=options["prior"],
            family_alignment=options["family_alignment"],
            progress=progress,
        )
    contact = {"atom": options["atom"], "cutoff": options["cutoff"]}
    count = top.count(prediction.target.numbering.length) if top else None
    text = format_contacts(prediction, options["format"], top=count, **contact)
    try:
        write_output(text, options["output"])
    finally:  # The summary comes last, where it is seen, even after `head` has closed the pipe.
        if not options["quiet"]:
            say(summary(prediction, **contact))


def _check(options: dict[str, Any]) -> None:
    context = click.get_current_context()
    if context.args:
        raise click.UsageError(
            f"There is one TARGET, so {context.args[0]!r} is left over. Put --aux before each "
            "related family, --structure before a structure, and -o before the output."
        )
    if bool(options["target"]) == bool(options["example"]):
        raise click.UsageError("Give either an alignment as TARGET, or --example ubiquitin.")
    if options["example"] and options["query"]:
        raise click.UsageError("An example has its own query. Drop --query.")
    if options["clan"] and options["library"]:
        raise click.UsageError("Search either --clan or --library.")
    if options["clan"] and not (options["target"] or "").lower().startswith("pfam:"):
        raise click.UsageError("--clan needs a Pfam family as TARGET, such as pfam:PF00056.")
    check_format(options["format"], options["top"])
    structures = options["aux_structure"]
    inputs = [*(options[name] for name in _FILES), *options["aux"], *structures]
    inputs += [value.partition("=")[2] for value in structures]
    check_files(inputs, options["output"])
    if context.get_parameter_source("format") is ParameterSource.DEFAULT:
        _check_suffix(options["output"])


def _check_suffix(output: str) -> None:
    """Warn if the file's name promises another format than the default."""
    for format in FORMATS.values():
        if format.name != "csv" and output.lower().removesuffix(".gz").endswith(format.suffix):
            warn(f"{output} will hold a CSV table. For {format.label}, add --format {format.name}.")
