"""``coindca predict`` and ``coindca evaluate``."""

import csv
import gzip
import io
import shutil
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from services import entry, page, reply, serving, stockholm

from coindca_core import Parameters, load_example, predict, read_family
from coindca_core.cli import main
from coindca_core.cli import predict as predict_module
from coindca_core.cli.options import take_parameters
from coindca_core.prediction.formats import FORMATS
from coindca_core.sources.examples import example_names
from coindca_core.sources.library import build_library

LDH = "ldh.fasta.gz"
FAST = ("--method", "mi")
AUXILIARIES = ("--aux", "mdh_cytosolic.fasta.gz", "--aux", "mdh_mitochondrial.fasta.gz")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(load_example("ldh").folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(*arguments, status=0, input=None):
    result = CliRunner().invoke(main, arguments, input=input, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def table(result):
    return list(csv.DictReader(io.StringIO(result.stdout)))


def test_results_go_to_standard_output_and_the_summary_to_standard_error():
    result = run("predict", "--example", "ldh", *FAST, "--top", "L/5")
    example = load_example("ldh")
    expected = predict(example.target, method="mi").table(top=example.target.columns // 5)
    assert [int(row["column_j"]) for row in table(result)] == list(expected["column_j"])
    for words in ("Meff", "E-value", "judged by the structure of", "Precision against 1i10_A"):
        assert words in result.stderr


def test_standard_input_to_a_compressed_file_quietly(folder):
    content = (folder / LDH).read_bytes()
    assert run("predict", "-", *FAST, "-q", "-o", "out.csv.gz", input=content).output == ""
    written = gzip.decompress((folder / "out.csv.gz").read_bytes())
    assert written == run("predict", LDH, *FAST).stdout_bytes


def test_flags_select_the_parameters_that_they_came_from():
    wanted = Parameters(
        method="ggl", alpha=0, evalue=10, columns=(3, 9), deduplicate=False, max_iterations=7
    )
    for parameters in (wanted, Parameters()):
        options = predict_module.command.make_context("predict", parameters.flags()).params
        assert take_parameters(options) == parameters


def test_help_names_every_example():
    assert all(name in run("predict", "--help").stdout for name in example_names())


@pytest.mark.parametrize(
    ("structures", "judged"),
    [
        (["mdh_mitochondrial=1mld_A.pdb.gz"], "mdh_mitochondrial and by"),
        (["mdh_cytosolic.fasta.gz=5mdh_A.pdb.gz"], "mdh_cytosolic and by"),
        (["5mdh_A.pdb.gz", "1mld_A.pdb.gz"], "mdh_cytosolic, mdh_mitochondrial."),
    ],
)
def test_structures_pair_with_auxiliaries_by_name_or_in_order(structures, judged):
    flags = [word for each in structures for word in ("--aux-structure", each)]
    result = run("predict", LDH, *FAST, *AUXILIARIES, *flags, "--top", "1")
    assert f"judged by the structure of {judged}" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "missing/out.csv"], "cannot be written"),
        (["-o", "."], "is a folder"),
        (["-o", f"./{LDH}"], "also an input"),
        ([*AUXILIARIES, "--aux-structure=x=5mdh_A.pdb.gz", "-o", "5mdh_A.pdb.gz"], "also an input"),
        ([*AUXILIARIES, "--aux-structure", "5mdh_A.pdb.gz"], "one for each auxiliary"),
        ([*AUXILIARIES, "--aux-structure", "mdh=5mdh_A.pdb.gz"], "names no auxiliary"),
        (["--chain", "A"], "no structure"),
        (["--structure", "1i10_A.pdb.gz", "--chain", "Z"], "no protein chain"),
        (["--top", "L/0"], "--top must be"),
        (["--top", "5", "--format", "ccmpred"], "every pair"),
        (["--alpha", "nan"], "alpha must be"),
        (["--aux", "-", "--structure", "-"], "only one file"),
    ],
)
def test_mistakes_are_caught_before_the_solve(monkeypatch, folder, arguments, cause):
    monkeypatch.setattr(
        "coindca_core.prediction.analysis.predict", lambda *_, **__: pytest.fail("Solved.")
    )
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert cause in run("predict", LDH, *arguments, status=1).stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_relatives_come_from_a_library_or_a_clan(monkeypatch, folder):
    files = {f"PF0000{n}": path for n, path in enumerate(sorted(folder.glob("*.fasta.gz")))}
    build_library(files.values(), "library")
    common = (*FAST, "--top", "50", "--relatives", "1")
    named = run("predict", LDH, "--aux", "mdh_ldh_like.fasta.gz", *common)
    assert "mdh_ldh_like" in named.stdout
    assert run("predict", LDH, "--library", "library", *common).stdout == named.stdout
    with serving(monkeypatch, folder / "cache") as server:
        server.routes["/interpro/entry/pfam/set/pfam/CL0063/?page_size=200"] = [page(*files)]
        for accession, path in files.items():
            url, family = f"/interpro/entry/pfam/{accession}/", read_family(path)
            server.routes[url] = [entry("full", clan={"accession": "CL0063"})]
            text = stockholm(family, family.name, accession)
            server.routes[f"{url}?annotation=alignment:full"] = [reply(text)]
        assert run("predict", "pfam:PF00000", "--clan", *common).stdout == named.stdout


def test_a_plain_run_loads_no_heavy_library():
    arguments = ["predict", LDH, "--method", "psicov", "--format", "psicov", "--columns", "1-20"]
    script = (
        f"import sys; from coindca_core.cli import main; main({arguments}, standalone_mode=False); "
        "heavy = {'pandas', 'gemmi', 'Bio', 'pyhmmer', 'rich', 'requests', 'onnxruntime'}; "
        "sys.exit(' '.join(heavy & set(sys.modules)) or 0)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("format", FORMATS)
def test_evaluate_agrees_with_predict_in_every_format(format):
    structure = ("--structure", "1i10_A.pdb.gz", "--atom", "cb")
    method = () if format == "npz" else FAST
    predicted = run("predict", LDH, *method, *structure, "--format", format, "-o", "contacts")
    evaluated = run("evaluate", "contacts", *structure, "--alignment", LDH)
    assert predicted.stderr.endswith(evaluated.stdout) and "CB within 8" in evaluated.stdout


def test_evaluate_without_an_alignment_against_distances_taken_from_the_file(folder):
    shutil.copy(load_example("ubiquitin").folder / "1ubi.pdb.gz", folder)
    lines = gzip.decompress((folder / "1ubi.pdb.gz").read_bytes()).decode().splitlines()
    atoms = [line for line in lines if line.startswith("ATOM") and line[12:16] == " CA "]
    points = np.array([[float(line[at : at + 8]) for at in (30, 38, 46)] for line in atoms])
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    np.save("closeness.npy", -distances)
    result = run("evaluate", "closeness.npy", "--structure", "1ubi.pdb.gz", "--csv")
    contacts = np.triu(distances < 8, 25).sum()
    assert float(table(result)[2]["L"]) == pytest.approx(min(contacts, 76) / 76, abs=1e-6)
    assert float(table(result)[2]["L/5"]) == 1


def test_evaluate_does_not_guess_which_part_of_a_chain_the_columns_are():
    run("predict", LDH, *FAST, "--format", "psicov", "-o", "contacts")
    assert (
        "--alignment" in run("evaluate", "contacts", "--structure=1i10_A.pdb.gz", status=1).stderr
    )


def test_slips_get_their_remedy():
    assert "Put --aux before each" in run("predict", LDH, "mdh.fasta", status=2).stderr
    assert "name is empty" in run("predict", LDH, "-o", "", status=1).stderr
    assert "standard output" in run("index", LDH, "-o", "-", status=2).stderr
    quick = ("predict", LDH, *FAST, "-q", "--top", "1", "-o", "ldh.rr")
    assert "add --format casp" in run(*quick).stderr
    assert not run(*quick, "--format", "casp").stderr


def test_the_help_has_each_summary_whole():
    assert "..." not in run("--help").stdout.partition("Commands:")[2]


def test_closed_standard_streams_give_no_traceback():
    code = "import sys; sys.stdin = sys.stdout = None; from coindca_core.cli import main; main()"
    result = subprocess.run([sys.executable, "-c", code, "predict", "-"], capture_output=True)
    assert result.stderr.startswith(b"Error: standard input: is empty")
