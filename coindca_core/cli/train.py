"""``coindca train``: fit the prior and the second stage."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from coindca_core.cli.console import say, track
from coindca_core.cli.options import Command, cluster_options, folder_option, option
from coindca_core.support.errors import InputError


def _count(flag: str, default: int, least: int, help: str) -> Any:
    kind = click.IntRange(min=least)
    return option(
        "Training", flag, default=default, type=kind, metavar="N", show_default=True, help=help
    )


@click.command("train", cls=Command)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@folder_option(
    "Write the models here, and unfinished work in work/. Give it again to resume.", required=True
)
@_count("--folds", 12, 2, "Split the homology groups into so many folds, and hold one out.")
@_count("--trees", 40, 1, "Trees in the random forest.")
@_count("--steps", 8000, 1, "Training steps for the main network.")
@_count("--seed", 0, 0, "Seeds every random choice.")
@option(
    "Training",
    "--start-from",
    metavar="FOLDER",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Start from the networks in this models folder, not from random weights.",
)
@option(
    "Training",
    "--without-examples",
    is_flag=True,
    help="Leave out the families that are related to those of the examples.",
)
@cluster_options
def command(
    folder: Path, output: Path, workers: int | None, scheduler: str | None, **options: Any
) -> None:
    """Train the learned models on families with structures.

    FOLDER holds families.tsv, with the columns `family`, `homology_group` and optionally
    `trainable`, and families/, with an alignment and a structure named after each family.
    Sub-folders of the same layout are read too. Set COINDCA_MODELS to the output folder to use it.
    """
    if not (find_spec("torch") and find_spec("onnx")):
        raise InputError("Training needs PyTorch and ONNX. Install them: pip install torch onnx")

    from coindca_core.workflows.runner.stages import Stages
    from coindca_core.workflows.training.dataset import training_entries
    from coindca_core.workflows.training.pipeline import Training

    stages = Stages(workers, scheduler, track)
    table = Training(
        training_entries(folder), output, output / "work", stages=stages, **options
    ).run()
    click.echo(table.round(3).to_string())
    say(f"The models are in {output}. Its folder work/ can now be deleted.")
