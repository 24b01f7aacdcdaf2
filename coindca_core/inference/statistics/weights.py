"""Down-weight rows that have many near copies."""

from __future__ import annotations

import math

import numpy as np

from coindca_core.support.arrays import Floats, Ints, Residues
from coindca_core.support.compiled import in_threads, kernel
from coindca_core.support.progress import Monitor

_TILE = 1024  # rows compared at once; with their counters they stay in the core's cache
_SPAN = 248  # columns counted in one byte before it could overflow; a multiple of _UNROLL
_UNROLL = 8


def row_weights(
    rows: Residues, *, identity: float, meff_distance: float, monitor: Monitor | None = None
) -> tuple[Floats, float]:
    """Return each row's weight, and the family's Meff.

    A row weighs one over the number of rows, itself included, that agree with it in at least
    `identity` of the columns. Meff sums such weights, with "near" meaning a normalised Hamming
    distance below `meff_distance`. A gap agrees with a gap.
    """
    count, columns = rows.shape
    padded = -(-columns // _UNROLL) * _UNROLL
    tiles = np.zeros((-(-count // _TILE), padded, _TILE), dtype=np.uint8)
    for tile, start in zip(tiles, range(0, count, _TILE), strict=True):
        tile[:columns, : count - start] = rows[start : start + _TILE].T
    # The padding columns agree everywhere, so they count towards both thresholds.
    for_weight = math.ceil(identity * columns - 1e-9) + padded - columns
    for_meff = padded + 1 - max(1, math.ceil(meff_distance * columns - 1e-9))

    def compare(shard: int) -> Ints:
        near = np.zeros((2, len(tiles) * _TILE), dtype=np.int32)
        for tile_index in range(shard, len(tiles), shards):
            (monitor or Monitor()).check()
            _count_near(tiles, tile_index, count, for_weight, for_meff, near)
        return near

    shards = min(len(tiles), 16)
    near = 1 + np.sum(in_threads(compare, range(shards)), axis=0)[:, :count]
    return 1.0 / near[0], float(np.sum(1.0 / near[1]))


@kernel
def _count_near(
    tiles: Residues, tile_index: int, count: int, for_weight: int, for_meff: int, near: Ints
) -> None:
    """Compare one tile's rows with every later row, and credit both rows of each near pair.

    Tiles hold columns contiguously, so the inner loops compare one letter with a vector of bytes.
    """
    tile = tiles[tile_index]
    columns = tile.shape[0]
    start = tile_index * _TILE
    part = np.empty(_TILE, dtype=np.uint8)
    same = np.empty(_TILE, dtype=np.int32)
    weight_counts, meff_counts = near[0, start : start + _TILE], near[1, start : start + _TILE]
    weight_limit, meff_limit = np.int32(for_weight), np.int32(for_meff)
    for other in range(start + 1, count):
        letters = tiles[other // _TILE, :, other % _TILE]
        size = min(_TILE, other - start)
        same[:] = 0
        for first in range(0, columns, _SPAN):
            part[:] = 0
            for c in range(first, min(first + _SPAN, columns), _UNROLL):
                x0, x1, x2, x3 = letters[c], letters[c + 1], letters[c + 2], letters[c + 3]
                x4, x5, x6, x7 = letters[c + 4], letters[c + 5], letters[c + 6], letters[c + 7]
                block = tile[c : c + _UNROLL].reshape(-1)
                for row in range(_TILE):
                    part[row] += (
                        np.uint8(block[row] == x0)
                        + np.uint8(block[row + _TILE] == x1)
                        + np.uint8(block[row + 2 * _TILE] == x2)
                        + np.uint8(block[row + 3 * _TILE] == x3)
                        + np.uint8(block[row + 4 * _TILE] == x4)
                        + np.uint8(block[row + 5 * _TILE] == x5)
                        + np.uint8(block[row + 6 * _TILE] == x6)
                        + np.uint8(block[row + 7 * _TILE] == x7)
                    )
            for row in range(_TILE):
                same[row] += part[row]
        weight_total = meff_total = np.int32(0)
        for row in range(size):
            near_for_weight = np.int32(same[row] >= weight_limit)
            near_for_meff = np.int32(same[row] >= meff_limit)
            weight_counts[row] += near_for_weight
            meff_counts[row] += near_for_meff
            weight_total = np.int32(weight_total + near_for_weight)
            meff_total = np.int32(meff_total + near_for_meff)
        near[0, other] += weight_total
        near[1, other] += meff_total
