"""``coindca batch``."""

import csv
import re
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from coindca_core import load_example
from coindca_core.cli import main
from coindca_core.inference import auxiliaries as admission
from coindca_core.inference.statistics import summary
from coindca_core.sources.library import build_library
from coindca_core.support.errors import InputError
from coindca_core.workflows.batch import work
from coindca_core.workflows.batch.jobs import file_stems
from coindca_core.workflows.batch.manifest import list_jobs

MANIFEST = """\
target,auxiliaries,structure
ubiquitin.fasta.gz,rad23.fasta.gz;bag6.fasta.gz,1ubi.pdb.gz
rad23.fasta.gz,ubiquitin.fasta.gz,
"""


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    data = shutil.copytree(load_example("ubiquitin").folder, tmp_path / "data")
    (data / "list.csv").write_text(MANIFEST)
    monkeypatch.chdir(tmp_path)
    return data


def run(*arguments, status=0):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def batch(*arguments, source="data/list.csv", status=0):
    return run(
        "batch", source, "-o", "out", "--method=mi", "--workers=1", *arguments, status=status
    )


def rows():
    with Path("out/summary.csv").open() as file:
        return {row["family"]: row for row in csv.DictReader(file)}


def count_calls(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a, **k: calls.append(a) or function(*a, **k))
    return calls


def test_each_family_is_weighed_once_and_results_equal_those_of_predict(monkeypatch):
    weights = count_calls(monkeypatch, summary, "row_weights")
    profiles = count_calls(monkeypatch, admission, "build_profile")
    batch("--method=pooled", "--top=L")
    assert (len(weights), len(profiles)) == (3, 0)
    alone = run(
        *("predict", "data/rad23.fasta.gz", "--aux=data/ubiquitin.fasta.gz"),
        *("--aux-structure=data/1ubi.pdb.gz", "--method=pooled", "--top=L"),
    )
    assert Path("out", rows()["rad23"]["file"]).read_text() == alone.stdout
    assert rows()["ubiquitin"]["auxiliaries"] == "rad23; bag6"
    assert float(rows()["ubiquitin"]["precision"]) > 0 and rows()["rad23"]["precision"] == ""


def test_bad_families_are_listed_with_the_cause_on_real_workers(data):
    (data / "page.fasta").write_text("<html>Not found</html>")
    extra = "page.fasta,,\nabsent.fasta,,\nsumo.fasta.gz,page.fasta,\n"
    (data / "list.csv").write_text(MANIFEST + extra)
    assert "2 done, 3 failed" in batch("--workers=2", status=1).stderr
    assert "HTML" in rows()["page"]["message"] and "page.fasta" in rows()["sumo"]["message"]
    assert "No such file" in rows()["absent"]["message"]
    assert {path.name for path in Path("out/contacts").iterdir()} == {"ubiquitin.csv", "rad23.csv"}


def test_an_interrupted_batch_resumes(monkeypatch):
    predict, started = work.predict, []

    def interrupt_the_second(job, *rest):
        started.append(job.name)
        if len(started) == 2:
            raise KeyboardInterrupt
        return predict(job, *rest)

    monkeypatch.setattr(work, "predict", interrupt_the_second)
    batch(status=1)
    assert [row["status"] for row in rows().values()] == ["done", "not run"]
    Path("out/contacts/ubiquitin.csv").unlink()
    batch()
    assert started == ["ubiquitin", "rad23", "rad23"]
    assert all(Path("out", row["file"]).is_file() and row["meff"] for row in rows().values())


def test_results_from_other_inputs_or_settings_are_not_passed_off(data, monkeypatch):
    batch()
    result = Path("out/contacts/ubiquitin.csv")
    first = result.read_text()
    assert "other identity" in batch("--identity=0.8", status=1).stderr
    assert "other top" in batch("--top=5", status=1).stderr
    assert result.read_text() == first
    calls = count_calls(monkeypatch, work, "predict")
    shutil.copy(data / "sumo.fasta.gz", data / "bag6.fasta.gz")
    batch()
    assert [job.name for job, *_ in calls] == ["ubiquitin"] and result.read_text() != first
    (data / "bag6.fasta.gz").write_text("")
    batch(status=1)
    assert not result.exists()


def test_someone_elses_files_are_left_alone():
    Path("out").mkdir()
    Path("out/summary.csv").write_text("mine")
    assert "not from a batch" in batch(status=1).stderr
    assert Path("out/summary.csv").read_text() == "mine"


def test_each_family_of_a_library_finds_its_own_relatives(data):
    library = build_library(data.glob("*.fasta.gz"), "library")
    batch(source="--library=library")
    assert set(rows()) == set(library.names)
    for name, row in rows().items():
        assert row["auxiliaries"] and name not in row["auxiliaries"]
    alone = run("predict", "data/sumo.fasta.gz", "--library=library", "--method=mi")
    assert Path("out/contacts/sumo.csv").read_text() == alone.stdout


@pytest.mark.parametrize(
    "content",
    [
        MANIFEST.replace(",", "\t").replace(";", ", ").replace("\n", "\r\n").encode("utf-16"),
        b"\xef\xbb\xbfsep=;\nMy families;;;\n Target ;Aux 1;Aux 2;Structure\n"
        b'"ubiquitin.fasta.gz";rad23.fasta.gz;..\\data\\bag6.fasta.gz;1ubi.pdb.gz\n;;;\n'
        b"rad23.fasta.gz;ubiquitin.fasta.gz",
    ],
)
def test_manifests_as_spreadsheets_save_them(data, content):
    (data / "saved.txt").write_bytes(content)
    saved, plain = (list_jobs(f"data/{name}", None) for name in ("saved.txt", "list.csv"))
    assert [job.key for job in saved] == [job.key for job in plain]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("ubiquitin.fasta.gz\n", "needs the column target"),
        ("target\na/x.fasta\nb/x.fasta\n", "line 3: an earlier row"),
        ("target,aux\na,b,c\n", "line 2: has more cells"),
        ('target,name\na,"b\nc,d\n', "quote"),
    ],
)
def test_unclear_manifests_are_refused(data, content, cause):
    (data / "list.csv").write_text(content)
    with pytest.raises(InputError, match=cause):
        list_jobs("data/list.csv", None)


def test_a_misspelt_column_is_pointed_out(data):
    (data / "list.csv").write_text(MANIFEST.replace("auxiliaries", "auxilaries"))
    with pytest.warns(UserWarning, match="ignoring the columns auxilaries"):
        list_jobs("data/list.csv", None)


@settings(derandomize=True, deadline=None)
@given(
    st.sets(st.text(min_size=1) | st.sampled_from(["..", "a/b", "a_b", "A_B", "nul", "é" * 300]))
)
def test_any_names_become_distinct_safe_file_names(names):
    stems = file_stems(list(names))
    assert len({stem.lower() for stem in stems}) == len(names)
    for stem in stems:
        assert not re.search(r'^[.-]|[\x00-\x20<>:"/\\|?*]|^nul$', stem)
        assert 0 < len(stem.encode()) <= 240


def test_a_batch_is_not_resumed_with_other_models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COINDCA_MODELS", str(tmp_path))
    (tmp_path / "list.csv").write_text(f"target\n{load_example('ubiquitin').folder}/sumo.fasta.gz")
    messages = []
    for model in ("old", "old", "new"):
        (tmp_path / "prior.npz").write_text(model)
        words = ["batch", "list.csv", "-o", "out", "--method", "mi", "--workers", "1"]
        messages.append(CliRunner().invoke(main, words).stderr)
    assert "1 done" in messages[1]
    assert "with other models" in messages[2]
