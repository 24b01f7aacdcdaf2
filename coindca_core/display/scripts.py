"""The 3D scene as a script for PyMOL or ChimeraX."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from coindca_core.display.marks import Shown
from coindca_core.display.scene import (
    Link,
    Model,
    Residue,
    scene_links,
    scene_models,
    scene_residues,
)
from coindca_core.prediction.result import Prediction
from coindca_core.support.errors import InputError

_Groups = dict[str, list[Link]]


def viewer_files(prediction: Prediction, program: str, **display: Any) -> dict[str, str]:
    """A script that draws the contacts in "pymol" or "chimerax", and the structures it opens.

    Parameters
    ----------
    **display
        Any field of `Display`.

    Returns
    -------
    dict
        The text of each file, by name. Put them in one folder, and run the script from there.
    """
    writers = {"pymol": ("contacts.pml", _pymol), "chimerax": ("contacts.cxc", _chimerax)}
    if program not in writers:
        raise InputError(f"program must be pymol or chimerax, not {program!r}.")
    shown = Shown.of(prediction, display).with_folds()
    # Users' names never enter a script as they stand: both programs run code.
    models = {_name(place, model): model for place, model in enumerate(scene_models(shown))}
    script, write = writers[program]
    lines = write(models, _groups(shown), scene_residues(shown))
    return {
        script: "".join(f"{line}\n" for line in lines),
        **{f"{name}.pdb": model.pdb for name, model in models.items()},
    }


def _name(place: int, model: Model) -> str:
    if not model.domain:
        return _word(model.name)
    return (f"aux{place}_{_word(model.name)}" if place else "target") + "_model" * model.is_built


def _word(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:40]


def _is_complex(residues: dict[int, Residue]) -> bool:
    return len({residue.chain for residue in residues.values()}) > 1


def _groups(shown: Shown) -> _Groups:
    """The rods that look alike, under a name that says what they are."""
    labels = {key.colour: _word(key.label.replace("≥", "from")) for key in shown.legend}

    def name(link: Link) -> str:
        kind = "false" if link.dashed else "interface" if link.copy else "true"
        kind = kind if shown.prediction.target.has_structure else "predicted"
        return f"{kind}_{labels[link.colour]}"

    return {key: list(run) for key, run in groupby(sorted(scene_links(shown), key=name), name)}


def _pymol(
    models: dict[str, Model], groups: _Groups, residues: dict[int, Residue]
) -> Iterator[str]:
    def atom(index: int, copy: int = 0) -> str:
        model = f"copy_{copy}" if copy else next(iter(models))
        if not copy and _is_complex(residues):
            model += f" and chain {residues[index].chain}"
        # An unescaped minus sign would mean a range.
        return f"{model} and name CA and resi " + residues[index].number.replace("-", "\\-")

    yield "# Contacts predicted by CoinDCA. In this folder, run: pymol contacts.pml"
    for name, model in models.items():
        yield f"load {name}.pdb, {name}"
        yield f"show_as cartoon, {name}"
        yield f"color 0x{model.colour[1:]}, {name}"
    for name, links in groups.items():
        yield from (f"distance {name}, {atom(link.i)}, {atom(link.j, link.copy)}" for link in links)
        yield f"set dash_color, 0x{links[0].colour[1:]}, {name}"
        yield f"set dash_radius, {links[0].radius}, {name}"
        yield f"set dash_gap, {0.4 if links[0].dashed else 0}, {name}"
        yield f"hide labels, {name}"
    yield from ("bg_color white", f"orient {next(iter(models))}")


def _chimerax(
    models: dict[str, Model], groups: _Groups, residues: dict[int, Residue]
) -> Iterator[str]:
    def atom(index: int, copy: int = 0) -> str:
        model = 1001 + (list(models).index(f"copy_{copy}") if copy else 0)
        chain = f"/{residues[index].chain}" if not copy and _is_complex(residues) else ""
        return f"#{model}{chain}:{residues[index].number}@CA"

    yield "# Contacts predicted by CoinDCA. Open this file in ChimeraX."
    for number, (name, model) in enumerate(models.items(), start=1):
        yield f"open {name}.pdb id {1000 + number}"
        yield f"hide #{1000 + number} atoms"
        yield f"cartoon #{1000 + number}"
        # After a model's number, a colour with a # could be read as another model.
        red, green, blue = bytes.fromhex(model.colour[1:])
        yield f"color #{1000 + number} rgb({red},{green},{blue})"
    for name, links in groups.items():
        for link in links:
            yield (
                f"pbond {atom(link.i)} {atom(link.j, link.copy)} name {name} "
                f"color {link.colour} radius {link.radius} dashes {8 if link.dashed else 0}"
            )
    yield from ("set bgColor white", "view #1001")
