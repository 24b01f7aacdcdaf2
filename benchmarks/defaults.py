"""How precision on the training families changes around each default.

    python benchmarks/defaults.py DIR MODELS

DIR is what ``coindca train DIR -o MODELS`` was given, with its default folds and seed. Each family
is predicted with the forest and the network of the fold that left it out, from ``MODELS/work``.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click
import pandas as pd

from coindca_core import Analysis, Family, read_family
from coindca_core.cli.console import track
from coindca_core.inference.learning.models import BLEND_FILE, NETWORK_FILE, PRIOR_FILE
from coindca_core.workflows.training.dataset import TrainingFamily, assign_folds, training_entries
from coindca_core.workflows.training.kinship import find_relatives

ALONE: dict[str, tuple[Any, ...]] = {
    "lambda1": (1e-5, 5e-4, 3e-3),
    "lambda2": (0, 1e-3),
    "ridge": (0.04, 0.3, 1),
    "norm": ("l1",),
}
ACCOMPANIED: dict[str, tuple[Any, ...]] = {"alpha": (0, 0.01)}


def sweep(
    entry: TrainingFamily, relatives: list[Family], changes: dict[str, tuple[Any, ...]]
) -> Iterator[dict[str, Any]]:
    """The mean of top-L/5 precision over the three ranges, for each method and change."""
    family, structure = entry.load()
    analysis = Analysis()
    methods = ("ggl", "refined") if relatives else ("psicov", "coindca", "refined")
    for change in ({}, *({name: value} for name, values in changes.items() for value in values)):
        for method in methods:
            options = {"method": method, "structure": structure.structure, "evalue": 1e-3, **change}
            precision = analysis.predict(family, relatives, **options).precision()["L/5"].mean()
            label = " ".join(f"{name} = {value}" for name, value in change.items()) or "defaults"
            yield {"family": entry.name, "change": label, "method": method, "precision": precision}


@click.command(help=__doc__)
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, path_type=Path))
@click.argument("models", type=click.Path(exists=True, path_type=Path))
def main(folder: Path, models: Path) -> None:
    entries = training_entries(folder)
    folds, relatives = assign_folds(entries, 5, 0), find_relatives(entries)
    shapes = {entry: read_family(entry.alignment).residues.shape for entry in entries}
    usual = [
        entry for entry in entries if shapes[entry][0] > 1400 and 65 <= shapes[entry][1] <= 110
    ]
    small = [entry for entry in relatives if shapes[entry][1] <= 210]
    with TemporaryDirectory() as scratch:
        for fold in range(5):
            (held_out := Path(scratch, str(fold))).mkdir()
            shutil.copy(models / BLEND_FILE, held_out)
            shutil.copy(models / "work" / "prior" / f"{fold}.npz", held_out / PRIOR_FILE)
            shutil.copy(models / NETWORK_FILE.format(fold), held_out)
        for chosen, changes in ((usual, ALONE), (small, ACCOMPANIED)):
            rows: list[dict[str, Any]] = []
            for entry in track(chosen, "Families", len(chosen)):
                os.environ["COINDCA_MODELS"] = str(Path(scratch, str(folds[entry.name])))
                closest = relatives[entry][:1] if changes is ACCOMPANIED else []
                rows += sweep(entry, [read_family(each.alignment) for each in closest], changes)
            table = pd.DataFrame(rows).pivot_table("precision", "change", "method", sort=False)
            click.echo(f"{len(chosen)} families\n{table.round(3).to_string()}\n")


if __name__ == "__main__":
    main()
