"""Run the stages in order, from families to a prediction."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import replace
from threading import Event, Lock
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from coindca_core.inference import methods
from coindca_core.inference.auxiliaries import match_auxiliaries
from coindca_core.inference.catalogue import METHODS
from coindca_core.inference.memory import require_memory
from coindca_core.inference.parameters import Parameters
from coindca_core.inference.problem import Problem
from coindca_core.inference.statistics.summary import Statistics, select_rows, summarise
from coindca_core.io.text import as_list
from coindca_core.prediction.arguments import FamilyLike, as_prior, as_target, joined, with_sisters
from coindca_core.prediction.assembly import assemble
from coindca_core.prediction.laying import StructureLike, lay_structures
from coindca_core.prediction.result import Prediction
from coindca_core.protein.contacts import CONTACT_DISTANCE, check_contact
from coindca_core.protein.family import Family, number_columns
from coindca_core.protein.numbering import Numbering
from coindca_core.sources.found import Found
from coindca_core.support.arrays import Floats
from coindca_core.support.cache import Cache
from coindca_core.support.errors import InputError
from coindca_core.support.progress import Monitor, Progress

if TYPE_CHECKING:
    from coindca_core.alignment import ColumnMap
    from coindca_core.io.text import Source

Function = TypeVar("Function", bound=Callable[..., Any])

_PREPROCESSING = ("max_gaps", "deduplicate", "identity", "meff_distance")


class Analysis:
    """Makes one prediction after another, repeating only the stages that a change affects.

    Weights, covariances, priors and alignments are kept between runs, and a solve starts from the
    last solution, so its scores match a fresh run's to within the tolerance. Runs from several
    threads take turns.
    """

    def __init__(self) -> None:
        self._cache = Cache()
        self._lock = Lock()

    def predict(
        self,
        target: FamilyLike | Found,
        auxiliaries: Sequence[FamilyLike] = (),
        *,
        parameters: Parameters | None = None,
        structure: StructureLike = None,
        auxiliary_structures: Sequence[StructureLike] = (),
        prior: Floats | Source | None = None,
        family_alignment: Source | None = None,
        split: bool | int = False,
        atom: str = "CA",
        cutoff: float = CONTACT_DISTANCE,
        progress: Callable[[Progress], None] | None = None,
        cancel: Event | None = None,
        **settings: Any,
    ) -> Prediction:
        """Predict the contacts of `target`, with help from its `auxiliaries`.

        Parameters
        ----------
        target, auxiliaries
            Paths, `Family` objects or Biopython alignments. The target may also be what
            `find_family` found, or a sequence or an accession for it to start from.
        parameters, **settings
            The settings: a `Parameters`, any of its fields as keywords, or both.
        structure, auxiliary_structures
            Paths or `Structure` objects, with None for an auxiliary that has none. They serve
            evaluation and conservation levels, and never change a score.
        prior
            The target's contact probabilities, as a matrix or a file, in place of the forest's.
        family_alignment
            An ``.hhr`` file or a multiple alignment of the families, in place of our own.
        split
            Split the target as `split_family` does, into so many subfamilies or, with True, as many
            as stand out. The query's own is the target, and its sisters join the auxiliaries.
        atom, cutoff
            A contact's "CA" or "CB" atoms are closer than `cutoff` Å. The method ``refined`` ranks
            by the probability of that, and it is the default of the result's methods.
        progress
            Called with a `Progress` at each stage and iteration.
        cancel
            Once this is set, the run raises `Cancelled` at its next step.
        """
        parameters = replace(parameters or Parameters(), **settings)
        check_contact(atom, cutoff)
        monitor = Monitor(progress, cancel)
        monitor.report("Reading")
        found = as_target(target, parameters, monitor)
        found = joined(found, structure, as_list(auxiliaries), as_list(auxiliary_structures))
        found = with_sisters(found, None if split is True else split) if split else found
        families = [found.target, *found.auxiliaries]
        if prior is not None and "lambda2" not in METHODS[parameters.method].penalties:
            raise InputError(
                f"The method {parameters.method} uses no prior. Choose refined or coindca."
            )
        own_prior = None if prior is None else as_prior(prior, families[0])
        given = _given_maps(family_alignment, families)
        with self._lock:
            structures = lay_structures(
                families,
                found.structure,
                found.auxiliary_structures,
                parameters.columns,
                self._cache,
            )
            statistics = [
                self._statistics(family, parameters, monitor, is_target=index == 0)
                for index, family in enumerate(families)
            ]
            monitor.report("Aligning the families")
            matches = match_auxiliaries(statistics, given, parameters, self._cache)
            numberings = [
                number_columns(family, summary.kept, None if index else parameters.columns)
                for index, (family, summary) in enumerate(zip(families, statistics, strict=True))
            ]
            positions = [numbering.kept_positions for numbering in numberings]
            monitor = _over_all_columns(monitor, numberings[0])
            problem = Problem.of(
                statistics, positions, matches, own_prior, parameters, self._cache, monitor
            )
            sizes = [len(family.kept) for family in problem.families]
            require_memory(families[0].name, sizes, parameters)
            outcome = methods.score(problem)
            self._cache.finish_run()
        made = assemble(families, statistics, numberings, structures, matches, problem, outcome)
        return replace(made, remarks=found.notes).with_contact(atom, cutoff)

    def forget_solutions(self) -> None:
        """Have the next solve start from nothing, so that it gives exactly a fresh run's scores."""
        with self._lock:
            self._cache.forget("latest", "solution")

    def _statistics(
        self,
        family: Family,
        parameters: Parameters,
        monitor: Monitor,
        *,
        is_target: bool,
    ) -> Statistics:
        columns = parameters.columns if is_target else None

        def compute() -> Statistics:
            monitor.report(f"Weighting {family.name}")
            rows, kept = select_rows(family, parameters, columns)
            if is_target:
                require_memory(family.name, [len(kept)], parameters)
            return summarise(rows, kept, parameters, monitor)

        settings = (getattr(parameters, name) for name in _PREPROCESSING)
        return self._cache.get(("statistics", family.digest, columns, *settings), compute)


def _documented_as_method(function: Function) -> Function:
    """Give `function` the parameters that the docstring of `Analysis.predict` describes."""
    described = (inspect.getdoc(Analysis.predict) or "").partition("\n\n")[2]
    function.__doc__ = (inspect.getdoc(function) or "").replace("{parameters}", described)
    return function


@_documented_as_method
def predict(
    target: FamilyLike | Found,
    auxiliaries: Sequence[FamilyLike] = (),
    *,
    parameters: Parameters | None = None,
    structure: StructureLike = None,
    auxiliary_structures: Sequence[StructureLike] = (),
    prior: Floats | Source | None = None,
    family_alignment: Source | None = None,
    split: bool | int = False,
    atom: str = "CA",
    cutoff: float = CONTACT_DISTANCE,
    progress: Callable[[Progress], None] | None = None,
    cancel: Event | None = None,
    **settings: Any,
) -> Prediction:
    """Predict the contacts of `target`, with help from its `auxiliaries`.

    Use an `Analysis` to try several settings quickly.

    {parameters}

    Examples
    --------
    >>> from coindca_core import load_example
    >>> example = load_example("ubiquitin")
    >>> prediction = predict(example.target, method="psicov", structure=example.structure)
    >>> prediction.scores.shape == (example.target.columns,) * 2
    True
    >>> list(prediction.precision().index)
    ['short', 'medium', 'long']
    """
    return Analysis().predict(
        target,
        auxiliaries,
        parameters=parameters,
        structure=structure,
        auxiliary_structures=auxiliary_structures,
        prior=prior,
        family_alignment=family_alignment,
        split=split,
        atom=atom,
        cutoff=cutoff,
        progress=progress,
        cancel=cancel,
        **settings,
    )


def _over_all_columns(monitor: Monitor, target: Numbering) -> Monitor:
    """A monitor that spreads the couplings which it reports over all of the target's columns."""

    def report(progress: Progress) -> None:
        if progress.couplings is not None:
            progress = replace(progress, couplings=target.expand(progress.couplings, np.nan))
        if monitor.progress:
            monitor.progress(progress)

    return replace(monitor, progress=report)


def _given_maps(source: Source | None, families: Sequence[Family]) -> list[ColumnMap | None]:
    if source is None:
        return [None] * (len(families) - 1)
    if isinstance(source, list):  # The benchmark's, which are already maps.
        return source
    from coindca_core.io.family_alignments import read_family_alignment

    return read_family_alignment(source, families[0], families[1:])
