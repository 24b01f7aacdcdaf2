"""3D models: what they hold, how other programs read them, and that they prove nothing."""

import io
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from Bio.PDB import MMCIFParser, PDBParser, PPBuilder
from click.testing import CliRunner

from coindca_core import Family, InputError, load_example, predict, read_structure
from coindca_core.cli import main
from coindca_core.display import html_report, viewer_files
from coindca_core.protein.alphabet import GAP
from coindca_core.protein.geometry import apart

EXAMPLE = load_example("ubiquitin")


@pytest.fixture(scope="module")
def prediction():
    return predict(EXAMPLE.target, EXAMPLE.auxiliaries)


def test_the_model_has_the_true_fold_and_knows_about_how_well(prediction):
    errors = []
    for example in map(load_example, ("ubiquitin", "antibody", "ldh")):
        own = prediction if example.name == EXAMPLE.name else predict(example.target)
        fold = own.fold()
        score, _ = fold.compare(own.with_structures(example.structure).target.structure)
        assert score > 0.55
        errors.append(abs(fold.estimated_tm_score - score))
    assert np.mean(errors) < 0.12  # It is calibrated on average, and not for each protein.
    confidence = prediction.fold().confidence
    assert confidence[-3:].mean() < confidence[22:34].mean() - 10  # Ubiquitin's tail is loose.


@pytest.mark.skipif(not shutil.which("TMscore"), reason="needs Debian's tm-align")
def test_the_tm_score_is_that_of_its_authors_program(prediction, tmp_path):
    prediction.fold().save(tmp_path / "model.pdb")
    (tmp_path / "true.pdb").write_text(EXAMPLE.structure.text)
    said = subprocess.check_output(["TMscore", "model.pdb", "true.pdb"], cwd=tmp_path, text=True)
    theirs = float(said.split("TM-score    =")[1].split()[0])
    mapped = prediction.with_structures(EXAMPLE.structure).target.structure
    assert prediction.fold().compare(mapped)[0] == pytest.approx(theirs, abs=0.005)


@pytest.mark.parametrize(("name", "parser"), [("m.pdb", PDBParser), ("m.cif", MMCIFParser)])
def test_biopython_reads_one_unbroken_chain_with_a_right_handed_helix(
    prediction, tmp_path, name, parser
):
    fold = prediction.fold()
    fold.save(tmp_path / name)
    (peptide,) = PPBuilder().build_peptides(parser().get_structure("m", tmp_path / name))
    assert str(peptide.get_sequence()) == EXAMPLE.target.reference.letters
    assert [residue.id[1] for residue in peptide] == list(range(1, 77))
    assert all(("CB" in residue) == (residue.resname != "GLY") for residue in peptide)
    np.testing.assert_allclose(
        [residue["CA"].bfactor for residue in peptide], fold.confidence, atol=0.01
    )
    helix = np.degrees(peptide.get_phi_psi_list()[23:32])
    np.testing.assert_allclose(np.median(helix, axis=0), [-63, -42], atol=12)
    atoms, residues = fold.coordinates.reshape(-1, 3), np.arange(76 * 5) // 5
    assert np.nanmin(apart(atoms, atoms)[residues[:, None] - residues > 1]) > 2.5
    assert "HHHHHHHH" in fold.mapped.secondary
    assert "EEE" in fold.mapped.secondary


def test_the_command_gives_the_same_model_whatever_structure_it_is_given(prediction):
    outcome = CliRunner().invoke(main, ["fold", "--example", "ubiquitin"])
    assert outcome.stdout == prediction.fold().pdb()
    assert "Its TM-score against 1ubi is 0." in outcome.stderr


def test_dropped_columns_are_built_and_the_querys_gaps_are_not():
    residues = EXAMPLE.target.residues.copy()
    residues[1:, 45:48] = GAP
    own = EXAMPLE.target.reference
    numbers = (*range(5, 23), None, None, *range(23, 53), *range(60, 86))
    reference = replace(own, letters=own.letters[:18] + "--" + own.letters[20:], numbers=numbers)
    fold = predict(Family("odd", residues, reference=reference), method="mi").fold()
    assert fold.numbers.tolist() == [number for number in numbers if number]
    steps = np.linalg.norm(np.diff(fold.coordinates[:, 1], axis=0), axis=1)
    np.testing.assert_allclose(steps[np.diff(fold.numbers) == 1], 3.8, atol=0.02)
    assert fold.confidence[43:46].max() < np.median(fold.confidence)


def test_a_complex_has_its_chains():
    fold = predict(Family("two", EXAMPLE.target.residues, chain_starts=(36,)), method="mi").fold()
    chains = read_structure(io.BytesIO(fold.cif().encode())).chains
    assert [(each.id, each.numbers[0], each.numbers[-1]) for each in chains] == [
        ("A", "1", "36"),
        ("B", "1", "40"),
    ]


def test_a_model_of_noise_says_that_it_is_poor():
    fold = predict(Family("noise", np.random.default_rng(0).integers(20, size=(8, 70)))).fold()
    assert fold.is_poor
    assert "poor model" in fold.pdb()


@pytest.mark.parametrize("text", ["pdb", "cif"])
def test_a_model_is_no_evidence_even_when_it_comes_back_as_a_structure(prediction, text):
    files = [io.BytesIO(getattr(prediction.fold(name), text)().encode()) for name in (None, "SUMO")]
    again = prediction.with_structures(files[0], [None, None, files[1]])
    assert again.table().equals(prediction.table())
    assert any("no evidence" in note for note in again.notes)
    with pytest.raises(InputError, match="precision needs a structure"):
        again.precision()


def test_pictures_use_the_model_and_mark_it(prediction):
    files = viewer_files(prediction, "pymol", superpose="SUMO")
    assert set(files) == {"contacts.pml", "target_model.pdb", "aux1_SUMO_model.pdb"}
    assert "true_" not in files["contacts.pml"]
    assert prediction.fold().verdict in html_report(prediction)
