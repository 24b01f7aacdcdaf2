"""``coindca train`` and ``coindca benchmark``, end to end on the start of the example families."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from coindca_core import Family, load_example, predict, read_family
from coindca_core.cli import main
from coindca_core.io.alignments import family_fasta
from coindca_core.workflows.benchmark.measures import interval
from coindca_core.workflows.training.dataset import TrainingFamily, assign_folds

GROUPS = {"ldh": "ldh", "mdh1": "ldh", "mdh2": "mdh2", "ubiquitin": "ubiquitin"}
QUICK = ["--folds", "2", "--trees", "2", "--steps", "30", "--workers", "1"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    ldh, ubiquitin = load_example("ldh"), load_example("ubiquitin")
    families = (ldh.target, *ldh.auxiliaries[:2], ubiquitin.target)
    structures = (ldh.structure, *ldh.auxiliary_structures[:2], ubiquitin.structure)
    (folder / "families").mkdir()
    for name, family, structure in zip(GROUPS, families, structures, strict=True):
        start = Family(name, family.residues[:, :56])
        (folder / "families" / f"{name}.fasta").write_text(family_fasta(start))
        (folder / "families" / f"{name}.pdb").write_text(structure.text)
    shutil.copytree(folder / "families", folder / "benchmark")
    rows = [f"{name}\t{group}\tyes" for name, group in GROUPS.items()] + ["absent\tldh\tno"]
    (folder / "families.tsv").write_text("\n".join(["family\thomology_group\ttrainable", *rows]))
    (folder / "benchmark.tsv").write_text(
        "target\tauxiliaries\nldh\tfamilies/mdh1.fasta\nubiquitin\n"
    )
    return folder


def run(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def times(files):
    return {file: file.stat().st_mtime_ns for file in files}


@pytest.mark.training
def test_training_resumes_to_the_same_models_and_they_can_be_used(folder, tmp_path, monkeypatch):
    pytest.importorskip("torch")
    run("train", folder, "-o", tmp_path, *QUICK)
    report = pd.read_csv(tmp_path / "cross-validation.tsv", sep="\t", index_col=0)
    assert report.loc[["deep", "whole"], "samples"].tolist() == [4, 2]

    first = dict(np.load(tmp_path / "network-1.npz"))
    for lost in ("work/network/1.npz", "work/solved/ldh.deep.npz", "network-1.npz"):
        (tmp_path / lost).unlink()
    finished = times(tmp_path.glob("work/*/*.npz"))
    run("train", folder, "-o", tmp_path, *QUICK)
    assert times(finished) == finished
    for name, weights in np.load(tmp_path / "network-1.npz").items():
        np.testing.assert_allclose(weights, first[name], atol=1e-4)
    assert (
        "other seed" in run("train", folder, "-o", tmp_path, *QUICK, "--seed", 1, status=1).stderr
    )

    shipped = predict(folder / "families/ldh.fasta").scores
    monkeypatch.setenv("COINDCA_MODELS", str(tmp_path))
    own = predict(folder / "families/ldh.fasta").scores
    assert np.isfinite(own).all()
    assert not np.allclose(own, shipped, atol=0.1)


def test_folds_never_split_a_homology_group():
    entries = [TrainingFamily(str(n), Path(), Path(), str(int(n**0.5))) for n in range(150)]
    folds = assign_folds(entries, 5, seed=0)
    assert len({(entry.group, folds[entry.name]) for entry in entries}) == 13
    assert np.ptp(np.bincount(list(folds.values()))) <= 6


def test_the_benchmark_reports_what_predict_gives_and_resumes(folder, tmp_path):
    report = run("benchmark", folder, "-o", tmp_path, "--workers", 1).stdout
    assert "Table 1: all 2 targets" in report
    assert "Pseudolikelihood, on 1 target" in report
    assert {file.stem for file in tmp_path.glob("*.png")} == {"figure-1", "figure-2", "figure-s1"}

    table = (
        pd.read_csv(tmp_path / "precision.csv").set_index(["target", "depth", "trial"]).sort_index()
    )
    assert ("ldh", "thin", "refined, unrelated family added") in table.index
    target, relative = (read_family(folder / f"families/{name}.fasta") for name in ("ldh", "mdh1"))
    structures = {"structure": folder / "families/ldh.pdb"}
    direct = predict(
        target,
        [relative],
        method="mi",
        auxiliary_structures=[folder / "families/mdh1.pdb"],
        **structures,
    )
    reported = table.loc["ldh", "full", "mi"].pivot(index="range", columns="top", values="value")
    pd.testing.assert_frame_equal(reported, direct.precision(), check_like=True, check_names=False)

    native = direct.table(min_separation=13).query("contact")["conservation_level"].fillna(0)
    counts = pd.read_csv(tmp_path / "recovery.csv").query("trial == 'mi'").groupby("level")["total"]
    assert counts.sum().tolist() == np.bincount(native.astype(int)).tolist()

    finished = times(tmp_path.glob("scores/*"))
    assert run("benchmark", folder, "-o", tmp_path, "--workers", 1).stdout == report
    assert times(tmp_path.glob("scores/*")) == finished


def test_a_listed_family_without_files_is_named(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "benchmark/ubiquitin.pdb").unlink()
    assert "no structure file for ubiquitin" in run("benchmark", tmp_path, status=1).stderr


def test_the_bootstrap_interval_matches_the_normal_one():
    values = np.random.default_rng(0).normal(0.5, 0.2, 400)
    mean, low, high = interval(values)
    margin = 1.96 * values.std() / 20
    assert (mean, low, high) == pytest.approx(
        values.mean() + margin * np.array([0, -1, 1]), abs=0.002
    )
