"""``coindca fold``: from a family and its relatives to a 3D model."""

from __future__ import annotations

from typing import Any

import click

from coindca_core.cli.console import say, warn
from coindca_core.cli.files import write_output
from coindca_core.cli.inputs import run_options, source_options
from coindca_core.cli.options import (
    Command,
    contact_options,
    option,
    take_parameters,
)
from coindca_core.cli.reports import showing_progress, summary
from coindca_core.cli.running import check_options, run


@click.command("fold", cls=Command, context_settings={"allow_extra_args": True})
@source_options
@option(
    "Output",
    "-o",
    "--output",
    metavar="FILE",
    default="-",
    help="Write the model here: as mmCIF if the name ends in .cif, and else as PDB.",
)
@contact_options
@run_options
def command(**options: Any) -> None:
    """Build a 3D model of a family from its predicted distances.

    TARGET and the options are those of `coindca predict`. The model has the backbone and Cβ, with
    each residue's confidence in the B-factor field. A structure is only compared with it.

    \b
      coindca fold family.a3m --aux relative.sto -o model.pdb
    """
    parameters = take_parameters(options)
    check_options(options)
    prediction = run(options, parameters)
    with showing_progress(quiet=options["quiet"]) as progress:
        fold = prediction.fold(progress=progress)
    write_output(fold.text_for(options["output"]), options["output"])
    if options["quiet"]:
        if fold.is_poor:
            warn(fold.verdict)
        return
    say(f"{summary(prediction)}\n\nThe model has {len(fold.sequence)} residues. {fold.verdict}")
    if (structure := prediction.target.structure) and structure.matches:
        say(f"Its TM-score against {structure.name} is {fold.compare(structure)[0]:.2f}.")
