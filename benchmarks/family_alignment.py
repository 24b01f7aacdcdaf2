"""How well the family aligner agrees with HHsearch, and how true its E-values are.

    python benchmarks/family_alignment.py DIR

DIR holds ``hhsearch_pairs.tsv``, ``families.tsv`` and the alignments that they name.
"""

from __future__ import annotations

from functools import cache
from itertools import combinations
from pathlib import Path

import click
import numpy as np
import pandas as pd

from coindca_core.alignment import (
    LIBRARY_SIZE,
    Profile,
    build_profile,
    column_map,
    compare,
    consistent_posteriors,
)
from coindca_core.alignment.pairwise import pair_evalue, pair_score
from coindca_core.io.alignments import read_family
from coindca_core.protein.family import number_columns
from coindca_core.protein.preprocess import preprocess
from coindca_core.support.arrays import Ints

CONFIDENT = 0.8
ADMITTED = 1e-6
MIN_POSTERIORS = (0.2, 0.3)


@cache
def load(path: Path) -> tuple[Profile, Ints]:
    """An alignment's profile, and the 1-based input column of each of the profile's."""
    family = read_family(path)
    rows, kept = preprocess(family.residues)
    return build_profile(rows), number_columns(family, kept).columns[kept]


def agreement(folder: Path, target: str, listed: pd.DataFrame) -> list[dict[str, float]]:
    """For each of a target's auxiliaries, its E-value and the confident pairs reproduced."""
    paths = [f"benchmark/{target}.aln.gz", *listed["auxiliary"]]
    profiles, columns = zip(*(load(folder / path) for path in paths), strict=True)
    pairs = combinations(range(len(paths)), 2)
    comparisons = {(a, b): compare(profiles[a], profiles[b]) for a, b in pairs}
    direct = {pair: comparison.posteriors for pair, comparison in comparisons.items()}
    consistent = consistent_posteriors(direct, len(paths))
    results = []
    for number, text in enumerate(listed["columns"], start=1):
        triples = (entry.split(":") for entry in text.split())
        theirs = {(int(i), int(j)) for i, j, posterior in triples if float(posterior) >= CONFIDENT}
        result = {"evalue": comparisons[0, number].evalue, "confident": len(theirs)}
        for kind, matrix in (
            ("pairwise", direct[0, number]),
            ("consistent", consistent[number - 1]),
        ):
            for least in MIN_POSTERIORS:
                partners = column_map(matrix, min_posterior=least).partners
                ours = zip(
                    columns[0][partners >= 0], columns[number][partners[partners >= 0]], strict=True
                )
                result[f"{kind}, least posterior {least}"] = len(theirs.intersection(ours))
        results.append(result)
    return results


def unrelated_evalues(folder: Path, families: pd.DataFrame) -> pd.Series:
    """The E-value of every pair of `families` from different homology groups."""
    profiles = [load(folder / "families" / f"{name}.fasta.gz")[0] for name in families["family"]]
    members = zip(families["homology_group"], profiles, strict=True)
    return pd.Series(
        pair_evalue(pair_score(first, second), first, second)
        for (group, first), (other_group, second) in combinations(members, 2)
        if group != other_group
    )


@click.command(help=__doc__)
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, path_type=Path))
def main(folder: Path) -> None:
    listed = pd.read_csv(folder / "hhsearch_pairs.tsv", sep="\t").groupby("target")
    results = pd.DataFrame([row for name, rows in listed for row in agreement(folder, name, rows)])
    evalues, confident = results.pop("evalue"), results.pop("confident").sum()
    click.echo(f"Share reproduced of HHsearch's {confident:,} pairs with posterior ≥ {CONFIDENT}")
    click.echo((results.sum() / confident).round(3).to_string())
    click.echo(f"\nAdmitted at E ≤ {ADMITTED:g}: {(evalues <= ADMITTED).sum()} of {len(evalues)}")
    click.echo(f"The others: {' '.join(f'{e:.0e}' for e in sorted(evalues[evalues > ADMITTED]))}")

    families = pd.read_csv(folder / "families.tsv", sep="\t", dtype=str)
    cutoffs = np.array([100, 10, 1, 0.1, 1e-3, ADMITTED])
    for trainable, part in families.groupby("trainable"):
        evalues = unrelated_evalues(folder, part)
        counts = {
            "E-value": cutoffs,
            "expected": cutoffs / LIBRARY_SIZE * len(evalues),
            "observed": [(evalues <= cutoff).sum() for cutoff in cutoffs],
        }
        click.echo(f"\n{len(evalues):,} pairs from different groups; trainable: {trainable}")
        click.echo(pd.DataFrame(counts).to_string(index=False, float_format="{:.4g}".format))


if __name__ == "__main__":
    main()
