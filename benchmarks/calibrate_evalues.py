"""Fit the constants of `coindca_core.alignment.significance` on unrelated training families.

    python benchmarks/calibrate_evalues.py DIR

Each training family enters whole and thinned. Families joined end to end stand in for long ones.
"""

from __future__ import annotations

import csv
from pathlib import Path

import click
import numpy as np
from scipy.optimize import minimize

from coindca_core.alignment import Profile, build_profile
from coindca_core.alignment.pairwise import pair_score
from coindca_core.alignment.significance import null_terms, starts
from coindca_core.io.alignments import read_family
from coindca_core.protein.preprocess import preprocess
from coindca_core.support.arrays import Floats, Residues

PARTNERS = 80
JOINED = 60
# Homology groups miss remote relatives, so the best-scoring pairs count only as "at least this".
CENSORED = 1e-3


def thinned(rows: Residues, rng: np.random.Generator) -> Residues:
    """Between 5 and 200 rows: drawn at random, or the closest to one row."""
    order = rng.permutation(len(rows))
    if rng.random() < 0.5:
        order = np.argsort((rows != rows[order[0]]).sum(axis=1), kind="stable")
    return rows[order[: int(5 * 40 ** rng.random())]]


def training_profiles(folder: Path, rng: np.random.Generator) -> list[tuple[set[str], Profile]]:
    """Profiles of all depths and lengths, each with the homology groups that it holds."""
    with (folder / "families.tsv").open() as table:
        entries = [
            row for row in csv.DictReader(table, delimiter="\t") if row["trainable"] == "yes"
        ]
    groups = [entry["homology_group"] for entry in entries]
    whole = [
        preprocess(read_family(folder / "families" / f"{entry['family']}.fasta.gz").residues)[0]
        for entry in entries
    ]
    families = [({group}, rows) for group, rows in zip(groups, whole, strict=True)]
    families += [(group, thinned(rows, rng)) for group, rows in families]
    for _ in range(JOINED):
        parts = rng.choice(len(whole), size=rng.integers(2, 12), replace=False)
        rows = np.hstack([rng.choice(whole[part], size=300) for part in parts])
        families.append(({groups[part] for part in parts}, rows))
    return [(group, build_profile(preprocess(rows)[0])) for group, rows in families]


def fit_gumbel(terms: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """Maximum-likelihood coefficients of the location and the log scale, with a censored tail."""

    def loss(weights: Floats, ceiling: Floats) -> float:
        location, log_scale = weights.reshape(2, -1) @ terms.T
        excess = np.maximum((np.minimum(scores, ceiling) - location) / np.exp(log_scale), -30)
        return float(np.mean(excess + (scores < ceiling) * (np.exp(-excess) + log_scale)))

    weights = np.concatenate([np.linalg.lstsq(terms, scores)[0], np.zeros(terms.shape[1])])
    for _ in range(5):
        location, log_scale = weights.reshape(2, -1) @ terms.T
        ceiling = location - np.exp(log_scale) * np.log(CENSORED)
        weights = minimize(loss, weights, args=(ceiling,), method="BFGS").x
    location, log_scale = weights.reshape(2, -1)
    return location, log_scale


@click.command(help=__doc__)
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, path_type=Path))
def main(folder: Path) -> None:
    rng = np.random.default_rng(0)
    profiles = training_profiles(folder, rng)
    terms, scores = [], []
    for groups, first in profiles:
        drawn = (profiles[index] for index in rng.permutation(len(profiles))[:PARTNERS])
        others = [second for other_groups, second in drawn if not groups & other_groups]
        terms += [null_terms(first, second) for second in others]
        scores += [pair_score(first, second) - starts(first, second) for second in others]
    location, log_scale = fit_gumbel(np.array(terms), np.array(scores))
    print(f"# {len(scores):,} unrelated pairs")
    print(f"_LOCATION = np.array({location.round(3).tolist()})")
    print(f"_LOG_SCALE = np.array({log_scale.round(3).tolist()})")


if __name__ == "__main__":
    main()
