"""How precision changes around each default, on the families that training held out.

    python benchmarks/defaults.py DIR

DIR is what ``coindca train`` was given, with its default folds and seed.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import pandas as pd

from coindca_core import Analysis
from coindca_core.cli.console import track
from coindca_core.workflows.training.dataset import TrainingFamily, assign_folds, training_entries

FOLDS = 12
CHANGES: dict[str, tuple[Any, ...]] = {
    "lambda1": (1e-5, 5e-4, 3e-3, 0.25),
    "lambda2": (0, 1e-3),
    "ridge": (0.04, 0.3, 1),
    "norm": ("l1",),
}


def sweep(entry: TrainingFamily) -> Iterator[dict[str, Any]]:
    """The mean of top-L/5 precision over the three ranges, for each method and change."""
    family, structure = entry.load()
    if family.rows < 1000 or not 65 <= family.columns <= 110:
        return
    analysis = Analysis()
    for change in ({}, *({name: value} for name, values in CHANGES.items() for value in values)):
        for method in ("psicov", "coindca", "refined"):
            options = {"method": method, "structure": structure.structure, **change}
            precision = analysis.predict(family, **options).precision()["L/5"].mean()
            label = " ".join(f"{name} = {value}" for name, value in change.items()) or "defaults"
            yield {"family": entry.name, "change": label, "method": method, "precision": precision}


@click.command(help=__doc__)
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, path_type=Path))
def main(folder: Path) -> None:
    entries = training_entries(folder)
    folds = assign_folds(entries, FOLDS, 0)
    held_out = [entry for entry in entries if folds[entry.name] == FOLDS - 1]
    rows = pd.DataFrame(
        row for each in track(held_out, "Families", len(held_out)) for row in sweep(each)
    )
    table = rows.pivot_table("precision", "change", "method", sort=False)
    click.echo(f"{rows['family'].nunique()} families\n{table.round(3).to_string()}")


if __name__ == "__main__":
    main()
