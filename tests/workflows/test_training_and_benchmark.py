"""``coindca train`` and ``coindca benchmark``, end to end on the start of the example families."""

import shutil
from dataclasses import replace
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

GROUPS = {"ldh": "a", "mdh1": "a", "ubiquitin": "a", "mdh2": "b", "mdh3": "b"}
QUICK = ["--folds", "2", "--trees", "2", "--steps", "6", "--workers", "1"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    ldh, ubiquitin = load_example("ldh"), load_example("ubiquitin")
    families = (ldh.target, ldh.auxiliaries[0], ubiquitin.target, *ldh.auxiliaries[1:])
    first, *others = ldh.auxiliary_structures
    structures = (ldh.structure, first, ubiquitin.structure, *others)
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
    (folder / "pairs.tsv").write_text(
        "target\tauxiliary\tblocks\nldh\tfamilies/mdh1.fasta\t20:2:34 55:36:20\n"
    )
    (folder / "hard").mkdir()
    shutil.copytree(folder / "families", folder / "hard" / "benchmark")
    (folder / "hard" / "benchmark.tsv").write_text("target\ttrrosetta_L5\nmdh2\t0.875\n")
    return folder


def run(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def times(files):
    return {file: file.stat().st_mtime_ns for file in files}


@pytest.fixture(scope="module")
def trained(folder, tmp_path_factory):
    pytest.importorskip("torch")
    output = tmp_path_factory.mktemp("models")
    run("train", folder, "-o", output, *QUICK)
    return output


@pytest.mark.training
def test_training_resumes_to_the_same_models_and_they_can_be_used(folder, trained, monkeypatch):
    report = pd.read_csv(trained / "cross-validation.tsv", sep="\t", index_col=0)
    assert report.loc[["families", "related pairs"], "deep"].tolist() == [2, 2]

    files = [folder / "families/ldh.fasta", [folder / "families/mdh1.fasta"]]
    shipped = predict(*files).scores
    first = (trained / "fuser.onnx").read_bytes()
    for lost in ("work/fuser.onnx", "work/fuser.pt", "work/seen/ldh.deep.npz", "fuser.onnx"):
        (trained / lost).unlink()
    finished = times(trained.glob("work/*/*.npz"))
    run("train", folder, "-o", trained, *QUICK)
    assert times(finished) == finished
    assert (trained / "fuser.onnx").read_bytes() == first
    assert "other seed" in run("train", folder, "-o", trained, *QUICK, "--seed", 1, status=1).stderr
    with monkeypatch.context() as patch:
        patch.setattr("coindca_core.workflows.training.pipeline.code_digest", lambda: "edited")
        assert "other code" in run("train", folder, "-o", trained, *QUICK, status=1).stderr

    monkeypatch.setenv("COINDCA_MODELS", str(trained))
    own = predict(*files)
    assert np.isfinite(own.scores).all()
    assert not np.allclose(own.scores, shipped, atol=0.1)
    assert len(own.fold().sequence) == 56


@pytest.mark.training
@pytest.mark.parametrize("name", ["reader", "matcher", "fuser"])
def test_a_shipped_network_computes_what_its_definition_does(name, monkeypatch):
    """At a size that the export never saw, and with the weights read back from the file."""
    torch = pytest.importorskip("torch")
    from coindca_core.inference.learning import models
    from coindca_core.workflows.training import architecture, exporting

    stage, asked = models.load_models().second_stage, []

    def spy(inputs):
        asked.append((dict(inputs), getattr(stage, name)(inputs)))
        return asked[-1][1]

    spying = replace(models.load_models(), second_stage=replace(stage, **{name: spy}))
    monkeypatch.setattr("coindca_core.inference.methods.refined.load_models", lambda: spying)
    ldh = load_example("ldh")
    target, relative = (
        Family("a", each.residues[:, :47]) for each in (ldh.target, ldh.auxiliaries[0])
    )
    predict(target, [relative], evalue=1)
    module = getattr(architecture, name.capitalize())().eval()
    exporting.load_weights(module, models.models_folder() / f"{name}.onnx")
    inputs, answers = asked[0]
    with torch.no_grad():
        for ours, theirs in zip(answers, module(**exporting.tensors(inputs)), strict=True):
            np.testing.assert_allclose(ours, theirs.numpy(), atol=2e-3)


def test_folds_never_split_a_homology_group():
    entries = [TrainingFamily(str(n), Path(), Path(), str(int(n**0.5))) for n in range(150)]
    folds = assign_folds(entries, 5, seed=0)
    assert len({(entry.group, folds[entry.name]) for entry in entries}) == 13
    assert np.ptp(np.bincount(list(folds.values()))) <= 6


def test_the_benchmark_reports_what_predict_gives_and_resumes(folder, tmp_path):
    report = run("benchmark", folder, "-o", tmp_path, "--workers", 1).stdout
    assert "Table 1, by Cα: all 2 targets" in report
    assert "| hard | trRosetta | 1 target | 0.875" in report
    assert "| All 1 | Both |" in report
    assert "Pseudolikelihood, on 1 target" in report
    assert {file.stem for file in tmp_path.glob("*.png")} == {"figure-1", "figure-2", "figure-s1"}

    table = pd.read_csv(tmp_path / "precision.csv").query("atom == 'CA' and range != '24 or more'")
    table = table.set_index(["target", "depth", "trial"]).sort_index()
    assert ("ldh", "thin", "refined, an unrelated family") in table.index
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

    i, j = (
        direct.table(min_separation=13).query("contact")[["column_i", "column_j"]].to_numpy().T - 1
    )
    partners = direct.auxiliaries[0].profile_map.partners
    there = direct.auxiliaries[0].distances()[partners[i], partners[j]]
    native = (partners[i] >= 0) & (partners[j] >= 0) & (there < 8)
    counts = pd.read_csv(tmp_path / "recovery.csv").query("trial == 'mi'").groupby("level")["total"]
    assert counts.sum().tolist() == np.bincount(native.astype(int)).tolist()

    finished = times(tmp_path.glob("scores/*"))
    assert run("benchmark", folder, "-o", tmp_path, "--workers", 1).stdout == report
    for part, has_pairs in ("pairs", True), ("slow", False), ("misled-thin", False):
        alone = run("benchmark", folder, "-o", tmp_path, "--only", part).stdout
        assert ("| All 1 | Both |" in alone) == has_pairs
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
