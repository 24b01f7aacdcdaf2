"""Train the network that lets relatives improve a target, on good relatives and bad."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from torch import Tensor

from coindca_core.alignment import column_map
from coindca_core.inference.learning.fusion import confident, fusion_inputs
from coindca_core.inference.learning.runtime import Network
from coindca_core.inference.parameters import Parameters
from coindca_core.support.arrays import Floats
from coindca_core.workflows.training.architecture import Fuser
from coindca_core.workflows.training.company import Company, Seen
from coindca_core.workflows.training.descent import Descent
from coindca_core.workflows.training.exporting import tensors
from coindca_core.workflows.training.lessons import draw_window
from coindca_core.workflows.training.losses import distance_loss, pair_distances

_WINDOW = 144
_RELATIVES = (0.65, 0.2, 0.15)  # how often there are one, two or three
_ALIGNMENTS = {"own": 0.74, "profile": 0.06, "shifted": 0.1, "stranger": 0.05, "forced": 0.05}


@dataclass(frozen=True, eq=False)
class FusionLesson:
    """The network's inputs, and the target's backbone."""

    inputs: dict[str, Any]
    backbone: Floats


def draw_fusion(company: Company, matcher: Network, random: np.random.Generator) -> FusionLesson:
    """A target with up to three auxiliaries, not all of which are related or well aligned."""
    name, first = company.draw_pair(random)
    rest = random.permutation([other for other in company.relatives[name] if other != first])
    names = [first, *rest[: random.choice(len(_RELATIVES), p=_RELATIVES)]]
    own = company.draw(name, 0.5, random)
    window = draw_window(len(own.kept), _WINDOW, random)
    least = Parameters().min_posterior if random.random() < 0.85 else random.uniform(0, 0.9)
    others, matches = [], []
    for other in names:
        kind = random.choice(list(_ALIGNMENTS), p=list(_ALIGNMENTS.values()))
        if kind in ("stranger", "forced"):
            other = company.draw_stranger(name, random) or other
        relative = company.draw(other, 0.2, random)
        others.append(relative.reading)
        matches.append(confident(_align(own, relative, kind, matcher, random), least)[window])
    return FusionLesson(
        fusion_inputs(own.reading.part(window), others, matches), own.backbone[window]
    )


def fuser_descent(
    company: Company, matcher: Network, steps: int, seed: int, checkpoint: Path
) -> Descent[FusionLesson]:
    """The descent that fits a new `Fuser`."""

    def draw(step: int, place: int) -> FusionLesson:
        return draw_fusion(company, matcher, np.random.default_rng([seed, step, place]))

    return Descent(Fuser(), draw, _loss, steps, checkpoint)


def _align(
    own: Seen, other: Seen, kind: str, matcher: Network, random: np.random.Generator
) -> Floats:
    """The matcher's posteriors, or an alignment such as a user might give."""
    size, other_size = len(own.kept), len(other.kept)
    if kind in ("own", "stranger"):
        return own.against(other).posteriors(matcher, rounds=3)
    if kind == "forced":
        return np.eye(size, other_size, int(random.integers(-5, 6)))
    found = column_map(own.against(other).start, min_posterior=random.uniform(0.02, 0.4))
    partners = found.partners.copy()
    if kind == "shifted":
        start = random.integers(size) * (random.random() < 0.4)
        partners[start:] += random.choice([-7, -4, -3, -2, -1, 1, 2, 3, 4, 7])
    sure = found.posteriors if random.random() < 0.4 else found.partners >= 0
    return (partners[:, None] == np.arange(other_size)) * sure[:, None].astype(float)


def _loss(fuser: Fuser, lesson: FusionLesson) -> Tensor:
    (logits,) = fuser(**tensors(lesson.inputs))
    return distance_loss(logits, pair_distances(lesson.backbone)) / (100 * len(lesson.backbone))
