"""The 3D scene as a script for PyMOL or ChimeraX."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from coindca_core.display.choices import Display
from coindca_core.display.marks import Shown
from coindca_core.display.scene import Link, Model, scene_links, scene_models, scene_residues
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
    shown = Shown(prediction, Display(**display))
    # Users' names never enter a script as they stand: both programs run code.
    models = {
        f"aux{place}_{_word(model.name)}" if place else "target": model
        for place, model in enumerate(scene_models(prediction, shown.display.superpose))
    }
    numbers = {index: each.number for index, each in scene_residues(prediction).items()}
    script, write = writers[program]
    lines = write(models, _groups(shown), numbers)
    return {
        script: "".join(f"{line}\n" for line in lines),
        **{f"{name}.pdb": model.pdb for name, model in models.items()},
    }


def _word(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:40]


def _groups(shown: Shown) -> _Groups:
    """The rods that look alike, under a name that says what they are."""
    labels = {key.colour: _word(key.label.replace("≥", "from")) for key in shown.legend}

    def name(link: Link) -> str:
        return f"{'false' if link.dashed else 'true'}_{labels[link.colour]}"

    return {key: list(run) for key, run in groupby(sorted(scene_links(shown), key=name), name)}


def _pymol(models: dict[str, Model], groups: _Groups, numbers: dict[int, str]) -> Iterator[str]:
    def atom(index: int) -> str:
        # An unescaped minus sign would mean a range.
        return "target and name CA and resi " + numbers[index].replace("-", "\\-")

    yield "# Contacts predicted by CoinDCA. In this folder, run: pymol contacts.pml"
    for name, model in models.items():
        yield f"load {name}.pdb, {name}"
        yield f"show_as cartoon, {name}"
        yield f"color 0x{model.colour[1:]}, {name}"
    for name, links in groups.items():
        yield from (f"distance {name}, {atom(link.i)}, {atom(link.j)}" for link in links)
        yield f"set dash_color, 0x{links[0].colour[1:]}, {name}"
        yield f"set dash_radius, {links[0].radius}, {name}"
        yield f"set dash_gap, {0.4 if links[0].dashed else 0}, {name}"
        yield f"hide labels, {name}"
    yield from ("bg_color white", "orient target")


def _chimerax(models: dict[str, Model], groups: _Groups, numbers: dict[int, str]) -> Iterator[str]:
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
                f"pbond #1001:{numbers[link.i]}@CA #1001:{numbers[link.j]}@CA name {name} "
                f"color {link.colour} radius {link.radius} dashes {8 if link.dashed else 0}"
            )
    yield from ("set bgColor white", "view #1001")
