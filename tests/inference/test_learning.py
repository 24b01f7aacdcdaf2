"""The shipped models on real families, and the learned stages against their libraries."""

import numpy as np
import pytest

from coindca_core import Analysis, Family, InputError, Parameters, load_example, predict
from coindca_core.alignment import ColumnMap
from coindca_core.inference.learning.evidence import Evidence, pool
from coindca_core.inference.learning.features import describe, observe
from coindca_core.inference.learning.forest import Forest
from coindca_core.inference.learning.models import load_models, models_folder
from coindca_core.inference.statistics.summary import select_rows, summarise
from coindca_core.protein.alphabet import encode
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
    "settings", [{"lambda1": 3e-3}, {"lambda2": 0}, {"lambda2": 1e-3}, {"ridge": 1}]
)
def test_refined_holds_up_at_the_ends_of_the_sliders(settings):
    assert mean_precision(**settings) > mean_precision() - 0.15


def test_probabilities_add_up_to_about_the_number_of_contacts():
    table = predict(UBIQUITIN.target, structure=UBIQUITIN.structure).table()
    assert table["score"].between(0, 1).all()
    assert table["score"].sum() == pytest.approx(table["contact"].sum(), rel=0.4)


def test_an_unrelated_family_forced_in_hardly_matters():
    forced = predict(UBIQUITIN.target, [SHORT], evalue=np.inf, min_posterior=0.01)
    assert forced.admitted
    assert np.abs(forced.scores - predict(UBIQUITIN.target).scores).max() < 0.1


def test_a_contact_that_only_the_target_signals_can_rank_at_the_top():
    """Plant a salt bridge, in a deep target, on true contacts that its relatives do not predict."""
    random = np.random.default_rng(0)
    rows = UBIQUITIN.target.residues[random.integers(UBIQUITIN.target.rows, size=3000)]
    rows = np.where(random.random(rows.shape) < 0.3, random.permuted(rows, axis=0), rows)
    bridges = np.array([encode(pair) for pair in ("KE", "EK", "RD", "DR")])
    analysis = Analysis()

    def long_range(residues):
        family = Family("deep", residues)
        prediction = analysis.predict(family, UBIQUITIN.auxiliaries, structure=UBIQUITIN.structure)
        return prediction.table(min_separation=25)

    missed = long_range(rows)[76:].query("contact and conservation == 'family-specific'")
    ranks = []
    for i, j in missed.sample(5, random_state=0)[["column_i", "column_j"]].to_numpy():
        planted = rows.copy()
        planted[:, [i - 1, j - 1]] = bridges[random.integers(4, size=3000)]
        ranks.append(long_range(planted).query(f"column_i == {i} and column_j == {j}").index[0])
    assert np.median(ranks) <= 76 // 5


def test_a_users_prior_enters_the_penalty(tmp_path):
    truth = (
        predict(UBIQUITIN.target, method="mi", structure=UBIQUITIN.structure).target.distances() < 8
    )
    path = tmp_path / "truth.mat"
    np.savetxt(path, np.triu(truth) * 0.9)
    for method in ("coindca", "refined"):
        usual = mean_precision(method=method, lambda2=1e-3)
        assert mean_precision(method=method, lambda2=1e-3, prior=path) > usual + 0.05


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


@pytest.mark.training
def test_the_numpy_network_computes_what_pytorch_does():
    torch = pytest.importorskip("torch")
    from coindca_core.workflows.training.fitting import Trainable

    network = load_models().networks[0]
    features, windowed = (network.weights[f"{n}.weight"].shape[1] for n in ("embed", "columns.0"))
    model = Trainable(features, windowed // 5).eval()
    model.load_state_dict({name: torch.tensor(value) for name, value in network.weights.items()})
    random = np.random.default_rng(0)
    for size in (3, 45):
        maps = random.normal(size=(size, size, features)).astype(np.float32)
        columns = random.normal(size=(size, windowed // 5)).astype(np.float32)
        expected = model(torch.tensor(maps), torch.tensor(columns)).detach().numpy()[..., 0]
        np.testing.assert_allclose(network.logits(maps, columns), expected, atol=1e-3)


def test_pooling_keeps_the_noise_and_raises_a_shared_signal():
    random = np.random.default_rng(0)

    def family(size, pair):
        signals = random.normal(size=(1, size, size))
        signals[0][pair] = 3
        return Evidence(signals, 0 * signals, np.full((size, size), 100.0), np.zeros((size, 1)))

    target, partners = family(80, (5, 40)), np.append(np.arange(2, 72), [-1] * 10)
    pooled = pool(
        target, [family(72, (7, 42))], [ColumnMap(partners, 1.0 * (partners >= 0))], [100]
    )
    assert pooled.signals[0, 5, 40] == pytest.approx(3 * 2**0.5)
    assert pooled.signals.std() == pytest.approx(1, abs=0.03)
    np.testing.assert_allclose(pooled.signals[:, 70:], target.signals[:, 70:], rtol=1e-6)


def test_the_shipped_models_are_small_plain_arrays():
    files = list(models_folder().glob("*.npz"))
    assert 0 < sum(file.stat().st_size for file in files) < 20e6
    for file in files:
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
