"""What a method works with: the admitted families, and their solves and priors on demand."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat
from typing import TypeVar

from coindca_core.alignment import ColumnMap
from coindca_core.inference.auxiliaries import Match, in_fixed_order
from coindca_core.inference.learning.distances import Distogram
from coindca_core.inference.learning.verdicts import Judge
from coindca_core.inference.parameters import Parameters
from coindca_core.inference.penalties import group_penalty, l1_weights
from coindca_core.inference.scores import apc, coupling_strengths
from coindca_core.inference.statistics.summary import Statistics
from coindca_core.solver import BlockMatrix, Penalty, Solution, solve
from coindca_core.support.arrays import Floats, Ints
from coindca_core.support.cache import Cache
from coindca_core.support.progress import Monitor

Value = TypeVar("Value")

_SOLVER_SETTINGS = ("ridge", "solver", "tolerance", "max_iterations")


@dataclass(frozen=True, eq=False)
class Shape:
    """One family's predicted distances, and its torsions as a `Reading` has them."""

    distogram: Distogram
    torsions: Floats


@dataclass(frozen=True, eq=False)
class Shapes:
    """What the second stage says, over kept columns.

    Attributes
    ----------
    distogram
        The target's distances, with its relatives' help.
    alone
        Each family's shape without help, the target's first.
    matches, maps
        For each auxiliary, the posteriors of its alignment to the target, and the best one.
    judge
        The model that turns all this into verdicts on conservation.
    """

    distogram: Distogram
    alone: tuple[Shape, ...]
    matches: tuple[Floats, ...]
    maps: tuple[ColumnMap, ...]
    judge: Judge


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a method returns. Matrices are over kept columns; tuples start with the target.

    Attributes
    ----------
    scores
        The target's final scores.
    own_scores
        Each family's scores from its own couplings.
    precisions, duals, strengths, priors
        Each family's, if the method has them. A strength is the norm of a pair's couplings.
    gaps
        The duality gap at each iteration of the target's solve.
    shapes
        The second stage's account, if there is one.
    """

    scores: Floats
    own_scores: tuple[Floats, ...]
    precisions: tuple[BlockMatrix, ...] = ()
    priors: tuple[Floats, ...] = ()
    gaps: tuple[float, ...] = ()
    duals: tuple[BlockMatrix, ...] = ()
    strengths: tuple[Floats, ...] = ()
    shapes: Shapes | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """The admitted families and the settings, ready to solve.

    Attributes
    ----------
    families
        The target, then the admitted auxiliaries.
    positions
        For each, the place of its kept columns along the chain.
    maps, evalues, given
        For each admitted auxiliary, its profile's alignment to the target's over kept columns, and
        its E-value. If the user gave the alignment, that is 0 and `given` has the posteriors.
    own_prior
        The user's contact probabilities for the target's kept columns, if any.
    """

    families: tuple[Statistics, ...]
    positions: tuple[Ints, ...]
    maps: tuple[ColumnMap, ...]
    evalues: tuple[float, ...]
    given: tuple[Floats | None, ...]
    own_prior: Floats | None
    parameters: Parameters
    cache: Cache
    monitor: Monitor

    @classmethod
    def of(
        cls,
        families: Sequence[Statistics],
        positions: Sequence[Ints],
        matches: Sequence[Match],
        prior: Floats | None,
        parameters: Parameters,
        cache: Cache,
        monitor: Monitor,
    ) -> Problem:
        """Gather the target and those auxiliaries that their `matches` admit."""
        target, *auxiliaries = families
        admitted = in_fixed_order(auxiliaries, [match.left_out for match in matches])
        used = [matches[index] for index in admitted]
        return cls(
            (target, *(auxiliaries[index] for index in admitted)),
            (positions[0], *(positions[1 + index] for index in admitted)),
            tuple(match.column_map for match in used),
            tuple(0.0 if match.given else match.evalue for match in used),
            tuple(match.posteriors if match.given else None for match in used),
            None if prior is None else prior[target.kept][:, target.kept],
            parameters,
            cache,
            monitor,
        )

    def each(self, stage: str, compute: Callable[[Statistics], Value]) -> tuple[Value, ...]:
        """Apply a stage that depends on nothing but the family to each one, or recall it."""

        def announce_and_compute(family: Statistics) -> Value:
            self.monitor.report(stage)
            return compute(family)

        return tuple(
            self.cache.get((stage, family), partial(announce_and_compute, family))
            for family in self.families
        )

    def solve_jointly(self, priors: Sequence[Floats] = ()) -> Outcome:
        """Solve eq. 3, or with `priors` eq. 4, and score each family by its own couplings."""
        l1 = [
            self._l1(family, prior)
            for family, prior in zip(self.families, priors or repeat(None), strict=False)
        ]
        solution = self.solve(self.families, group_penalty(l1, self.maps, self.parameters.alpha))
        outcome = self._outcome(solution.precisions, solution.gaps)
        return replace(outcome, priors=tuple(priors), duals=solution.duals)

    def solve_separately(self) -> Outcome:
        """Solve each family's graphical lasso alone."""
        solutions = [self.solve_alone(family) for family in self.families]
        return self._outcome(tuple(each.precisions[0] for each in solutions), solutions[0].gaps)

    def solve_alone(self, family: Statistics) -> Solution:
        """Solve one family's graphical lasso."""
        return self.solve([family], Penalty.ungrouped([self._l1(family, None)]))

    def solve(self, families: Sequence[Statistics], penalty: Penalty) -> Solution:
        """Solve, starting from these families' latest solutions, unless it was just done."""
        settings = {name: getattr(self.parameters, name) for name in _SOLVER_SETTINGS}

        def compute() -> Solution:
            self.monitor.report("Counting residue pairs")
            latest = [self.cache.peek(("latest", family)) for family in families]
            return solve(
                [family.covariance for family in families],
                penalty,
                start=latest if all(latest) else None,
                monitor=self.monitor,
                **settings,
            )

        arrays = (*penalty.l1, *penalty.groups, penalty.group_weights)
        digest = hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()
        key = ("solution", *families, digest, *settings.values())
        solution = self.cache.get(key, compute, idle_runs=0)
        for family, pair in zip(families, solution.pairs, strict=True):
            self.cache.put(("latest", family), pair, idle_runs=1)
        return solution

    def _l1(self, family: Statistics, prior: Floats | None) -> Floats:
        return l1_weights(len(family.kept), self.parameters.lambda1, self.parameters.lambda2, prior)

    def _outcome(self, precisions: tuple[BlockMatrix, ...], gaps: tuple[float, ...]) -> Outcome:
        strengths = tuple(coupling_strengths(each, self.parameters.norm) for each in precisions)
        self.monitor.report("Solved", couplings=strengths[0])
        own = tuple(map(apc, strengths))
        return Outcome(own[0], own, precisions, gaps=gaps, strengths=strengths)
