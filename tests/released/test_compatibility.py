"""Programs written against a release, and the files that it saved, keep working."""

import inspect
import json
import pkgutil
from pathlib import Path

import click
import numpy as np
import pytest
from first_models import write_models

from coindca_core import Family, Library, format_contacts, load_example, predict, read_analysis
from coindca_core.cli import main
from coindca_core.display import html_report

HERE = Path(__file__).parent
INTERFACE = json.loads((HERE / "interface.json").read_text())


@pytest.mark.parametrize("name", INTERFACE["python"])
def test_a_public_name_takes_the_same_arguments(name):
    found = pkgutil.resolve_name(name)
    arguments = INTERFACE["python"][name].split()
    if not arguments:
        assert found.__doc__
        return
    signature = inspect.signature(found)
    own = ["self"] * ("self" in signature.parameters)
    positional = own + [each for each in arguments if each[0] != "*"]
    keywords = {each[1:]: each[1:] for each in arguments if each[0] == "*"}
    bound = signature.bind(*positional, **keywords).arguments
    assert all(bound[each] == each for each in positional)


@pytest.mark.parametrize("name", INTERFACE["flags"])
def test_a_command_takes_the_same_flags(name):
    options = main.get_command(click.Context(main), name).params
    flags = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert set(INTERFACE["flags"][name].split()) <= flags


def test_an_analysis_of_version_1_opens_whole():
    saved = read_analysis(HERE / "refined-1.coindca")
    prediction = saved.prediction
    assert (prediction.parameters.method, prediction.parameters.lambda1) == ("refined", 0.002)
    assert (saved.display.cutoff, saved.display.superpose) == (9, ("mdh_ldh_like",))
    best = prediction.table(top=1).iloc[0]
    assert (best.residue_i, best.residue_j, best.structure_residue_i) == ("V5", "A16", "24")
    assert (best.score, best.distance) == pytest.approx((0.529299, 7.00002), abs=1e-5)
    assert (best.conservation, best.supporting_families) == ("conserved", "mdh_ldh_like")
    assert prediction.target.prior[3, 20] == pytest.approx(0.125363, abs=1e-5)
    assert prediction.auxiliaries[0].scores[3, 28] == pytest.approx(0.261606, abs=1e-5)
    assert format_contacts(prediction, "psicov", top=1) == "19 24 0 8 0.552797\n"
    assert "V5–A16" in html_report(prediction)


def test_a_library_of_version_1_opens_and_finds_relatives():
    library = Library(HERE / "library-1.lib")
    assert library.names == ("ldh", "mdh_ldh_like", "mdh_mitochondrial")
    target = library.family("ldh")
    np.testing.assert_array_equal(target.residues, load_example("ldh").target.residues[:40, :60])
    hits = library.search(target)
    assert [hit.score for hit in hits] == pytest.approx([128.238, 40.685, 24.306], abs=1e-2)
    assert [family.name for family in library.relatives(target)] == ["mdh_ldh_like"]


@pytest.mark.parametrize("method", ["refined", "coindca", "pooled", "psicov", "mi"])
def test_models_of_version_1_give_the_same_scores(method, tmp_path, monkeypatch):
    monkeypatch.setenv("COINDCA_MODELS", str(write_models(tmp_path / "models")))
    example = load_example("ldh")
    target, relative = (
        Family(family.name, family.residues[:, :40])
        for family in (example.target, example.auxiliaries[0])
    )
    scores = predict(target, [relative], method=method, evalue=1, tolerance=1e-5).scores
    expected = np.load(HERE / "scores-1.npz")[method]
    assert np.abs(scores - expected).max() < 0.02 * np.ptp(expected)


def test_an_analysis_of_version_2_opens_whole():
    saved = read_analysis(HERE / "refined-2.coindca")
    best = saved.prediction.table(top=1).iloc[0]
    assert (best.residue_i, best.residue_j, best.conservation) == ("V5", "T14", "conserved")
    figures = best.score, best.expected_distance, best.shared_probability
    assert figures == pytest.approx((0.9845, 5.9503, 0.9832), abs=1e-3)
    assert saved.prediction.folds["Ubiquitin"].estimated_tm_score == pytest.approx(0.4324, abs=1e-3)
    assert saved.pinned.prediction.scores[2, 14] == pytest.approx(0.00000, abs=1e-5)
    assert saved.overlay.content == b"3 15 0.9\n5 13 0.8\n"


def test_a_library_of_version_2_opens_with_its_structures():
    library = Library(HERE / "library-2.lib")
    hits = library.search(library.family("PF00240"))
    assert [hit.score for hit in hits] == pytest.approx([73.288, 33.178], abs=1e-2)
    assert library.structure("PF00240").chains[0].numbers[-1] == "36"
    assert library.structure("cousin") is None
