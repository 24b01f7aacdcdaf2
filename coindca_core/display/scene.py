"""A 3D scene as plain data, which the dashboard, notebooks and viewer scripts all draw."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import cycle
from pathlib import Path
from string import ascii_letters
from typing import Any

import numpy as np

from coindca_core.display.marks import Mark, Shown
from coindca_core.prediction.mapped import Copy, MappedStructure
from coindca_core.prediction.result import Prediction
from coindca_core.protein.geometry import transformed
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
    score
        The TM-score of that superposition.
    is_built, doubts
        Whether it was built from the predictions; if so, selections and their confidence's colour.
    """

    name: str
    pdb: str
    colour: str
    domain: dict[str, Any]
    rmsd: float | None = None
    score: float | None = None
    is_built: bool = False
    doubts: tuple[tuple[dict[str, Any], str], ...] = ()

    @property
    def styles(self) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        """3Dmol's selections and styles.

        The target's domain is a cartoon and its rest a thin trace. A superposed domain is a
        thicker trace, since a second cartoon would hide the rods.
        """
        trace = {"cartoon": {"color": self.colour, "style": "trace", "thickness": 0.12}}
        cartoon = {"cartoon": {"color": self.colour, "arrows": True, "thickness": 0.2}}
        if self.rmsd is None:
            tinted = [
                (part, {"cartoon": cartoon["cartoon"] | {"color": c}}) for part, c in self.doubts
            ]
            return [({}, trace), (self.domain, cartoon), *tinted]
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


def scene_models(shown: Shown) -> list[Model]:
    """The target's chain, then those that are superposed and at hand, then its copies."""
    target, fixed = shown.prediction.target, scene_structure(shown)
    own = Model(target.name, fixed.pdb(), colours.CARTOON, _domain(fixed))
    models = [own if target.has_structure else replace(own, is_built=True, doubts=_doubts(fixed))]
    available = superposable(shown.prediction)
    for name in shown.display.superpose:
        if name not in available:
            raise InputError(f"{name!r} cannot be superposed. Choose from: {', '.join(available)}.")
        if name in shown.folds or name not in shown.wanted_folds:
            models.append(_superposed(shown, name, available[name]))
    for number, copy in enumerate(fixed.copies, start=1):
        models.append(Model(f"copy {number}", _trace(copy, fixed), colours.INTERFACE, {}, 0.0))
    return models


def scene_structure(shown: Shown) -> MappedStructure:
    """What the contacts are drawn on: the target's structure, or else its model."""
    target = shown.prediction.target
    if target.structure and target.has_structure:
        return target.structure
    return shown.folds[target.name].mapped


def _superposed(shown: Shown, name: str, colour: str) -> Model:
    from coindca_core.prediction.conservation.superposed import overlay

    prediction, fixed = shown.prediction, scene_structure(shown)
    if name == prediction.target.name:
        moving = shown.folds[name].mapped
        score, transform = shown.folds[name].compare(fixed)
        rmsd = float(np.sqrt(3 * np.nanmean((transformed(moving.ca, transform) - fixed.ca) ** 2)))
        return Model(name, moving.pdb(transform), colour, _domain(moving), rmsd, score, True)
    auxiliary = next(each for each in prediction.admitted if each.name == name)
    given = auxiliary.structure if auxiliary.has_structure else None
    moving = given or shown.folds[name].mapped
    laid = overlay(moving, fixed, auxiliary.column_map)
    pdb = moving.pdb(laid.transform)
    return Model(name, pdb, colour, _domain(moving), laid.rmsd, laid.score, given is None)


def _doubts(model: MappedStructure) -> tuple[tuple[dict[str, Any], str], ...]:
    assert model.confidence is not None
    residues = list(zip(model.written_chains, model.numbers, model.confidence, strict=True))

    def reaching(least: float) -> dict[str, Any]:
        chosen = [(chain, int(n)) for chain, n, value in residues if n and value >= least]
        chains = dict.fromkeys(chain for chain, _ in chosen)
        return {"or": [{"chain": c, "resi": [n for own, n in chosen if own == c]} for c in chains]}

    steps = ((reaching(least), colour) for least, colour in sorted(colours.CONFIDENCE.items()))
    return tuple(step for step in steps if step[0]["or"])


def superposable(prediction: Prediction) -> dict[str, str]:
    """The families that can be superposed, each with its colour. The target brings its model."""
    own = {prediction.target.name: colours.MODEL} if prediction.target.has_structure else {}
    return own | dict(zip((each.name for each in prediction.admitted), cycle(colours.SUPERPOSED)))


def scene_residues(shown: Shown) -> dict[int, Residue]:
    """The target's resolved residues, by index."""
    structure, labels = scene_structure(shown), shown.labels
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
    placed = np.isfinite(scene_structure(shown).ca)
    return [_link(mark, shown) for mark in shown.marks if placed[list(mark.pair)].all()]


def orientation(shown: Shown) -> list[float]:
    """The quaternion (x, y, z, w) that turns the domain's broadest side to the viewer."""
    from scipy.spatial.transform import Rotation

    points = scene_structure(shown).ca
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
    lines: list[str] = []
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
    structure = scene_structure(shown)
    (i, j), distances = mark.pair, structure.to_copies(shown.display.atom)
    copy, swapped = divmod(int(np.nanargmin(distances[:, [i, j], [j, i]])), 2)
    i, j = (j, i) if swapped else (i, j)
    end = dict(zip("xyz", structure.copies[copy].ca[j].round(3).tolist(), strict=True))
    return Link(i, j, mark.key.colour, 0.18, False, copy + 1, end)
