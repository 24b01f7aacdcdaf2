"""``coindca benchmark``: repeat the paper's experiments."""

from __future__ import annotations

from pathlib import Path

import click

from coindca_core.cli.console import say, track
from coindca_core.cli.options import Command, cluster_options, folder_option, option


@click.command("benchmark", cls=Command)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@folder_option(
    "Write the tables and figures here. Give the same folder again to resume.",
    default="benchmark-results",
    show_default=True,
)
@option(
    "Output",
    "--slow-every",
    metavar="N",
    default=6,
    show_default=True,
    type=click.IntRange(min=0),
    help="Run plmdca on every Nth target: 1 for all, 0 for none.",
)
@option(
    "Output",
    "--only",
    metavar="PART",
    multiple=True,
    help="Run only this part, such as learned, unlearned or pairs. Repeatable.",
)
@cluster_options
def command(
    folder: Path,
    output: Path,
    slow_every: int,
    only: tuple[str, ...],
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Measure every method on families with known structures.

    FOLDER holds benchmark.tsv, with the columns `target` and `auxiliaries` (paths within FOLDER,
    separated by commas), and benchmark/, with an alignment and a structure named after each target.
    A pairs.tsv adds the measures of conservation, and a sub-folder like FOLDER another set.
    """
    from coindca_core.workflows.benchmark.experiments import PARTS, Benchmark
    from coindca_core.workflows.runner.stages import Stages

    benchmark = Benchmark(folder, output, slow_every, only or PARTS)
    click.echo(benchmark.run(Stages(workers, scheduler, track)), nl=False)
    say(f"The report, the figures and each target's results are in {output}.")
