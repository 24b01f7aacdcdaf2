"""``coindca batch``: predict many families, on all cores or on a cluster."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from coindca_core.cli.console import say, track
from coindca_core.cli.options import (
    Command,
    cluster_options,
    family_options,
    folder_option,
    output_options,
    setting_options,
    take_parameters,
)
from coindca_core.prediction.formats import check_format
from coindca_core.prediction.top import Top

_FAILURES_SHOWN = 10


@click.command("batch", cls=Command)
@click.argument("manifest", required=False)
@family_options
@folder_option("Write the results here. Give the same folder again to resume.", required=True)
@output_options
@cluster_options
@setting_options(without=("columns",))
def command(manifest: str | None, library: str | None, output: Path, **options: Any) -> None:
    """Predict many families, on all cores or on a cluster.

    MANIFEST is a CSV or TSV file with a row for each family. Its column `target` holds the path of
    an alignment; `name`, `auxiliaries`, `structure`, `chain`, `query` and `columns` are optional.
    With --library and no MANIFEST, every family of the library is predicted with its relatives.
    """
    if not manifest and not library:
        raise click.UsageError("Give a MANIFEST, or --library, or both.")
    check_format(options["format"], options["top"], options["method"])

    from coindca_core.workflows.batch.collection import run_batch
    from coindca_core.workflows.batch.jobs import BatchSettings
    from coindca_core.workflows.batch.manifest import list_jobs
    from coindca_core.workflows.runner.dispatch import check_cluster
    from coindca_core.workflows.runner.stages import Stages

    settings = BatchSettings(
        parameters=take_parameters(options),
        top=None if options["top"] is None else Top.parse(options["top"]),
        **{name: options[name] for name in ("format", "atom", "cutoff", "align", "relatives")},
    )
    stages = Stages(options["workers"], options["scheduler"], track)
    check_cluster(stages.workers, stages.scheduler)
    if stages.workers != 1 and not find_spec("distributed"):
        say("Running one family at a time. For several at once: pip install distributed")
    rows = run_batch(list_jobs(manifest, library), output.expanduser(), settings, stages)
    failed = [row for row in rows if row["status"] != "done"]
    for row in failed[:_FAILURES_SHOWN]:
        say(f"{row['family']} failed: {row.get('message', '')}")
    say(f"{len(rows) - len(failed)} done, {len(failed)} failed. See {output / 'summary.csv'}.")
    if failed:
        raise SystemExit(1)
