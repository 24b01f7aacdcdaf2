"""Fit the second stage's network with PyTorch. `learning.network` evaluates the result."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from coindca_core.inference.learning.convolution import WIDTH
from coindca_core.inference.learning.network import (
    COLUMN_WINDOW,
    DILATIONS,
    FARTHEST,
    MIX_AFTER,
    Network,
    offsets,
)
from coindca_core.protein.contacts import CONTACT_DISTANCE
from coindca_core.support.arrays import Floats
from coindca_core.support.compiled import thread_count
from coindca_core.support.records import dump_record, load_record
from coindca_core.workflows.training.lessons import draw_lesson
from coindca_core.workflows.training.samples import Solved

_GATES = 16
_LEARNING_RATE = 3e-3
_WEIGHT_DECAY = 0.2
_DROPOUT = 0.25

# What the network learns to predict: (atom, cutoff in Å, weight in the loss), with atom 0 for Cα
# and 1 for Cβ. Only the first is used; the others teach it geometry from the same few structures.
_HEADS = (
    (0, CONTACT_DISTANCE, 1.0),
    (1, CONTACT_DISTANCE, 0.5),
    (0, 6.0, 0.3),
    (1, 6.0, 0.3),
    (0, 10.0, 0.3),
    (0, 13.0, 0.15),
    (0, 17.0, 0.1),
)


class Trainable(nn.Module):
    """`Network.logits` for all heads, with dropout."""

    def __init__(self, map_features: int, column_features: int) -> None:
        super().__init__()
        self.columns = nn.ModuleList(
            nn.Linear(COLUMN_WINDOW * inputs, WIDTH) for inputs in (column_features, WIDTH)
        )
        self.lift = nn.Linear(WIDTH, 4 * WIDTH)
        self.embed = nn.Linear(map_features, WIDTH)
        self.offsets = nn.Embedding(2 * FARTHEST + 1, WIDTH)
        self.first = nn.ModuleList(nn.Conv2d(WIDTH, WIDTH, 3, 1, d, d) for d in DILATIONS)
        self.second = nn.ModuleList(nn.Conv2d(WIDTH, WIDTH, 3, 1, 1) for _ in DILATIONS)
        self.gates = nn.ModuleList(nn.Linear(WIDTH, _GATES) for _ in MIX_AFTER)
        self.shared = nn.ModuleList(nn.Linear(_GATES // 2, WIDTH) for _ in MIX_AFTER)
        self.rows = nn.ModuleList(nn.Linear(_GATES, WIDTH) for _ in MIX_AFTER)
        self.across = nn.ModuleList(nn.Linear(_GATES, WIDTH) for _ in MIX_AFTER)
        self.head = nn.Linear(WIDTH, len(_HEADS))
        # Every residual branch starts at zero, which lets it train without normalisation layers.
        for name, values in self.named_parameters():
            if name.startswith(("second", "shared", "rows", "across", "offsets")):
                nn.init.zeros_(values)
            elif name.startswith(("gates", "head")) and name.endswith("bias"):
                nn.init.constant_(values, -3)

    def forward(self, maps: Tensor, columns: Tensor) -> Tensor:
        """Columns × columns × heads."""
        for layer in self.columns:
            columns = functional.dropout(columns, _DROPOUT, self.training)
            padded = functional.pad(columns, (0, 0, COLUMN_WINDOW // 2, COLUMN_WINDOW // 2))
            columns = layer(padded.unfold(0, COLUMN_WINDOW, 1).mT.flatten(1)).relu()
        left, right, left_factor, right_factor = self.lift(columns).chunk(4, dim=1)
        state = self.embed(maps)
        state = state + self.offsets(torch.from_numpy(offsets(len(maps)))).to(state.dtype)
        state = state + left[:, None] + right + left_factor[:, None] * right_factor
        for block in range(len(DILATIONS)):
            image = state[None].permute(0, 3, 1, 2)
            image = image + self.second[block](self.first[block](image.relu()).relu())
            state = image.permute(0, 2, 3, 1).squeeze(0)
            if block in MIX_AFTER:
                state = state + self._mix(MIX_AFTER.index(block), state)
        logits = self.head(state.relu()).float()
        return (logits + logits.transpose(0, 1)) / 2

    def export(self) -> Network:
        """The weights as plain arrays."""
        return Network({name: values.numpy().copy() for name, values in self.state_dict().items()})

    def _mix(self, index: int, state: Tensor) -> Tensor:
        gates = self.gates[index](state).sigmoid()
        first, second = gates.permute(2, 0, 1).contiguous().chunk(2)
        shared = (first @ second).log1p().permute(1, 2, 0).contiguous()
        rows = self.rows[index](gates.sum(dim=1).log1p())
        columns = self.across[index](gates.sum(dim=0).log1p())
        return self.shared[index](shared) + rows[:, None] + columns


def fit_network(families: Sequence[Sequence[Path]], steps: int, seed: int) -> bytes:
    """The stored `Network` that `steps` lessons teach. Each family is a list of `Solved` files."""
    torch.set_num_threads(thread_count())
    torch.manual_seed(seed)
    random = np.random.default_rng(seed)
    samples = [[load_record(file, Solved) for file in files] for files in families]
    example = samples[0][0].evidence
    model = Trainable(example.maps().shape[-1], example.columns.shape[-1])
    model.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser = torch.optim.AdamW(
        model.parameters(), betas=(0.9, 0.99), weight_decay=_WEIGHT_DECAY, fused=True
    )
    half = torch.cpu._is_avx512_bf16_supported()
    for step in range(steps):
        rise, fall = (step + 1) / 200, 2 * (1 - step / steps)
        optimiser.param_groups[0]["lr"] = _LEARNING_RATE * min(rise, 1, fall)
        evidence, distances = draw_lesson(samples, random)
        with torch.autocast("cpu", torch.bfloat16, enabled=half):
            logits = model(torch.from_numpy(evidence.maps()), torch.from_numpy(evidence.columns))
        optimiser.zero_grad()
        _loss(logits, distances).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
    return dump_record(model.export(), compress=True)


def _loss(logits: Tensor, distances: Floats) -> Tensor:
    """Cross-entropy over the known pairs, per residue, since contacts grow with the length."""
    known = ~np.isnan(distances).any(axis=0) & ~np.eye(len(logits), dtype=bool)
    labels = np.stack([distances[atom] < cutoff for atom, cutoff, _ in _HEADS], axis=-1)
    weights = known[..., None] * np.array([weight for *_, weight in _HEADS], dtype=np.float32)
    total = functional.binary_cross_entropy_with_logits(
        logits, torch.from_numpy(labels).float(), torch.from_numpy(weights), reduction="sum"
    )
    return total / (20 * len(logits))
