"""A 3D scene as plain data, which the dashboard, notebooks and viewer scripts all draw."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import cycle
from pathlib import Path
from string import ascii_letters
from typing import Any

import numpy as np

from coindca_core.display.marks import Mark, Shown
from coindca_core.prediction.mapped import Copy, MappedStructure
from coindca_core.prediction.result import Prediction
from coindca_core.support import colours
from coindca_core.support.errors import InputError


@dataclass(frozen=True)
class Model:
    """One chain.

    Attributes
    ----------
    name, pdb, colour
        Its family's name, its PDB text, and the colour of its cartoon.
    domain
        3Dmol's selection of the residues from the family's first column to its last.
    rmsd
        That of its superposition on the target in Å, or None for the target itself.
    """

    name: str
    pdb: str
    colour: str
    domain: dict[str, Any]
    rmsd: float | None = None

    @property
    def styles(self) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        """3Dmol's selections and styles.

        The target's domain is a cartoon and its rest a thin trace. A superposed domain is a
        thicker trace, since a second cartoon would hide the rods.
        """
        trace = {"cartoon": {"color": self.colour, "style": "trace", "thickness": 0.12}}
        cartoon = {"cartoon": {"color": self.colour, "arrows": True, "thickness": 0.2}}
        if self.rmsd is None:
            return [({}, trace), (self.domain, cartoon)]
        tube = {"cartoon": {"color": self.colour, "style": "trace", "thickness": 0.2}}
        return [({}, {}), (self.domain, tube)]


@dataclass(frozen=True)
class Residue:
    """One of the target's resolved residues: its label, chain, author's number and Cα position."""

    label: str
    chain: str
    number: str
    position: dict[str, float]


@dataclass(frozen=True)
class Link:
    """A rod between the Cα atoms of the residues with indices `i` and `j`.

    At an interface, `j` is in the `copy` with that number, counted from 1, at the point `end`.
    """

    i: int
    j: int
    colour: str
    radius: float
    dashed: bool
    copy: int = 0
    end: dict[str, float] | None = None

    @property
    def style(self) -> dict[str, Any]:
        """3Dmol's description of the cylinder, but for its ends in the target."""
        end = {"end": self.end} if self.end else {}
        dashes = {"dashed": self.dashed, "dashLength": 0.9, "gapLength": 0.5}
        return {"color": self.colour, "radius": self.radius, **dashes, **end}


def scene_models(prediction: Prediction, superposed: Sequence[str]) -> list[Model]:
    """The target's chain, then those of the named auxiliaries, moved onto it, then its copies."""
    from coindca_core.prediction.mapped import superpose

    fixed = _structure(prediction)
    models = [Model(prediction.target.name, fixed.pdb(), colours.CARTOON, _domain(fixed))]
    available = superposable(prediction)
    for name in superposed:
        if name not in available:
            raise InputError(f"{name!r} is not an auxiliary in use with a matching structure.")
        auxiliary = next(each for each in prediction.admitted if each.name == name)
        assert auxiliary.structure is not None
        transform, rmsd = superpose(auxiliary.structure, fixed, auxiliary.column_map.partners)
        pdb, domain = auxiliary.structure.pdb(transform), _domain(auxiliary.structure)
        models.append(Model(name, pdb, available[name], domain, rmsd))
    for number, copy in enumerate(fixed.copies, start=1):
        models.append(Model(f"copy {number}", _trace(copy, fixed), colours.INTERFACE, {}, 0.0))
    return models


def superposable(prediction: Prediction) -> dict[str, str]:
    """The auxiliaries whose structures can be superposed, each with its colour."""
    names = [each.name for each in prediction.admitted if each.has_structure]
    return dict(zip(names, cycle(colours.SUPERPOSED)))


def scene_residues(prediction: Prediction) -> dict[int, Residue]:
    """The target's resolved residues, by index."""
    structure, labels = _structure(prediction), prediction.target.numbering.labels
    chains = structure.written_chains
    return {
        index: Residue(labels[index], chains[index], number, dict(zip("xyz", point, strict=True)))
        for index, (number, point) in enumerate(
            zip(structure.numbers, structure.ca.astype(float).round(3).tolist(), strict=True)
        )
        if number is not None and math.isfinite(sum(point))
    }


def scene_links(shown: Shown) -> list[Link]:
    """A rod for each contact shown whose residues are resolved: thin and dashed if it is wrong."""
    return [_link(mark, shown) for mark in shown.marks if mark.contact is not None]


def orientation(prediction: Prediction) -> list[float]:
    """The quaternion (x, y, z, w) that turns the domain's broadest side to the viewer."""
    from scipy.spatial.transform import Rotation

    points = _structure(prediction).ca
    points = points[np.isfinite(points).all(axis=1)]
    across, up, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2]
    quaternion: list[float] = (
        Rotation.from_matrix([across, up, np.cross(across, up)]).as_quat().tolist()
    )
    return quaternion


@cache
def library_source() -> str:
    """The 3Dmol.js build that comes with CoinDCA, so that no view needs a network."""
    return (Path(__file__).with_name("3dmol") / "3Dmol-min.js").read_text(encoding="utf-8")


def _domain(structure: MappedStructure) -> dict[str, Any]:
    chains: dict[str, list[int]] = {}
    for chain, number in zip(structure.written_chains, structure.numbers, strict=True):
        if number:
            chains.setdefault(chain, []).append(int(number.rstrip(ascii_letters)))
    spans = {chain: list(range(min(each), max(each) + 1)) for chain, each in chains.items()}
    return {"or": [{"chain": chain, "resi": span} for chain, span in spans.items()]}


def _trace(copy: Copy, structure: MappedStructure) -> str:
    """A copy's Cα atoms as PDB text, numbered like the structure's own."""
    lines = []
    for point, number in zip(copy.ca, structure.numbers, strict=True):
        if number and np.isfinite(point).all():
            plain = number.rstrip(ascii_letters)
            place = "".join(f"{value:8.3f}" for value in point)
            residue = f"UNK A{plain:>4}{number[len(plain) :]:1}"
            lines.append(f"ATOM  {len(lines) + 1:5}  CA  {residue}   {place}  1.00  0.00\n")
    return "".join(lines)


def _link(mark: Mark, shown: Shown) -> Link:
    if not mark.interface:
        return Link(*mark.pair, mark.key.colour, 0.12 if mark.wrong else 0.18, mark.wrong)
    structure = _structure(shown.prediction)
    (i, j), distances = mark.pair, structure.to_copies(shown.display.atom)
    copy, swapped = divmod(int(np.nanargmin(distances[:, [i, j], [j, i]])), 2)
    i, j = (j, i) if swapped else (i, j)
    end = dict(zip("xyz", structure.copies[copy].ca[j].round(3).tolist(), strict=True))
    return Link(i, j, mark.key.colour, 0.18, False, copy + 1, end)


def _structure(prediction: Prediction) -> MappedStructure:
    target = prediction.target
    if target.structure is None or not target.has_structure:
        raise InputError(f"{target.name}: a 3D view needs a structure that matches it.")
    return target.structure
