"""Whole predictions on the real example families."""

import io
from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from coindca_core import Analysis, Cancelled, Family, InputError, Parameters, load_example, predict
from coindca_core.inference import memory as memory_module
from coindca_core.inference.catalogue import METHODS
from coindca_core.io.alignments import family_fasta
from coindca_core.protein.alphabet import GAP

LDH = load_example("ldh")
UBIQUITIN = load_example("ubiquitin")


def cut(family, columns=36):
    """The first strand, helix and strand of the Rossmann fold: enough to align, quick to solve."""
    return Family(family.name, family.residues[:, :columns])


TARGET, *RELATIVES = map(cut, (LDH.target, *LDH.auxiliaries))
LOOSE = {"evalue": 1.0}


@pytest.fixture(scope="module")
def ldh():
    return predict(
        LDH.target,
        LDH.auxiliaries,
        method="pooled",
        structure=LDH.structure,
        auxiliary_structures=LDH.auxiliary_structures,
    )


def test_pooling_adds_each_relatives_standardised_scores_by_its_posteriors():
    prediction = predict(TARGET, RELATIVES[:2], method="pooled", **LOOSE)
    distant = np.triu_indices(36, 5)
    i, j = 3, 28
    expected = prediction.target.scores[i, j] / prediction.target.scores[distant].std()
    for relative in prediction.admitted:
        own, (partners, posteriors) = relative.scores, vars(relative.profile_map).values()
        kept = relative.numbering.restrict(own)
        standardised = own[partners[i], partners[j]] / kept[np.triu_indices(len(kept), 5)].std()
        expected += standardised * posteriors[i] * posteriors[j] / 2**0.5
    assert prediction.scores[i, j] == pytest.approx(expected)


def test_most_contacts_of_a_shared_fold_are_conserved_in_all_structures(ldh):
    table = ldh.table()
    assert set(table["conservation_basis"]) == {"structure"}
    assert (table.loc[table["contact"].fillna(False), "conservation_level"] >= 2).mean() > 0.6
    assert table.loc[table["distance"] > 8, "conservation_level"].isna().all()


def test_levels_count_contacts_in_the_auxiliaries_own_coordinates(ldh):
    maps = [verdicts.partners for verdicts in ldh.conservation().verdicts]
    for row in ldh.table(top=150).query("conservation == 'conserved'").itertuples():
        supporters = row.supporting_families.split("; ")
        assert row.conservation_level == len(supporters) <= row.conservation_judges
        for auxiliary, partners in zip(ldh.auxiliaries, maps, strict=True):
            i, j = partners[[row.column_i - 1, row.column_j - 1]]
            if auxiliary.name in supporters and min(i, j) >= 0:
                assert np.linalg.norm(np.subtract(*auxiliary.structure.ca[[i, j]])) < 10


def test_unaligned_pairs_are_not_called_family_specific():
    half = cut(LDH.auxiliaries[0], 30)
    prediction = predict(cut(LDH.target, 60), [half], method="pooled", **LOOSE)
    table = prediction.table()
    beyond = table[table["column_j"] > 45]
    assert set(beyond["conservation"]) == {"undetermined"}
    assert beyond["conservation_level"].isna().all()
    assert "conserved" in set(table["conservation"])
    assert "predicted contacts of LDH-like MDH" in prediction.conservation().describe()


def test_a_structure_changes_no_score(ldh):
    with_one = predict(TARGET, RELATIVES, structure=LDH.structure, **LOOSE)
    assert np.array_equal(with_one.scores, predict(TARGET, RELATIVES, **LOOSE).scores)
    assert ldh.with_structures(None).conservation().basis == "prediction"


@pytest.mark.parametrize("method", METHODS)
def test_the_order_of_rows_and_of_auxiliaries_does_not_matter(method):
    def shuffled(family):
        return replace(family, residues=np.random.default_rng(0).permutation(family.residues))

    first = predict(TARGET, RELATIVES[:2], method=method, **LOOSE)
    second = predict(shuffled(TARGET), map(shuffled, RELATIVES[1::-1]), method=method, **LOOSE)
    assert len(first.admitted) == 2
    np.testing.assert_allclose(first.scores, second.scores, atol=1e-5)
    assert np.array_equal(first.scores, first.scores.T)
    assert np.array_equal(first.conservation().levels, second.conservation().levels)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_a_method_responds_to_just_what_its_entry_says(method):
    def scores(auxiliaries=RELATIVES[:1], **settings):
        return predict(TARGET, auxiliaries, method=method.name, **LOOSE, **settings).scores

    usual = scores()
    for penalty in ("lambda1", "alpha", "lambda2"):
        changed = not np.array_equal(scores(**{penalty: 0.003}), usual)
        assert changed == (penalty in method.penalties)
    assert np.array_equal(scores([]), usual) != method.uses_auxiliaries


@pytest.mark.parametrize("method", ["psicov", "mfdca", "plmdca"])
def test_global_methods_are_fooled_less_by_a_chain_than_mutual_information(method):
    random = np.random.default_rng(0)
    rows = random.integers(0, 6, (2000, 30))
    for source, copy in ((3, 13), (13, 23)):
        rows[:, copy] = np.where(random.random(2000) < 0.6, rows[:, source], rows[:, copy])
    scores, information = (predict(Family("chain", rows), method=m).scores for m in (method, "mi"))
    assert {*np.argsort(-scores[13])[:2]} == {3, 23}
    assert scores[3, 23] / scores[3, 13] < 0.8 * information[3, 23] / information[3, 13]


def test_the_two_solvers_agree_on_real_families():
    options = {"method": "ggl", "lambda1": 0.001, "tolerance": 2e-5, "evalue": 1e3}
    target, relative = cut(LDH.target, 16), cut(LDH.auxiliaries[0], 18)
    dual, admm = (predict(target, [relative], solver=s, **options) for s in ("dual", "admm"))
    assert dual.admitted
    np.testing.assert_allclose(dual.scores, admm.scores, atol=0.01 * dual.scores.max())


def test_without_sharing_the_joint_solve_is_the_separate_one():
    options = {"lambda1": 0.001, "tolerance": 2e-6, **LOOSE}
    alone = predict(TARGET, method="psicov", **options).scores
    for alpha, same in ((0, True), (0.01, False)):
        joint = predict(TARGET, RELATIVES, method="ggl", alpha=alpha, **options).scores
        assert np.allclose(joint, alone, atol=1e-3 * alone.max()) == same


def test_a_family_that_is_left_out_is_named_with_the_reason_and_has_no_effect():
    auxiliaries = [UBIQUITIN.target, TARGET, RELATIVES[0], RELATIVES[0]]
    prediction = predict(TARGET, auxiliaries, method="pooled", evalue=0.01)
    notes = " ".join(prediction.notes)
    assert "Ubiquitin was left out: its E-value" in notes
    assert "LDH (2) was left out: it is the same alignment as the target" in notes
    assert "LDH-like MDH (2) was left out: it is the same alignment as another" in notes
    expected = predict(TARGET, RELATIVES[:1], method="pooled", evalue=0.01)
    assert np.array_equal(prediction.scores, expected.scores)


def test_the_posterior_cutoff_trims_the_alignment_and_at_last_the_family():
    def relative(cutoff):
        options = {"method": "mi", "min_posterior": cutoff, **LOOSE}
        return predict(TARGET, RELATIVES[1:2], **options).auxiliaries[0]

    strict = relative(0.95)
    assert 0 < strict.coverage < relative(0.1).coverage
    assert strict.column_map.posteriors[strict.column_map.partners >= 0].min() >= 0.95
    assert "posterior cutoff" in relative(1).left_out


def test_dropped_columns_keep_their_numbers_and_rank_last():
    padded = Family("padded", np.insert(TARGET.residues, [0, 10, 10], GAP, axis=1))
    real = np.delete(np.arange(39), [0, 11, 12])
    for method in ("pooled", "refined"):
        plain, gappy = (predict(f, RELATIVES[:1], method=method, **LOOSE) for f in (TARGET, padded))
        assert np.array_equal(gappy.scores[np.ix_(real, real)], plain.scores)
        assert gappy.scores[11].max() < plain.scores[np.triu_indices(36, 1)].min()
        expected = real[plain.table()["column_j"] - 1] + 1
        assert gappy.table()["column_j"].tolist() == expected.tolist()
        assert gappy.table()["conservation"].equals(plain.table()["conservation"])
        assert np.array_equal(gappy.target.couplings(1, 20), plain.target.couplings(0, 17))


def test_a_range_of_columns_is_the_same_as_a_cut_file_but_keeps_the_numbers():
    ranged = predict(LDH.target, method="psicov", columns="11-40").table()
    expected = predict(Family("cut", LDH.target.residues[:, 10:40]), method="psicov").table()
    assert ranged["column_i"].equals(expected["column_i"] + 10)
    assert ranged["score"].equals(expected["score"])
    with pytest.raises(InputError, match=r"LDH: columns 1-500 .* it has 141"):
        predict(LDH.target, columns=(1, 500))


def test_paths_families_and_biopython_alignments_are_interchangeable(tmp_path):
    from Bio import AlignIO

    path = tmp_path / "target.fasta"
    path.write_text(family_fasta(TARGET))
    expected = predict(TARGET, RELATIVES[:1], method="pooled", **LOOSE).scores
    for form in (path, str(path), AlignIO.read(path, "fasta")):
        assert np.array_equal(
            predict(form, RELATIVES[0], method="pooled", **LOOSE).scores, expected
        )


def test_a_rerun_repeats_only_what_changed():
    analysis = Analysis()

    def rerun(**settings):
        heard = []
        options = {"method": "coindca", "tolerance": 1e-5, **LOOSE, **settings}
        prediction = analysis.predict(TARGET, RELATIVES[:1], progress=heard.append, **options)
        fresh = predict(TARGET, RELATIVES[:1], **options)
        np.testing.assert_allclose(prediction.scores, fresh.scores, atol=0.01 * fresh.scores.max())
        return {progress.stage.split()[0] for progress in heard} & {
            "Weighting",
            "Solving",
            "Estimating",
        }

    assert rerun() == {"Weighting", "Estimating", "Solving"}
    assert rerun() == set()
    assert rerun(lambda1=0.001) == {"Solving"}
    assert rerun(lambda1=0.001, ridge=0.3) == {"Solving"}
    assert rerun(identity=0.8) == {"Weighting", "Estimating", "Solving"}


def test_an_analysis_survives_a_cancelled_run():
    analysis, cancel = Analysis(), Event()
    with pytest.raises(Cancelled):
        analysis.predict(TARGET, cancel=cancel, progress=lambda p: p.iteration and cancel.set())
    assert np.array_equal(analysis.predict(TARGET).scores, predict(TARGET).scores)


def test_a_users_family_alignment_replaces_ours_and_needs_no_evalue():
    first, second = (family_fasta(f).split()[1] for f in (TARGET, RELATIVES[0]))
    shifted = f">target\n{first}---\n>relative\n---{second}\n"
    prediction = predict(
        TARGET,
        RELATIVES[:1],
        method="merge",
        evalue=0,
        family_alignment=io.BytesIO(shifted.encode()),
    )
    assert prediction.admitted[0].column_map.partners.tolist() == [-1] * 3 + list(range(33))


def test_a_run_that_cannot_fit_is_refused_with_the_figure_and_a_remedy(monkeypatch):
    monkeypatch.setattr(memory_module, "available_memory", lambda: 0.5e9)
    with pytest.raises(InputError, match=r"LDH: 14\d columns with .* GB .*--columns.*fewer aux"):
        predict(LDH.target, LDH.auxiliaries)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rows", [[[0, 1], [0, 1]], [[0, 1, 2] * 3, [3, 1, GAP] * 3]])
def test_tiny_families_give_finite_scores(method, rows):
    assert np.isfinite(predict(Family("tiny", np.array(rows)), method=method).scores).all()


@pytest.mark.parametrize(
    "settings",
    [
        {"lambda1": -1},
        {"lambda1": float("nan")},
        {"alpha": "0.1"},
        {"ridge": 0},
        {"method": "best"},
        {"max_iterations": 2.5},
        {"columns": "30-20"},
        {"deduplicate": "no"},
    ],
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises(InputError, match=f"^{next(iter(settings))} must be"):
        Parameters(**settings)
