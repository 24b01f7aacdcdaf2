"""The colours of every picture. Blue against orange, and steps of lightness, suit all eyes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

INK = "#1f2937"
MUTED = "#667085"
NATIVE = "#d3d7de"
INTERFACE = "#bfe5cf"
UNKNOWN = "#f7f3e8"
CARTOON = "#e6ebf3"
SELECTED = "#e0218a"

PLAIN = RIGHT = "#1f66b0"
SPECIFIC = "#ee8a12"
WRONG = "#d5540a"
UNJUDGED = "#55504a"
UNRESOLVED = "#a8937a"

LEVELS = ("#5bbfd6", "#2478c4", "#14286e")
SCORES = ("#e0c22e", "#6fbf5a", "#1f948c", "#2f5a94", "#2b0f54")
HEAT = ("#ffffff", "#dcd9ec", "#a39dcb", "#6a58a6", "#35186e")
COUPLINGS = ("#c4510a", "#ffffff", "#17569c")
SECONDARY = {"H": "#b9779f", "E": "#d9b64a"}
COVERAGE = "#a9bfd6"
SUPERPOSED = ("#8fcfb4", "#d9aed0", "#e6d38a", "#b5aee6", "#e8b3a0")


def ramp(anchors: Sequence[str], count: int) -> list[str]:
    """`count` evenly spaced colours through `anchors`. A single one is their middle.

    >>> ramp(["#000000", "#0000fe"], 3)
    ['#000000', '#00007f', '#0000fe']
    """
    places = np.linspace(0, 1, count) if count > 1 else np.full(count, 0.5)
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in anchors]).T
    mixed = [np.interp(places, np.linspace(0, 1, len(anchors)), each) for each in channels]
    return ["#" + bytes(map(round, colour)).hex() for colour in zip(*mixed, strict=True)]
