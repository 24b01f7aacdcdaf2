"""Targets with one relative each, whose superposed structures are the truth about conservation."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coindca_core.io.text import stem
from coindca_core.prediction.analysis import Analysis
from coindca_core.prediction.mapped import MappedStructure
from coindca_core.prediction.result import Prediction
from coindca_core.protein.contacts import CONTACT_DISTANCE, MARGIN, MIN_SEPARATION, rank_pairs
from coindca_core.protein.geometry import apart
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.errors import InputError
from coindca_core.support.records import dump_record
from coindca_core.workflows.benchmark.measures import field_precisions
from coindca_core.workflows.benchmark.targets import Target
from coindca_core.workflows.training.dataset import TrainingFamily, read_rows, structure_files

PAIR_ROWS = 60
LABELS = ("other", "conserved", "family-specific")


@dataclass(frozen=True)
class Pairing:
    """A target and a relative, with TM-align's `blocks`, and HHsearch's columns if known."""

    target: TrainingFamily
    relative: TrainingFamily
    blocks: str
    hhsearch: str

    @property
    def name(self) -> str:
        """A name for its file."""
        return f"{self.target.name}.{self.relative.name}"


@dataclass(frozen=True, eq=False)
class Compared:
    """What was measured on one `Pairing`.

    Attributes
    ----------
    evalue
        Of the pair. The relative is admitted whatever it is.
    matched
        The columns with an equivalent column, and of those how many are aligned to it: by shape,
        by profile, and by HHsearch (or -1).
    predicted, observed
        For the top L without structures, and with both: rows of the true and the given place in
        `LABELS`, and the probabilities of being shared and of being specific.
    precisions
        At long range among the top L, for the target cut to `PAIR_ROWS`: alone, and accompanied.
    """

    evalue: float
    matched: Ints
    predicted: Floats
    observed: Floats
    precisions: Floats


def find_pairings(folder: Path, targets: Sequence[Target]) -> list[Pairing]:
    """Those in ``pairs.tsv``, if there is one."""
    if not (table := folder / "pairs.tsv").exists():
        return []
    known, searched = {each.entry.name: each.entry for each in targets}, {}
    if (other := folder / "hhsearch_pairs.tsv").exists():
        rows = read_rows(other, required=("target", "auxiliary", "columns"))
        searched = {(row["target"], row["auxiliary"]): row["columns"] for row in rows}
    pairings = []
    for row in read_rows(table, required=("target", "auxiliary", "blocks")):
        path = folder / row["auxiliary"]
        structure = structure_files(path.parent).get(stem(path.name)) if path.is_file() else None
        if row["target"] not in known or structure is None:
            raise InputError(
                f"{table}: {row['target']} must be a target, and {row['auxiliary']} an alignment "
                "with a structure beside it."
            )
        relative = TrainingFamily(stem(path.name), path, structure, "")
        columns = searched.get((row["target"], row["auxiliary"]), "")
        pairings.append(Pairing(known[row["target"]], relative, row["blocks"], columns))
    return pairings


def run_pairing(pairing: Pairing) -> bytes:
    """The stored `Compared` of one pair."""
    (target, own), (relative, other) = pairing.target.load(), pairing.relative.load()
    analysis, thin = Analysis(), target.sample(PAIR_ROWS)
    prediction = analysis.predict(target, [relative], evalue=np.inf)
    observed = prediction.with_structures(own.structure, [other.structure])
    (residues, _), (their_residues, points) = _residues(own), _residues(other)
    equivalents = np.full(residues.max() + 2, -1)
    for first, second, length in _triples(pairing.blocks):
        span = equivalents[first - 1 : first - 1 + length][: len(equivalents) - first]
        span[:] = np.arange(len(span)) + second - 1
    equivalents, here = equivalents[residues], own.distances("CA")
    there = apart(*[np.where(equivalents[:, None] >= 0, points[equivalents], np.nan)] * 2)
    truth = np.where(here < CONTACT_DISTANCE, 2 - (there < CONTACT_DISTANCE + MARGIN), 0)
    judged = observed.target.numbering.pairs(MIN_SEPARATION) & ~np.isnan(here)
    top = tuple(
        side[: observed.target.numbering.length] for side in rank_pairs(prediction.scores, judged)
    )

    searched = np.full(target.columns, -1)
    for first, second in re.findall(r"(\d+):(\d+):\S+", pairing.hhsearch):
        searched[int(first) - 1] = int(second) - 1
    auxiliary, found = (
        prediction.auxiliaries[0],
        np.isin(equivalents, their_residues[their_residues >= 0]),
    )
    maps = auxiliary.column_map.partners, auxiliary.profile_map.partners, searched
    right = [np.sum(found & (np.append(their_residues, -1)[each] == equivalents)) for each in maps]
    runs = (
        analysis.predict(thin, company, evalue=np.inf, atom="CB") for company in ([], [relative])
    )
    compared = Compared(
        auxiliary.evalue,
        np.array([found.sum(), *right[:2], right[2] if pairing.hhsearch else -1]),
        _labelled(prediction, truth, top),
        _labelled(observed, truth, top),
        np.array(
            [
                field_precisions(r.scores, own.distances("CB"), observed.target.numbering)["L"]
                for r in runs
            ]
        ),
    )
    return dump_record(compared)


def _triples(blocks: str) -> list[tuple[int, ...]]:
    return [tuple(map(int, block.split(":"))) for block in blocks.split()]


def _residues(mapped: MappedStructure) -> tuple[Ints, Floats]:
    """Each column's place among the chain's resolved residues (or -1), and their Cα atoms."""
    chain = next(each for each in mapped.structure.chains if each.id == mapped.chain)
    places = {number: place for place, number in enumerate(chain.numbers)}
    return np.array([places.get(number or "", -1) for number in mapped.numbers]), chain.atoms("CA")


def _labelled(prediction: Prediction, truth: Ints, top: tuple[Ints, ...]) -> Floats:
    said = prediction.conservation()
    given = sum(place * (said.statuses == label) for place, label in enumerate(LABELS))
    matrices = truth, given, said.shared_probability, said.specific_probability
    return np.stack([np.asarray(matrix)[top] for matrix in matrices], axis=1)
