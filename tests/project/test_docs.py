"""The manual's commands and examples run, its links lead somewhere, and its tables are current."""

import gzip
import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import click
import gemmi
import pytest
from click.testing import CliRunner
from services import reply, serving, ubiquitin_world

from coindca_core import Family, build_library, format_contacts, load_example, predict
from coindca_core.cli import main
from coindca_core.inference.catalogue import METHODS
from coindca_core.inference.parameters import SETTINGS
from coindca_core.protein.alphabet import decode

UBIQUITIN = load_example("ubiquitin")
ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted(ROOT.glob("docs/*.md"))]
EACH_PAGE = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
ONLY_PARSED = ("serve", "train", "benchmark")  # long-running, and run by tests of their own


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def fasta(family):
    names = ["P00338", *range(1, family.rows)]
    return "".join(f">{n}\n{decode(row)}\n" for n, row in zip(names, family.residues, strict=True))


def stockholm(family):
    rows = "".join(f"row{n} {decode(row)}\n" for n, row in enumerate(family.residues))
    return f"# STOCKHOLM 1.0\n#=GF ID {family.name.split()[0]}\n{rows}//\n"


def mmcif(structure):
    return gemmi.read_pdb_string(structure.text).make_mmcif_document().as_string()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Small real families and structures, under the names that the manual uses."""
    folder = tmp_path_factory.mktemp("manual")
    example = load_example("ldh")
    target, relative, mdh = (
        Family(family.name, family.residues[:, :45])
        for family in (example.target, *example.auxiliaries[:2])
    )
    contacts = format_contacts(predict(target, method="psicov"), "casp")
    manifest = re.search(r"(?m)(^    target,.*\n(    .*\n)+)", (ROOT / "docs/batch.md").read_text())
    texts = {
        **dict.fromkeys(("family.a3m", "ldh.a3m"), fasta(target)),
        **dict.fromkeys(("1i10.cif", "1ubi.cif.gz"), mmcif(example.structure)),
        **dict.fromkeys(("family.rr", "other.rr"), contacts),
        "mdh.a3m": fasta(mdh),
        "other.a3m": fasta(relative),
        "relative.sto": stockholm(relative),
        "Pfam-A.full.gz": stockholm(relative) + stockholm(mdh),
        "1ubi.pdb": example.structure.text,
        "1mld.cif": mmcif(example.auxiliary_structures[1]),
        "query.fasta": f">query\n{decode(UBIQUITIN.target.residues[0])}\n",
        "swissprot.fasta": fasta(UBIQUITIN.auxiliaries[0]).replace("-", ""),
        "families.csv": manifest[1].replace("    ", ""),
    }
    for name, text in texts.items():
        content = text.encode()
        (folder / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    for name, source in (("target.a3m", "target.fasta"), ("relative.a3m", "relative.fasta")):
        shutil.copy(ROOT / "tests/io/hhsuite" / source, folder / name)
    shutil.copy(ROOT / "tests/io/hhsuite/match_first.hhr", folder / "pair.hhr")
    build_library(folder / "Pfam-A.full.gz", folder / "pfam.lib")
    return folder


@pytest.fixture
def sandbox(files, tmp_path, monkeypatch):
    """A copy of `files` to work in, and a stand-in for the services."""
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "work"))
    for folder in ("DIR", "first"):
        Path(folder).mkdir()
    with serving(monkeypatch, tmp_path / "cache") as server:
        server.routes |= ubiquitin_world(UBIQUITIN)
        model = {"uniprotAccession": "P0CG48", "cifUrl": f"{server.url}/rcsb/download/1ubi.cif.gz"}
        server.routes["/alphafold/prediction/P0CG48"] = [reply([model])]
        yield


@EACH_PAGE
def test_the_commands_and_examples_run(page, sandbox):
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *words = shlex.split(line, comments=True) or [""]
        if program != "coindca":
            continue
        if words[0] in ONLY_PARSED:
            main.get_command(click.Context(main), words[0]).make_context(words[0], words[1:])
            continue
        workers = ["--workers", "1"] if words[0] == "batch" else []
        result = CliRunner().invoke(main, words + workers, catch_exceptions=False)
        assert result.exit_code == 0, f"{line}\n{result.stderr}"
    exec("\n".join(blocks(page, "python")), {})


@EACH_PAGE
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / path if path else page
        assert linked.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_reference_is_complete_and_current():
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    for setting in SETTINGS.values():
        row = re.search(rf"(?m)^\| `{setting.flag}` .*", reference)[0]
        assert f"| {setting.default} |" in row
        assert setting.help in row
        assert not setting.limits or "{:g} to {:g}".format(*setting.limits) in row
    for command in main.list_commands(click.Context(main)):
        assert f"| `coindca {command}` |" in reference
    for package in ("coindca_core", "coindca_core.display", "coindca_core.solver", "coindca_app"):
        module = import_module(package)
        for name in module.__all__:
            assert f"`{name}`" in reference
            assert getattr(module, name).__doc__
    for method in METHODS:
        assert f"| `{method}`" in (ROOT / "docs/method.md").read_text("utf-8")
