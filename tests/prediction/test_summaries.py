"""What a notebook shows for a family and for a prediction."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from coindca_core import Family, load_example, predict
from coindca_core.protein.alphabet import encode

MARKUP = '<img src="x"/> & {{ 7 * 7 }} {0} $a$'


def page(value):
    return ElementTree.fromstring(value._repr_html_())


def text(element):
    return " ".join("".join(element.itertext()).split())


def tables(element):
    return [[list(map(text, row)) for row in each.iter("tr")] for each in element.iter("table")]


@pytest.fixture(scope="module")
def example():
    return load_example("ubiquitin")


def test_a_family_shows_its_size_rows_and_coverage():
    rows = np.array([encode(row) for row in ("ACD-", "AC--", "A-E-", "WCE-")])
    shown = page(Family("Tiny", rows, row_names=("a", "bb", "c", "d"), notes=("Read as A2M.",)))
    assert text(shown).startswith("Tiny: 4 × 4")
    assert shown.find("pre").text.splitlines() == ["a   ACD-", "bb  AC--", "c   A-E-", "d   WCE-"]
    assert re.findall(r"V(\d+)h", shown.find("svg/path").get("d")) == ["0", "25", "25", "100"]
    assert "62% on average" in text(shown)
    assert "Read as A2M." in text(shown)


def test_a_large_family_shows_only_a_corner():
    family = Family("Large", np.zeros((5000, 400), dtype=int))
    assert page(family).find("pre").text.splitlines() == ["A" * 80 + "…"] * 6 + ["… and 4,994 more"]
    assert len(family._repr_html_()) < 5000


def test_a_prediction_shows_its_families_best_pairs_and_precision(example):
    result = predict(example.target, example.auxiliaries, structure=example.structure, method="mi")
    families, pairs, precision = tables(page(result))
    assert families[1] == ["Ubiquitin", "target", "592", "76", "85", "–", "–", "1ubi"]
    assert [row[0] for row in families[2:]] == ["RAD23-like", "BAG6-like", "SUMO"]
    i, j = np.unravel_index(np.triu(result.scores, 6).argmax(), result.scores.shape)
    assert [int(label[1:]) for label in pairs[1][1:3]] == [i + 1, j + 1]
    assert pairs[1][-1] == f"{result.target.distances()[i, j]:.1f} Å"
    assert precision[3] == ["long", *(f"{share:.0%}" for share in result.precision().loc["long"])]
    assert "is shallow" in text(page(result))


@pytest.mark.parametrize(("columns", "listed"), [(76, 5), (4, 0)])
def test_a_prediction_needs_no_structure_relatives_or_distant_pairs(example, columns, listed):
    shown = page(predict(Family("Bare", example.target.residues[:, :columns]), method="mi"))
    _, pairs = tables(shown)
    assert [row[-1] for row in pairs[1:]] == ["–"] * listed
    assert not re.search(r"\b(nan|None|NA)\b", text(shown))


def test_names_stay_text(example):
    family = replace(
        example.target,
        name=MARKUP,
        row_names=(MARKUP,) * example.target.rows,
        reference=replace(example.target.reference, name=MARKUP),
        notes=(MARKUP,),
    )
    relative = replace(example.auxiliaries[0], name=MARKUP + "2")
    structure = replace(example.structure, name=MARKUP)
    prediction = predict(family, [relative], structure=structure, method="mi")
    for shown in map(page, (family, prediction)):
        assert shown.find(".//img") is None
        assert text(shown).count(MARKUP) >= 3
        assert "mathjax_ignore" in shown.get("class").split()
