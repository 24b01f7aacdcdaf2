"""The three networks. This is their only definition: predictions run their exports."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from coindca_core.inference.learning.distances import BANDS, BINS, TORSION_BINS
from coindca_core.inference.learning.evidence import COLUMN_FEATURES, MAP_FEATURES, OFFSETS
from coindca_core.inference.learning.fusion import FUSION_FEATURES
from coindca_core.inference.learning.matching import GRID_FEATURES, PLACE_FEATURES, SHAPE_FEATURES
from coindca_core.protein.alphabet import STATES
from coindca_core.workflows.training.layers import (
    Along,
    Coarse,
    Lift,
    Residual,
    Triangles,
    collect,
    normalise,
    silent,
    spread,
)

PAIR_CHANNELS = 48
COLUMN_CHANNELS = 96
ANGLE_BINS = 12
ANGLES = 5

_COARSE = 96
_DROPOUT = 0.15


class Reader(nn.Module):
    """From a family's `Evidence` to its distances and its backbone torsions."""

    def __init__(self) -> None:
        super().__init__()
        fine, wide = PAIR_CHANNELS, COLUMN_CHANNELS
        self.blocks = nn.Sequential(nn.Linear(STATES**2, 96), nn.ReLU(), nn.Linear(96, 2 * fine))
        self.maps = nn.Linear(MAP_FEATURES, fine)
        self.offsets = nn.Embedding(OFFSETS, fine)
        nn.init.normal_(self.offsets.weight, std=0.2)
        self.columns = nn.Sequential(
            nn.Linear(COLUMN_FEATURES, wide), *(Along(wide, d, _DROPOUT) for d in (1, 2, 1, 3))
        )
        self.lift = Lift(wide, fine)
        coarse: list[nn.Module] = []
        for dilation in (1, 2, 4, 1, 2, 1):
            coarse += [Residual(_COARSE, dilation), Triangles(_COARSE, 32)]
        self.pairs = nn.Sequential(
            Residual(fine),
            Residual(fine, 2),
            Triangles(fine, 16),
            Coarse(fine, _COARSE, *coarse),
            Residual(fine),
            Triangles(fine, 16),
            Residual(fine, 2),
            Triangles(fine, 16),
            Residual(fine),
        )
        self.attention = nn.Linear(fine, 1)
        self.heard = nn.Linear(2 * fine, wide)
        self.informed = nn.Sequential(*(Along(wide, d, _DROPOUT) for d in (1, 2)))
        self.joint = nn.Linear(2 * fine, 2 * fine)
        self.distances = nn.Linear(2 * fine, 2 * BINS)
        self.angles = nn.Linear(2 * fine, ANGLES * ANGLE_BINS)
        self.torsions = nn.Linear(wide, TORSION_BINS**2)

    def forward(
        self, blocks: Tensor, maps: Tensor, offsets: Tensor, columns: Tensor
    ) -> tuple[Tensor, Tensor]:
        """The logits of each pair's distances, and the probabilities of each column's torsions."""
        pairs, places = self.describe(blocks, maps, offsets, columns)
        return self.distances(pairs), self.torsions(places).softmax(-1)

    def describe(
        self, blocks: Tensor, maps: Tensor, offsets: Tensor, columns: Tensor
    ) -> tuple[Tensor, Tensor]:
        """Features of the pairs i > j, and of the columns. The heads read the answers off them."""
        size = maps.shape[0]
        columns = self.columns(columns)
        state = self.maps(maps) + self.lift(columns)
        state = state + _embed(self.offsets, offsets, state)
        state = self.pairs(state + spread(self.blocks(blocks), size))

        places = torch.arange(size)
        near = (self.attention(state).sigmoid().transpose(1, 2) @ state).squeeze(1)
        heard = torch.cat([normalise(near), normalise(state[places, places])], dim=1)
        columns = normalise(self.informed(columns + self.heard(heard)))
        return self.joint(normalise(collect(state))).relu(), columns


class Matcher(nn.Module):
    """From one round of a `Matching` to the log-odds of every match."""

    def __init__(self) -> None:
        super().__init__()
        kinds, wide, fine = 12, 48, 32
        self.kinds = nn.Sequential(nn.Linear(SHAPE_FEATURES, 24), nn.ReLU(), nn.Linear(24, kinds))
        self.places = nn.Sequential(
            nn.Linear(PLACE_FEATURES + kinds, wide), *(Along(wide, d, _DROPOUT) for d in (1, 2))
        )
        self.own, self.other = (nn.Linear(wide, 2 * fine) for _ in range(2))
        self.grid = nn.Linear(GRID_FEATURES + 3 * kinds, fine)
        self.context = nn.Linear(2 * kinds + 1, fine)
        self.layers = nn.Sequential(Residual(fine), Residual(fine, 2))
        self.odds = silent(nn.Linear(fine, 1))

    def forward(
        self,
        own_shape: Tensor,
        other_shape: Tensor,
        own_places: Tensor,
        other_places: Tensor,
        grid: Tensor,
        guess: Tensor,
    ) -> tuple[Tensor]:
        own, other = map(self._neighbours, (own_shape, other_shape))
        agreement = _exact((own @ guess @ other.transpose(1, 2)).permute(1, 2, 0))
        own_all, other_all = (_exact(each.square().sum(2).T) for each in (own, other))
        own_matched = _exact((own.square() @ guess.sum(1)).T)
        other_matched = _exact((other.square() @ guess.sum(0)).T)
        cosine = agreement * (own_matched[:, None] * other_matched + 0.1).rsqrt()
        share = agreement * (own_all[:, None] * other_all + 0.1).rsqrt()
        state = self.grid(torch.cat([grid, 2 * cosine, 2 * share, agreement.tanh()], dim=2))

        weights = guess[..., None] / (guess.sum() + 1)
        overall = [(each * weights).sum((0, 1)) for each in (cosine, share)]
        state = state + self.context(torch.cat([*overall, guess.sum(1).mean()[None]]))
        left, left_factor = self.own(self._place(own_places, own_all)).chunk(2, dim=1)
        right, right_factor = self.other(self._place(other_places, other_all)).chunk(2, dim=1)
        state = self.layers(state + left[:, None] + right + left_factor[:, None] * right_factor)
        return (grid[..., 0] + 2 * _exact(self.odds(state.relu())[..., 0]),)

    def _neighbours(self, shape: Tensor) -> Tensor:
        """Kinds × columns × columns: learned kinds of neighbour, all zero for a distant pair."""
        return (self.kinds(shape) * shape[..., BANDS - 2 : BANDS - 1]).permute(2, 0, 1).contiguous()

    def _place(self, places: Tensor, neighbours: Tensor) -> Tensor:
        return normalise(self.places(torch.cat([places, neighbours.log1p()], dim=1)))


class Fuser(nn.Module):
    """From `fusion_inputs` to the target's logits. Untrained, it leaves them as they were."""

    def __init__(self) -> None:
        super().__init__()
        fine, wide = 32, 48
        self.pairs = nn.Sequential(
            nn.Linear(FUSION_FEATURES, 64), nn.ReLU(), nn.Linear(64, 2 * fine)
        )
        self.offsets = nn.Embedding(OFFSETS, fine)
        nn.init.normal_(self.offsets.weight, std=0.2)
        coarse = (Residual(wide), Triangles(wide, 16), Residual(wide, 2), Triangles(wide, 16))
        self.layers = nn.Sequential(
            Residual(fine), Coarse(fine, wide, *coarse), Triangles(fine, 8), Residual(fine)
        )
        self.joint = nn.Linear(2 * fine, 2 * fine)
        self.sway, self.change = (
            silent(nn.Linear(2 * fine, 2)),
            silent(nn.Linear(2 * fine, 2 * BINS)),
        )

    def forward(
        self, alone: Tensor, mixed: Tensor, features: Tensor, offsets: Tensor
    ) -> tuple[Tensor]:
        state = spread(self.pairs(features), offsets.shape[0])
        state = self.layers(state + _embed(self.offsets, offsets, state))
        pairs = self.joint(normalise(collect(state))).relu()
        trust, sharpening = _exact(self.sway(pairs)).chunk(2, dim=1)
        return (alone + trust * (mixed - alone) + sharpening * alone / 4 + self.change(pairs),)


def _embed(table: nn.Embedding, classes: Tensor, like: Tensor) -> Tensor:
    return table.weight.to(like.dtype).index_select(0, classes.flatten()).view(like.shape)


def _exact(values: Tensor) -> Tensor:
    """Back to full precision. A cast that changes nothing would trip the export."""
    return values if values.dtype == torch.float32 else values.float()
