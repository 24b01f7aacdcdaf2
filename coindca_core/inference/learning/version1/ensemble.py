"""The residual network, evaluated with NumPy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coindca_core.inference.learning.features import windows
from coindca_core.support.arrays import Floats, Ints

DILATIONS = (1, 2, 4, 1, 2, 4, 8, 1)
"""One for each residual block."""
MIX_AFTER = (1, 3, 5)
"""The blocks after which every pair hears from its whole row and column."""
COLUMN_WINDOW = 5
FARTHEST = 32
"""Separations beyond this are not told apart."""


def offsets(size: int) -> Ints:
    """For each pair, j − i as an index from 0 to 2·`FARTHEST`."""
    return (np.arange(size) - np.arange(size)[:, None]).clip(-FARTHEST, FARTHEST) + FARTHEST


@dataclass(frozen=True, eq=False)
class Weights:
    """The weights of one trained network, under PyTorch's names and in its layouts."""

    weights: dict[str, Floats]

    def logits(self, maps: Floats, columns: Floats) -> Floats:
        """The log-odds of a Cα contact for each pair, from `Maps.maps` and its columns."""
        for name in ("columns.0", "columns.1"):
            columns = np.maximum(self._linear(name, windows(columns, COLUMN_WINDOW)), 0)
        left, right, left_factor, right_factor = np.split(self._linear("lift", columns), 4, axis=1)
        state = self._linear("embed", maps) + self.weights["offsets.weight"][offsets(len(maps))]
        state += left[:, None] + right + left_factor[:, None] * right_factor
        for block, dilation in enumerate(DILATIONS):
            inner = self._convolve(f"first.{block}", state, dilation)
            state += self._convolve(f"second.{block}", inner, 1)
            if block in MIX_AFTER:
                state += self._mix(MIX_AFTER.index(block), state)
        logits = self._linear("head", np.maximum(state, 0))[..., 0]
        return (logits + logits.T) / 2

    def _linear(self, name: str, inputs: Floats) -> Floats:
        weight, bias = self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]
        outputs = inputs.reshape(-1, inputs.shape[-1]) @ weight.T
        outputs += bias
        return outputs.reshape(*inputs.shape[:-1], -1)

    def _convolve(self, name: str, state: Floats, dilation: int) -> Floats:
        """A rectifier, then a 3 × 3 convolution with zero padding."""
        weight, size = self.weights[f"{name}.weight"], len(state)
        padded = np.pad(np.maximum(state, 0), ((dilation,) * 2, (dilation,) * 2, (0, 0)))
        outputs: Floats = np.broadcast_to(self.weights[f"{name}.bias"], state.shape).copy()
        for row, column in np.ndindex(3, 3):
            window = padded[row * dilation :, column * dilation :][:size, :size]
            outputs += window @ np.ascontiguousarray(weight[:, :, row, column].T)
        return outputs

    def _mix(self, index: int, state: Floats) -> Floats:
        """Count each pair's shared neighbours, and each residue's own, by soft contact maps."""
        gates = 0.5 + 0.5 * np.tanh(0.5 * self._linear(f"gates.{index}", state))
        first, second = np.split(np.ascontiguousarray(gates.transpose(2, 0, 1)), 2)
        shared = np.log1p(first @ second).transpose(1, 2, 0)
        rows = self._linear(f"rows.{index}", np.log1p(gates.sum(axis=1)))
        columns = self._linear(f"across.{index}", np.log1p(gates.sum(axis=0)))
        return self._linear(f"shared.{index}", shared) + rows[:, None] + columns
