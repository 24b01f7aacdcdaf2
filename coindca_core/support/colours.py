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
SELECTED_3D = "#000000"
"""Magenta would look like the blue rods to a deuteranope, and black is like none."""

PLAIN = RIGHT = "#1f66b0"
SPECIFIC = "#ee8a12"
WRONG = "#d5540a"
UNJUDGED = "#55504a"
UNRESOLVED = "#a8937a"
UNDETERMINED = "#868d99"

LEVELS = ("#5bbfd6", "#2478c4", "#14286e")
SCORES = ("#e0c22e", "#6fbf5a", "#1f948c", "#2f5a94", "#2b0f54")
HEAT = ("#ffffff", "#dcd9ec", "#a39dcb", "#6a58a6", "#35186e")
COUPLINGS = ("#c4510a", "#ffffff", "#17569c")
SECONDARY = {"H": "#b9779f", "E": "#d9b64a"}
MODEL = "#c9a6e0"
CONFIDENCE = {70: "#cfdcf0", 50: "#f0e2b0", 0: "#f2bfae"}
"""A model's cartoon, from each least pLDDT."""
COVERAGE = "#a9bfd6"
SUBFAMILIES = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
    "#555555",
    "#b8a900",
)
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
