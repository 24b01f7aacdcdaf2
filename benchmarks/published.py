"""The mean precision of the predictions that PSICOV's authors published.

    python benchmarks/published.py DIR

DIR holds ``benchmark.tsv``, and for each of its targets ``benchmark/ID.aln.gz``, ``ID.pdb.gz`` and
``ID.psicov.gz``. They pass through the reader, structure mapping and evaluation of
``coindca evaluate``.
"""

from __future__ import annotations

from pathlib import Path

import click
import pandas as pd

from coindca_core import read_family, read_structure
from coindca_core.cli.console import track
from coindca_core.prediction.external import assess


def published_precisions(folder: Path, target: str) -> pd.DataFrame:
    """One target's precisions, with a row for each atom and range."""
    files = folder / "benchmark"
    assessment = assess(
        files / f"{target}.psicov.gz",
        read_structure(files / f"{target}.pdb.gz"),
        read_family(files / f"{target}.aln.gz"),
    )
    tables = {atom: pd.DataFrame(assessment.precisions(atom=atom)).T for atom in ("CA", "CB")}
    return pd.concat(tables, names=["atom", "range"])


@click.command(help=__doc__)
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, path_type=Path))
def main(folder: Path) -> None:
    targets = pd.read_csv(folder / "benchmark.tsv", sep="\t", dtype=str)["target"]
    tables = [
        published_precisions(folder, each) for each in track(targets, "Targets", len(targets))
    ]
    means = pd.concat(tables).groupby(level=["atom", "range"], sort=False).mean()
    click.echo(f"Mean precision over {len(targets)} targets\n{means.round(3)}")


if __name__ == "__main__":
    main()
