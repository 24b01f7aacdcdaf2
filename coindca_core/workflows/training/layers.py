"""The parts that the networks are built from. Maps are columns × columns × channels."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional


def silent(layer: nn.Linear) -> nn.Linear:
    """Start a residual branch at zero, which lets a deep stack train without normalisation."""
    nn.init.zeros_(layer.weight)
    nn.init.zeros_(layer.bias)
    return layer


def normalise(values: Tensor, dim: int = -1) -> Tensor:
    """Bring large vectors back to a root mean square of 1, and leave small ones alone."""
    return values * (values.square().mean(dim, keepdim=True) + 1).rsqrt()


def convolve(
    layer: nn.Linear, state: Tensor, *, width: int = 3, dilation: int = 1, stride: int = 1
) -> Tensor:
    """Slide `layer` over a map. Its weights stay a matrix, as the Muon optimiser needs them."""
    kernel = layer.weight.view(layer.out_features, width, width, -1).permute(0, 3, 1, 2)
    padding = dilation * ((width - 1) // 2)
    image = state[None].permute(0, 3, 1, 2)
    image = functional.conv2d(image, kernel, layer.bias, stride, padding, dilation)
    return image.permute(0, 2, 3, 1).squeeze(0)


class Residual(nn.Module):
    """Two 3 × 3 convolutions, which see the stripes that helices and sheets make."""

    def __init__(self, channels: int, dilation: int = 1) -> None:
        super().__init__()
        self.dilation = dilation
        self.first = nn.Linear(9 * channels, channels)
        self.second = silent(nn.Linear(9 * channels, channels))

    def forward(self, state: Tensor) -> Tensor:
        inner = convolve(self.first, state.relu(), dilation=self.dilation)
        return state + convolve(self.second, inner.relu())


class Triangles(nn.Module):
    """Each pair (i, j) hears from all triangles (i, j, k), and from its whole row and column."""

    def __init__(self, channels: int, inner: int) -> None:
        super().__init__()
        self.gate, self.left, self.right = (nn.Linear(channels, inner) for _ in range(3))
        nn.init.constant_(self.gate.bias, -2)
        self.shared = silent(nn.Linear(inner, channels))
        self.summary = nn.Linear(2 * inner, 2 * channels)
        self.rows, self.columns = (silent(nn.Linear(2 * channels, channels)) for _ in range(2))

    def forward(self, state: Tensor) -> Tensor:
        gate = self.gate(state).sigmoid()
        left, right = gate * self.left(state), gate * self.right(state)
        products = left.permute(2, 0, 1).contiguous() @ right.permute(
            2, 0, 1
        ).contiguous().transpose(1, 2)
        shared = normalise(products, 0).permute(1, 2, 0).contiguous()
        totals = torch.cat([gate.sum(1).log1p(), normalise(left.sum(1))], dim=1)
        summary = self.summary(totals).relu()
        return state + self.shared(shared) + self.rows(summary)[:, None] + self.columns(summary)


class Along(nn.Module):
    """A residual convolution along the chain, on columns × channels."""

    def __init__(self, channels: int, dilation: int, dropout: float) -> None:
        super().__init__()
        self.dilation, self.dropout = dilation, nn.Dropout(dropout)
        self.first = nn.Linear(5 * channels, channels)
        self.second = silent(nn.Linear(channels, channels))

    def forward(self, columns: Tensor) -> Tensor:
        kernel = self.first.weight.view(self.first.out_features, -1, 5)
        inputs = self.dropout(normalise(columns)).T[None]
        inner = functional.conv1d(
            inputs, kernel, self.first.bias, padding=2 * self.dilation, dilation=self.dilation
        )
        return columns + self.second(self.dropout(inner[0].T.relu()))


class Lift(nn.Module):
    """From features of columns to features of their pairs: sums and products."""

    def __init__(self, inputs: int, channels: int) -> None:
        super().__init__()
        self.parts = nn.Linear(inputs, 4 * channels)

    def forward(self, columns: Tensor) -> Tensor:
        left, right, left_factor, right_factor = self.parts(normalise(columns)).chunk(4, dim=1)
        return left[:, None] + right + left_factor[:, None] * right_factor


class Coarse(nn.Module):
    """Layers at half the resolution, where they cost a quarter and see twice as far."""

    def __init__(self, channels: int, inner: int, *layers: nn.Module) -> None:
        super().__init__()
        self.down = nn.Linear(4 * channels, inner)
        self.layers = nn.Sequential(*layers)
        self.up = nn.Linear(inner, 4 * channels)

    def forward(self, state: Tensor) -> Tensor:
        size = state.shape[0]
        padded = functional.pad(state, (0, 0, 0, 1, 0, 1))
        coarse = self.layers(convolve(self.down, padded, width=2, stride=2))
        half = coarse.shape[0]
        fine = self.up(normalise(coarse)).view(half, half, 2, -1).transpose(1, 2)
        return state + fine.reshape(2 * half, 2 * half, -1)[:size, :size]


def spread(pairs: Tensor, size: int) -> Tensor:
    """A map from features of the pairs i > j: half go below the diagonal, and half above."""
    places = torch.arange(size)
    high, low = torch.maximum(places[:, None], places), torch.minimum(places[:, None], places)
    rows = (high * (high - 1) + 2 * low + (places[:, None] < places) + 1) * (high != low)
    halves = pairs.reshape(-1, pairs.shape[1] // 2)
    halves = torch.cat([torch.zeros_like(halves[:1]), halves])
    return halves.index_select(0, rows.flatten()).view(size, size, -1)


def collect(state: Tensor) -> Tensor:
    """The reverse of `spread`."""
    size, channels = state.shape[0], state.shape[2]
    places = torch.arange(size)
    i, j = torch.nonzero(places[:, None] > places).unbind(1)
    both = torch.stack([i * size + j, j * size + i], dim=1).flatten()
    return state.reshape(-1, channels).index_select(0, both).view(-1, 2 * channels)
