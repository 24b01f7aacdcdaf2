"""Train the network that aligns two families, on the alignments of their structures."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from coindca_core.inference.learning.matching import LOG_ODDS_RANGE, Matching
from coindca_core.support.arrays import Floats
from coindca_core.workflows.training.architecture import Matcher
from coindca_core.workflows.training.company import Company
from coindca_core.workflows.training.descent import Descent
from coindca_core.workflows.training.exporting import tensors

_ROUNDS = (0.25, 0.3, 0.25, 0.2)  # how often 0, 1, 2 or 3 rounds go before the one that is taught


@dataclass(frozen=True, eq=False)
class MatchLesson:
    """Two families, their true alignment, and the number of rounds to run first."""

    matching: Matching
    truth: Floats
    rounds: int

    @property
    def inputs(self) -> dict[str, Floats]:
        """What the network is given in the first round."""
        return self.matching.inputs(self.matching.start)


def draw_match(company: Company, random: np.random.Generator) -> MatchLesson:
    """Two relatives, or now and then two strangers, at either depth and not always whole."""
    name, other = company.draw_pair(random)
    if random.random() < 0.06:
        other = company.draw_stranger(name, random) or other
    both = (company.draw(each, 0.3, random) for each in (name, other))
    own, relative = (each.trimmed(random) if random.random() < 0.3 else each for each in both)
    truth = company.truth((name, other), own, relative)
    return MatchLesson(own.against(relative), truth, random.choice(len(_ROUNDS), p=_ROUNDS))


def matcher_descent(
    company: Company, steps: int, seed: int, checkpoint: Path
) -> Descent[MatchLesson]:
    """The descent that fits a new `Matcher`."""

    def draw(step: int, place: int) -> MatchLesson:
        return draw_match(company, np.random.default_rng([seed, step, place]))

    return Descent(Matcher(), draw, _loss, steps, checkpoint)


def _loss(matcher: Matcher, lesson: MatchLesson) -> Tensor:
    """Minus the log-likelihood of the true alignment, but for the fixed cost of its gaps."""
    matching, guess = lesson.matching, lesson.matching.start
    for remaining in range(lesson.rounds, -1, -1):
        with torch.set_grad_enabled(not remaining):
            (odds,) = matcher(**tensors(matching.inputs(guess)))
        guess, total = matching.align(odds.detach().numpy())
    # The gradient of the summed weight's logarithm is the posteriors.
    expected = ((odds - odds.detach()) * torch.from_numpy(guess)).sum() + total
    found = (odds.clamp(max=LOG_ODDS_RANGE[1]) * torch.from_numpy(lesson.truth)).sum()
    return (expected - found) / 200
