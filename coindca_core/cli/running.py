"""What ``coindca predict`` and ``coindca fold`` share: from their options to a prediction."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from coindca_core.cli.files import check_files
from coindca_core.cli.reports import showing_progress
from coindca_core.inference.parameters import Parameters

if TYPE_CHECKING:
    from coindca_core.prediction.result import Prediction

_FILES = (
    "target",
    "query",
    "structure",
    "prior",
    "family_alignment",
    "library",
    "database",
    "groups",
)


def check_options(options: dict[str, Any]) -> None:
    """Refuse options that contradict each other, and an output that cannot be written."""
    context = click.get_current_context()
    if context.args:
        raise click.UsageError(
            f"There is one TARGET, so {context.args[0]!r} is left over. Put --aux before each "
            "related family, --structure before a structure, and -o before the output."
        )
    if bool(options["target"]) == bool(options["example"]):
        raise click.UsageError(
            "Give either a TARGET (an alignment, sequence or accession), or --example ubiquitin."
        )
    if options["example"] and options["query"]:
        raise click.UsageError("An example has its own query. Drop --query.")
    if options["clan"] and options["library"]:
        raise click.UsageError("Search either --clan or --library.")
    if options["clan"] and not (options["target"] or "").lower().startswith("pfam:"):
        raise click.UsageError("--clan needs a Pfam family as TARGET, such as pfam:PF00056.")
    structures = options["aux_structure"]
    inputs = [*(options[name] for name in _FILES), *options["aux"], *structures]
    inputs += [value.partition("=")[2] for value in structures]
    check_files(inputs, options["output"])


def run(options: dict[str, Any], parameters: Parameters) -> Prediction:
    """Gather the families that the options name, asking what must be asked, and predict."""
    from coindca_core.cli.gather import gather_entries
    from coindca_core.prediction.analysis import predict

    target, *auxiliaries = gather_entries(options, parameters)
    with showing_progress(quiet=options["quiet"]) as progress:
        return predict(
            target.family,
            [entry.family for entry in auxiliaries],
            parameters=parameters,
            structure=target.structure,
            auxiliary_structures=[entry.structure for entry in auxiliaries],
            prior=options["prior"],
            family_alignment=options["family_alignment"],
            atom=options["atom"],
            cutoff=options["cutoff"],
            progress=progress,
        )
