"""The figure, the 3D scene, the viewer scripts and the report."""

import re
import subprocess
import sys
from dataclasses import replace

import gemmi
import numpy as np
import pytest

from coindca_core import InputError
from coindca_core.display import Display, contact_figure, html_report, structure_view, viewer_files
from coindca_core.display.contact_map import Axis, background, lower_triangle
from coindca_core.display.figure import figure_bytes
from coindca_core.display.marks import Shown
from coindca_core.display.scene import scene_models


def alpha_carbons(pdb):
    chain = gemmi.read_pdb_string(pdb)[0][0]
    return {residue.seqid.num: np.array(residue["CA"][0].pos.tolist()) for residue in chain}


def numbers(table):
    return sorted(zip(*(table[f"structure_residue_{k}"].map(int) for k in "ij"), strict=True))


def test_the_figure_puts_right_and_wrong_contacts_at_their_residue_numbers(prediction):
    table = prediction.table(top=70)
    right, wrong = contact_figure(prediction, depth=0.5).axes[0].collections[:2]
    for drawn, rows in ((right, table[table.contact]), (wrong, table[~table.contact])):
        assert sorted((int(y), int(x)) for x, y in drawn.get_offsets()) == numbers(rows)


@pytest.mark.parametrize("only", ["conserved", "family-specific"])
def test_a_filter_keeps_that_part_of_the_top(prediction, only):
    table = prediction.table(top=141)
    marks = Shown(prediction, Display(only=only)).marks
    assert [mark.rank for mark in marks] == list(table.index[table.conservation == only])


@pytest.mark.parametrize("colouring", ["conservation", "score", "correctness"])
def test_every_colour_is_in_the_legend_once(prediction, colouring):
    shown = Shown(prediction, Display(colouring=colouring))
    assert {mark.key for mark in shown.marks} <= set(shown.legend)
    assert len({key.colour for key in shown.legend}) == len(shown.legend)


def test_an_auxiliarys_map_lands_on_the_targets(prediction):
    shown = Shown(prediction, Display(triangle="auxiliary:LDH-like MDH"))
    codes = background(shown, lower_triangle(shown), Axis.of(prediction.target))
    ours, theirs = np.triu(codes, 6) == 2, np.triu(codes.T, 6) == 2
    overlaps = {shift: (ours & np.roll(theirs, shift, (0, 1))).sum() for shift in range(-3, 4)}
    assert max(overlaps, key=overlaps.get) == 0
    assert ours.sum() / 2 < overlaps[0] < ours.sum()


def test_a_superposed_structure_lies_on_the_target(prediction):
    shown = Shown.of(prediction, {"superpose": "LDH-like MDH"})
    target, moved = (alpha_carbons(model.pdb) for model in scene_models(shown))
    assert np.linalg.norm(target[23] - moved[7]) < 1.5
    assert np.linalg.norm(target[88] - moved[72]) < 1.5


@pytest.mark.parametrize(
    ("program", "script", "pattern"),
    [
        ("pymol", "contacts.pml", r"distance (\w+), .*resi (\d+), .*resi (\d+)"),
        ("chimerax", "contacts.cxc", r"pbond (?=.*name (\w+))\S+:(\d+)@CA \S+:(\d+)@CA"),
    ],
)
def test_a_script_joins_the_shown_residues_of_its_own_structure(
    prediction, program, script, pattern
):
    files = viewer_files(prediction, program, depth=0.2)
    links = [(group, int(i), int(j)) for group, i, j in re.findall(pattern, files[script])]
    assert sorted(link[1:] for link in links) == numbers(prediction.table(top=28))
    points = alpha_carbons(files["target.pdb"])
    for group, i, j in links:
        assert group.startswith("true") == (np.linalg.norm(points[i] - points[j]) < 8)


def test_names_stay_text(prediction):
    name = "$\\x$ </script><b>;\nquit"
    first, *rest = prediction.auxiliaries
    named = replace(
        prediction,
        target=replace(prediction.target, name=name + "2"),
        auxiliaries=(replace(first, name=name), *rest),
    )
    display = {"superpose": [name], "triangle": f"auxiliary:{name}"}
    assert "</script><b>" not in html_report(named, **display)
    assert "\nquit" not in viewer_files(named, "pymol", **display)["contacts.pml"]
    assert figure_bytes(contact_figure(named, **display), "png", dpi=30).startswith(b"\x89PNG")


def test_without_a_structure_the_report_has_a_model_and_no_precision(prediction):
    headings = re.findall("<h2>(.*)</h2>", html_report(prediction.with_structures(None)))
    assert headings == ["Where the families differ", "Model", "Families", "Contacts", "Settings"]


@pytest.mark.parametrize(
    "display", [{"depth": 0}, {"cutoff": float("nan")}, {"atom": "N"}, {"triangle": "prior"}]
)
def test_a_bad_choice_is_named(prediction, display):
    with pytest.raises(InputError, match=f"{next(iter(display))} must be"):
        contact_figure(prediction, **display)


def test_the_core_draws_without_the_dashboards_libraries():
    code = (
        "import sys, coindca_core.display, coindca_core.display.saved, coindca_core.cli.serve;"
        "sys.exit(bool({'panel', 'bokeh', 'holoviews', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_bare_view_in_a_notebook_shows_the_picture_alone(prediction, monkeypatch):
    display = pytest.importorskip("IPython.display")
    from IPython.core.formatters import DisplayFormatter

    shown = []
    monkeypatch.setattr(display, "publish_display_data", lambda data, **_: shown.append(data))
    formatter = DisplayFormatter()
    formatter.ipython_display_formatter.enabled = True
    assert formatter.format(structure_view(prediction)) == ({}, {})
    assert ["addCylinder" in each["text/html"] for each in shown] == [True]
