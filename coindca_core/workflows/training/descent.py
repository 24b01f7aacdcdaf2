"""Gradient descent that uses every core, and picks up where it was interrupted."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import torch
from threadpoolctl import threadpool_limits
from torch import Tensor, nn

from coindca_core.support.atomic import atomic_file
from coindca_core.support.compiled import thread_count

Lesson = TypeVar("Lesson")

BATCH = 2
"""Lessons in one step."""

_RATE = 1.5e-3
_WEIGHT_DECAY = 0.1
_WARM_UP = 150
_CHECKPOINT_STEPS = 100
_AVERAGED_STEPS = 300


@dataclass(frozen=True)
class Descent(Generic[Lesson]):
    """Fits `model` to `steps` batches of lessons.

    Attributes
    ----------
    draw
        Gives the lesson for a step and a place in its batch, always the same one.
    loss
        The model's loss on a lesson.
    checkpoint
        Where the state is kept.
    """

    model: nn.Module
    draw: Callable[[int, int], Lesson]
    loss: Callable[[Any, Lesson], Tensor]
    steps: int
    checkpoint: Path

    def run(self) -> Iterator[float]:
        """Yield each step's loss. At the end `model` holds the average of its last weights."""
        # PyTorch plans each operation for each shape, and keeps 1,024 plans by default. More save
        # time, but they cost memory, and pairs of families come in endless shapes.
        for name in ("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "LRU_CACHE_CAPACITY"):
            os.environ.setdefault(name, "2048")
        weights = list(self.model.parameters())
        optimisers, average = self._optimisers(), deepcopy(self.model)
        parts: list[Any] = [self.model, average, *optimisers]
        losses: list[float] = []
        if self.checkpoint.exists():
            losses, *states = torch.load(self.checkpoint, weights_only=True)
            for part, state in zip(parts, states, strict=True):
                part.load_state_dict(state)
        yield from losses

        # A lesson to a thread is faster than all threads on one, above all on a busy machine.
        threads = min(thread_count(), BATCH)
        torch.set_num_threads(1)
        self.model.train()
        with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
            lessons = [pool.submit(self.draw, len(losses), place) for place in range(BATCH)]
            for step in range(len(losses), self.steps):
                results = [pool.submit(self._gradients, each.result()) for each in lessons]
                lessons = [pool.submit(self.draw, step + 1, place) for place in range(BATCH)]
                values, gradients = zip(*(each.result() for each in results), strict=True)
                for weight, first, *others in zip(weights, *gradients, strict=True):
                    weight.grad = sum(others, first)
                if nn.utils.clip_grad_norm_(weights, 2.0).isfinite():
                    for optimiser in optimisers:
                        optimiser.param_groups[0]["lr"] = self._rate(step)
                        optimiser.step()
                _follow(average, weights, 1 / min(1 + step / 10, _AVERAGED_STEPS))
                losses.append(sum(values) / BATCH)
                if len(losses) % _CHECKPOINT_STEPS == 0 or len(losses) == self.steps:
                    self._save([losses, *(part.state_dict() for part in parts)])
                yield losses[-1]
        self.model.load_state_dict(average.state_dict())
        self.model.eval()

    def _optimisers(self) -> list[torch.optim.Optimizer]:
        """Muon for the matrices, which needs far fewer steps than Adam, and Adam for the rest."""
        weights = list(self.model.parameters())
        is_matrix = [each.ndim == 2 and min(each.shape) > 8 for each in weights]
        matrices, rest = (
            [each for each, kind in zip(weights, is_matrix, strict=True) if kind == wanted]
            for wanted in (True, False)
        )
        return [
            torch.optim.Muon(matrices, weight_decay=_WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(rest, betas=(0.9, 0.99), weight_decay=0.01, fused=True),
        ]

    def _rate(self, step: int) -> float:
        return _RATE * min(
            (step + 1) / min(_WARM_UP, self.steps / 10), 1, 2 - 2 * step / self.steps
        )

    def _gradients(self, lesson: Lesson) -> tuple[float, Sequence[Tensor]]:
        # A cache would keep weights that were cast in a pass without gradients.
        fast = torch.cpu._is_avx512_bf16_supported()
        with torch.autocast("cpu", torch.bfloat16, enabled=fast, cache_enabled=False):
            loss = self.loss(self.model, lesson)
        weights = list(self.model.parameters())
        return loss.item(), torch.autograd.grad(loss, weights, materialize_grads=True)

    def _save(self, state: list[Any]) -> None:
        buffer = io.BytesIO()
        torch.save(state, buffer)
        self.checkpoint.parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(self.checkpoint) as file:
            file.write(buffer.getvalue())


@torch.no_grad()
def _follow(average: nn.Module, weights: Sequence[Tensor], share: float) -> None:
    for mean, weight in zip(average.parameters(), weights, strict=True):
        mean.lerp_(weight, share)
