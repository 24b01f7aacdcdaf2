"""The shipped models on real families, and the learned stages against their libraries."""

import io

import numpy as np
import pandas as pd
import pytest

from coindca_core import Analysis, Family, InputError, Parameters, load_example, predict
from coindca_core.inference.learning.features import describe, observe
from coindca_core.inference.learning.forest import Forest
from coindca_core.inference.learning.models import load_models, model_files, models_folder
from coindca_core.inference.statistics.summary import select_rows, summarise
from coindca_core.protein.alphabet import decode, encode
from coindca_core.support.records import dump_record, load_record
from coindca_core.workflows.training.prior import export_forest

UBIQUITIN = load_example("ubiquitin")
LDH = load_example("ldh")
SHORT = Family("LDH", LDH.target.residues[:, :40])


def mean_precision(example=UBIQUITIN, auxiliaries=(), **options):
    prediction = predict(example.target, auxiliaries, structure=example.structure, **options)
    return prediction.precision()[["L/5", "L/2"]].to_numpy().mean()


def test_each_learned_stage_improves_a_real_prediction():
    plain, prior, refined = (
        mean_precision(LDH, method=m) for m in ("psicov", "coindca", "refined")
    )
    assert plain < prior < refined - 0.15


@pytest.mark.parametrize(
    "settings", [{"lambda1": 3e-3}, {"lambda1": 0.25}, {"lambda2": 0}, {"alpha": 1}, {"ridge": 1}]
)
def test_refined_holds_up_at_the_ends_of_the_sliders(settings):
    assert mean_precision(**settings) > mean_precision() - 0.15


def test_probabilities_add_up_to_about_the_number_of_contacts():
    table = predict(UBIQUITIN.target, structure=UBIQUITIN.structure).table()
    assert table["score"].between(0, 1).all()
    assert table["score"].sum() == pytest.approx(table["contact"].sum(), rel=0.4)


def test_an_unrelated_family_forced_in_hardly_matters():
    """Even where the user vouches for an alignment of it, column for column."""
    rows = (decode(family.residues[0, :76]) for family in (UBIQUITIN.target, LDH.target))
    given = io.BytesIO(">a\n{}\n>b\n{}\n".format(*rows).encode())
    forced = predict(UBIQUITIN.target, [LDH.target], family_alignment=given)
    assert forced.admitted[0].coverage == 1
    tops = (
        each.table(top=76)[["column_i", "column_j"]] for each in (forced, predict(UBIQUITIN.target))
    )
    assert len(pd.merge(*tops)) > 0.85 * 76


def test_a_relative_helps_a_shallow_target():
    thin = LDH.target.sample(6)
    alone, helped = (
        predict(thin, company, structure=LDH.structure, atom="CB").precision()["L"]["long"]
        for company in ((), LDH.auxiliaries[:1])
    )
    assert helped > alone + 0.05


def test_relatives_do_not_erase_a_contact_that_only_the_target_signals():
    """Plant a salt bridge, in a deep target, on true contacts that its relatives do not predict."""
    random = np.random.default_rng(0)
    rows = UBIQUITIN.target.residues[random.integers(UBIQUITIN.target.rows, size=3000)]
    rows = np.where(random.random(rows.shape) < 0.3, random.permuted(rows, axis=0), rows)
    bridges = np.array([encode(pair) for pair in ("KE", "EK", "RD", "DR")])
    analysis = Analysis()

    def run(residues):
        family = Family("deep", residues)
        return analysis.predict(family, UBIQUITIN.auxiliaries, structure=UBIQUITIN.structure)

    missed = run(rows).table(min_separation=25).query("contact and score < 0.3")
    alone, together = [], []
    for i, j in missed.sample(3, random_state=0)[["column_i", "column_j"]].to_numpy() - 1:
        planted = rows.copy()
        planted[:, [i, j]] = bridges[random.integers(4, size=3000)]
        prediction = run(planted)
        alone.append(prediction.target.scores[i, j])
        together.append(prediction.scores[i, j])
    assert np.median(together) > 0.5
    assert np.median(np.divide(together, alone)) > 0.8


def test_a_users_prior_enters_the_penalty(tmp_path):
    truth = (
        predict(UBIQUITIN.target, method="mi", structure=UBIQUITIN.structure).target.distances() < 8
    )
    path = tmp_path / "truth.mat"
    np.savetxt(path, np.triu(truth) * 0.9)
    for method in ("coindca", "refined"):
        options = {"method": method, "lambda2": 1e-3, "structure": UBIQUITIN.structure}
        usual, told = (
            predict(UBIQUITIN.target, prior=prior, **options).precision().loc["long", "L"]
            for prior in (None, path)
        )
        assert told > usual + 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": np.ones((3, 3))}, "has shape .* LDH has 40 columns"),
        ({"prior": np.full((40, 40), 7)}, "must hold probabilities"),
        ({"prior": np.zeros((40, 40)), "method": "psicov"}, "psicov uses no prior"),
    ],
)
def test_an_unusable_prior_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        predict(SHORT, **options)


def test_the_exported_forest_predicts_what_scikit_learn_does(tmp_path):
    from sklearn.ensemble import RandomForestClassifier

    family = summarise(*select_rows(SHORT, Parameters()), Parameters())
    features = describe(observe(family), load_models().prior.potentials)
    columns, pairs = features.tables()
    i, j = np.triu_indices(len(columns), 1)
    rows = np.hstack([columns[i], columns[j], pairs[i, j]])
    labels = np.random.default_rng(0).random(len(rows)) < 0.3
    classifier = RandomForestClassifier(5, min_samples_leaf=3, random_state=0).fit(rows, labels)
    (tmp_path / "forest.npz").write_bytes(dump_record(export_forest(classifier)))
    ours = load_record(tmp_path / "forest.npz", Forest).probabilities(features)
    np.testing.assert_allclose(ours[i, j], classifier.predict_proba(rows)[:, 1], atol=1e-6)


def test_the_shipped_models_are_small_and_hold_no_pickle():
    assert 0 < sum(file.stat().st_size for file in model_files()) < 25e6
    for file in models_folder().glob("*.npz"):
        with np.load(file, allow_pickle=False) as arrays:
            assert all(array.dtype.kind in "if" for array in arrays.values())


def test_missing_or_damaged_models_are_named(tmp_path, monkeypatch):
    monkeypatch.setenv("COINDCA_MODELS", str(tmp_path))
    with pytest.raises(InputError, match="no models here"):
        predict(SHORT)
    for name in ("network-0.npz", "prior.npz"):
        (tmp_path / name).write_text("not a model")
    with pytest.raises(InputError, match=r"prior\.npz: cannot be read"):
        predict(SHORT)
