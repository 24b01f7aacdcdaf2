"""Training samples: a family at some depth, solved with some settings."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from coindca_core.inference.learning.evidence import Evidence, gather
from coindca_core.inference.learning.features import (
    SECONDARY_STATES,
    Observations,
    describe,
    observe,
)
from coindca_core.inference.learning.models import Prior
from coindca_core.inference.parameters import SETTINGS, Parameters
from coindca_core.inference.penalties import l1_weights
from coindca_core.inference.statistics.summary import Statistics, select_rows, summarise
from coindca_core.solver import Penalty, solve
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.records import dump_record, load_record
from coindca_core.workflows.training.dataset import TrainingFamily

THIN_ROWS = 150
_FEWEST_ROWS = 8


@dataclass(frozen=True)
class Recipe:
    """How a sample is drawn from its family.

    Attributes
    ----------
    name
        Part of the sample's file name, and of its seed.
    window
        The most columns, as a run that starts anywhere; None for all. A solve is cubic in them.
    rows
        The range from which the most rows are drawn, log-uniformly; None for all.
    varied
        Whether the settings are drawn from the sliders' ranges instead of being the defaults.
    """

    name: str
    window: int | None
    rows: tuple[int, int] | None = None
    varied: bool = False


DEEP = Recipe("deep", 200)
SHALLOW = Recipe("shallow", 160, rows=(40, 400))
RECIPES = (
    DEEP,
    SHALLOW,
    Recipe("deep-varied", 112, rows=(400, 4000), varied=True),
    Recipe("shallow-varied", 112, rows=(_FEWEST_ROWS, 400), varied=True),
)
WHOLE = Recipe("whole", None)
WHOLE_THIN = Recipe("whole-thin", None, rows=(THIN_ROWS, THIN_ROWS))


@dataclass(frozen=True, eq=False)
class Truth:
    """A sample's kept columns, and at each the Cα, the Cβ and the secondary structure (or -1)."""

    kept: Ints
    ca: Floats
    cb: Floats
    secondary: Ints

    def distances(self, window: slice = slice(None)) -> Floats:
        """2 × columns × columns: between Cα atoms, then Cβ atoms; NaN where unknown."""
        points = np.stack([self.ca[window].T, self.cb[window].T]).astype(np.float32)
        return np.sqrt(np.square(points[..., None] - points[:, :, None]).sum(axis=1))


@dataclass(frozen=True, eq=False)
class Observed:
    """A sample as the prior learns from it."""

    observations: Observations
    truth: Truth


@dataclass(frozen=True, eq=False)
class Solved:
    """A sample as the second stage learns from it."""

    evidence: Evidence
    truth: Truth


@dataclass(frozen=True)
class Sample:
    """One family under one recipe. Drawing it again gives the same rows, columns and settings."""

    entry: TrainingFamily
    recipe: Recipe
    seed: int

    @property
    def name(self) -> str:
        """A name for its files."""
        return f"{self.entry.name}.{self.recipe.name}"

    def draw(self) -> tuple[Statistics, Truth, Parameters]:
        """Cut, thin and preprocess the family."""
        random = np.random.default_rng([self.seed, zlib.crc32(self.name.encode())])
        family, structure = self.entry.load()
        if self.recipe.rows:
            rows = round(np.exp(random.uniform(*np.log(self.recipe.rows))))
            family = family.sample(rows, seed=int(random.integers(2**31)))
        parameters = _varied(random) if self.recipe.varied else Parameters()
        rows_kept, kept = select_rows(family, parameters)
        if self.recipe.window and len(kept) > self.recipe.window:
            start = random.integers(len(kept) - self.recipe.window + 1)
            window = slice(start, start + self.recipe.window)
            rows_kept, kept = np.ascontiguousarray(rows_kept[:, window]), kept[window]
        secondary = np.array([SECONDARY_STATES.find(state) for state in structure.secondary])
        truth = Truth(kept, structure.ca[kept], structure.cb[kept], secondary[kept])
        return summarise(rows_kept, kept, parameters), truth, parameters


def observe_sample(sample: Sample) -> bytes:
    """The stored `Observed` of a sample."""
    statistics, truth, _ = sample.draw()
    return dump_record(Observed(observe(statistics), truth))


def solve_sample(sample: Sample, prior_file: Path) -> bytes:
    """The stored `Solved` of a sample, under a prior that has not seen its homology group."""
    statistics, truth, parameters = sample.draw()
    prior = load_record(prior_file, Prior)
    features = describe(observe(statistics), prior.potentials)
    probabilities = prior.forest.probabilities(features)
    l1 = l1_weights(len(truth.kept), parameters.lambda1, parameters.lambda2, probabilities)
    solution = solve(
        [statistics.covariance],
        Penalty.ungrouped([l1]),
        ridge=parameters.ridge,
        tolerance=parameters.tolerance,
    )
    evidence = gather(solution.precisions[0], features, probabilities, parameters.norm)
    compact = replace(
        evidence,
        signals=evidence.signals.astype(np.float16),
        context=evidence.context.astype(np.float16),
    )
    return dump_record(Solved(compact, truth))


def _varied(random: np.random.Generator) -> Parameters:
    def draw(name: str) -> float:
        """Log-uniform over the slider, which is cut off at a fiftieth of its top if it has 0."""
        low, high = cast(tuple[float, float], SETTINGS[name].slider)
        return float(np.exp(random.uniform(np.log(low or high / 50), np.log(high))))

    return Parameters(
        lambda1=draw("lambda1"),
        lambda2=draw("lambda2") if random.random() < 0.7 else 0.0,
        ridge=draw("ridge") if random.random() < 0.5 else Parameters().ridge,
        norm=str(random.choice(SETTINGS["norm"].choices)),
        tolerance=1e-3,
    )
