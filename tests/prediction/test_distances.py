"""Predicted distances, and the contacts of any definition that follow from them."""

import io
from dataclasses import replace

import conkit.io
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from first_models import write_models

from coindca_core import Family, InputError, format_contacts, load_example, predict
from coindca_core.cli import main

EXAMPLE = load_example("ubiquitin")


@pytest.fixture(scope="module")
def prediction():
    return predict(EXAMPLE.target, structure=EXAMPLE.structure)


@pytest.mark.parametrize(("atom", "cutoff"), [("CA", 8), ("CB", 8), ("CB", 6), ("CA", 12)])
def test_a_score_is_the_probability_of_the_contact_that_is_asked_for(prediction, atom, cutoff):
    shares = prediction.distance_distributions(atom)
    np.testing.assert_allclose(shares.sum(axis=-1), 1, atol=2e-3)
    below = shares[..., :-1][..., prediction.distance_edges <= cutoff].sum(axis=-1)
    table = prediction.table(atom=atom, cutoff=cutoff)
    np.testing.assert_allclose(
        table.score, below[table.column_i - 1, table.column_j - 1], atol=2e-3
    )
    assert table.score.is_monotonic_decreasing
    assert table.score.sum() == pytest.approx(table.contact.sum(), rel=0.4)


def test_expected_distances_follow_the_structure_and_tell_the_atoms_apart(prediction):
    ca, cb = (prediction.expected_distances(atom) for atom in ("CA", "CB"))
    true_ca, true_cb = (prediction.target.distances(atom) for atom in ("CA", "CB"))
    near = np.triu(true_ca < 12, 1)
    assert np.median(np.abs(ca - true_ca)[near]) < 1.5
    assert np.corrcoef((cb - ca)[near], (true_cb - true_ca)[near])[0, 1] > 0.5
    np.testing.assert_allclose(ca.diagonal(1), 3.8, atol=0.3)


def test_the_network_knows_where_residues_are_left_out():
    columns = np.r_[0:24, 32:76]
    reference = EXAMPLE.target.reference
    letters, numbers = (
        np.array(list(reference.letters))[columns],
        np.array(reference.numbers)[columns],
    )
    cut = replace(reference, letters="".join(letters), numbers=tuple(numbers.tolist()))
    told, untold = (
        predict(Family("cut", EXAMPLE.target.residues[:, columns], reference=each))
        for each in (cut, None)
    )
    assert told.expected_distances()[23, 24] > untold.expected_distances()[23, 24] + 2


def test_the_command_ranks_by_the_chosen_contact(prediction):
    words = "predict --example ubiquitin --evalue 0 --atom CB --cutoff 6.5 --top 20"
    table = pd.read_csv(io.StringIO(CliRunner().invoke(main, words.split()).stdout))
    np.testing.assert_allclose(
        table.score, prediction.table(top=20, atom="CB", cutoff=6.5).score, atol=2e-3
    )
    casp = format_contacts(prediction, "casp", top=1, atom="CB", cutoff=6.5)
    assert "CB atoms lie within 6.5 A" in casp
    assert " 0 6.5 " in casp


def test_conkit_reads_the_distogram(prediction, tmp_path):
    (path := tmp_path / "out.npz").write_bytes(format_contacts(prediction, "npz"))
    dist = np.load(path)["dist"]
    assert dist.shape == (76, 76, 37)
    np.testing.assert_allclose(dist.sum(axis=-1), 1, atol=1e-4)
    # trRosetta's own rule: the contact probability is the sum of bins 1 to 12.
    wanted = prediction.with_contact("CB").scores
    np.testing.assert_allclose(dist[..., 1:13].sum(axis=-1), wanted, atol=2e-3)
    theirs = conkit.io.read(str(path), "rosettanpz").top
    assert theirs[(3, 15)].get_probability_within_distance(8) == pytest.approx(
        wanted[2, 14], abs=0.02
    )


def test_what_predicts_no_distances_says_so(tmp_path, monkeypatch):
    short = Family("short", EXAMPLE.target.residues[:, :30])
    with pytest.raises(InputError, match="mi predicts no distances"):
        predict(short, method="mi").expected_distances()
    assert (
        "does not predict"
        in CliRunner().invoke(main, ["predict", "x", "--method", "mi", "--format", "npz"]).stderr
    )
    monkeypatch.setenv("COINDCA_MODELS", str(write_models(tmp_path)))
    old = predict(short, atom="CB")
    assert old.probability_of == ("CA", 8)
    assert any("Cα within 8 Å" in note for note in old.notes)
    for ask in (old.expected_distances, old.fold):
        with pytest.raises(InputError, match="version 1"):
            ask()
