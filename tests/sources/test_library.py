"""Building a library of families, and searching it."""

import gzip
import json
import zipfile

import numpy as np
import pytest
from click.testing import CliRunner
from simulated_families import drifted, random_columns, sample_rows

from coindca_core.alignment import build_profile, compare
from coindca_core.cli import main
from coindca_core.io.alignments import family_fasta, read_family
from coindca_core.protein.alphabet import decode
from coindca_core.protein.family import Family
from coindca_core.protein.preprocess import preprocess
from coindca_core.sources.library import Library, build_library
from coindca_core.support.errors import InputError


@pytest.fixture(scope="module")
def families():
    rng = np.random.default_rng(0)
    columns = random_columns(90, rng)
    rows = {
        "target": sample_rows(columns, 300, rng),
        "close": sample_rows(drifted(columns, rng), 200, rng),
        "half": sample_rows(drifted(columns, rng)[:45], 60, rng),
        "stranger": sample_rows(random_columns(120, rng), 100, rng),
    }
    rows["close_part"] = rows["close"][:40, 10:]
    return {name: Family(name, residues) for name, residues in rows.items()}


@pytest.fixture(scope="module")
def folder(families, tmp_path_factory):
    folder = tmp_path_factory.mktemp("families")
    for name, family in families.items():
        (folder / f"{name}.fasta").write_text(family_fasta(family))
    (folder / "ragged.fasta").write_text(">a\nMKV-LW\n>b\nMK-\n")
    (folder / ".DS_Store").write_bytes(b"\2\3\4")
    (folder / "target.pdb").write_text("ATOM")
    return folder


@pytest.fixture(scope="module")
def path(folder, tmp_path_factory):
    path = tmp_path_factory.mktemp("library") / "families.lib"
    build_library(folder, path)
    return path


def stockholm(name, rows):
    body = "".join(f"s{number} {row}\n" for number, row in enumerate(rows))
    return f"# STOCKHOLM 1.0\n#=GF ID {name}\n{body}//\n"


def test_a_library_holds_the_alignments_and_lists_what_it_left_out(path, families):
    library = Library(path)
    assert sorted(library.names) == sorted(families)
    assert library.family("half").digest == families["half"].digest
    assert library.family("half").row_names[:2] == ("row1", "row2")
    assert ["ragged.fasta" in reason for reason in library.skipped] == [True, False]
    assert library.skipped[1].endswith("is kept without a structure.")
    with pytest.raises(InputError, match="no family called 'absent'"):
        library.family("absent")


def test_hits_are_ranked_and_flagged(path, families):
    hits = Library(path).search(families["target"], evalue=1e-3)
    assert [(hit.name, hit.repeats) for hit in hits] == [
        ("target", None),
        ("close", None),
        ("close_part", "close"),
        ("half", None),
    ]
    own, close, part, half = hits
    assert "own family" in own.flag
    assert (close.flag, part.flag, half.flag) == (None, "It repeats close.", None)
    assert (half.rows, half.columns, half.coverage) == (60, 45, pytest.approx(0.5, abs=0.05))
    assert Library(path).search(families["target"], top=2) == hits[:2]


def test_a_pair_has_the_same_evalue_in_a_search_as_on_its_own(path, families):
    profiles = {name: build_profile(preprocess(f.residues)[0]) for name, f in families.items()}
    hits = Library(path).search(families["half"], evalue=np.inf)
    assert len(hits) == len(families)
    for hit in hits:
        expected = compare(profiles["half"], profiles[hit.name]).evalue
        assert hit.evalue == pytest.approx(expected, rel=1e-3, abs=0)


def test_relatives_are_the_best_hits_without_a_flag(path, families):
    def names(target, **options):
        return [family.name for family in Library(path).relatives(target, **options)]

    assert names(families["target"]) == ["close", "half"]
    assert names(families["target"], limit=1) == ["close"]
    assert names(families["target"].sample(10)) == ["close", "half"]
    assert names(families["stranger"]) == []


def test_a_stockholm_file_is_indexed_past_a_bad_family_and_up_to_a_cut(families, tmp_path):
    good = stockholm("PF1", map(decode, families["half"].residues))
    text = good + stockholm("bad", ["MKVLW", "MKV"]) + good + good[:200]
    (tmp_path / "Pfam.gz").write_bytes(gzip.compress(text.encode()))
    reports = []
    library = build_library([tmp_path / "Pfam.gz"], tmp_path / "lib", progress=reports.append)
    assert library.names == ("PF1", "PF1_2")
    assert [(report.stage, report.iteration) for report in reports] == [("PF1", 1), ("PF1_2", 2)]
    bad, cut = library.skipped
    assert "family bad" in bad
    assert "truncated" in cut


def test_a_failed_build_overwrites_nothing(families, tmp_path):
    source, output = tmp_path / "half.fasta", tmp_path / "lib"
    source.write_text(family_fasta(families["half"]))
    with pytest.raises(InputError, match="would be overwritten"):
        build_library(tmp_path, source)
    for _ in range(2):
        assert build_library(tmp_path, output).skipped == ()
    with pytest.raises(InputError, match="no such file"):
        build_library([source, tmp_path / "absent"], output)
    source.write_text("nothing here")
    with pytest.raises(InputError, match=r"No family could be indexed.*half\.fasta"):
        build_library(source, output)
    assert Library(output).names == ("half",)


def test_a_file_that_is_no_library_is_explained(path, folder, families, tmp_path):
    content = path.read_bytes()
    (tmp_path / "cut").write_bytes(content[: len(content) // 2])
    (tmp_path / "flipped").write_bytes(content[:100] + bytes(8) + content[108:])
    with zipfile.ZipFile(tmp_path / "newer", "w") as archive:
        archive.writestr("library.json", json.dumps({"format": "coindca-library", "version": 99}))
    for file, message in {
        tmp_path / "absent": "no such library",
        folder: "is a folder",
        folder / "half.fasta": "not a CoinDCA library",
        tmp_path / "cut": "truncated",
        tmp_path / "flipped": "damaged",
        tmp_path / "newer": "format 99",
    }.items():
        with pytest.raises(InputError, match=f"{message}.*coindca index"):
            Library(file).search(families["target"])


def test_index_and_search_from_the_command_line(folder, families, tmp_path):
    library, saved = str(tmp_path / "lib"), tmp_path / "hits"
    indexed = CliRunner().invoke(main, ["index", str(folder), "-o", library])
    assert indexed.exit_code == 0
    assert "ragged.fasta" in indexed.stderr
    arguments = ["search", str(folder / "target.fasta"), "--library", library, "--top", "3"]
    searched = CliRunner().invoke(main, [*arguments, "--save", str(saved)])
    lines = searched.stdout.splitlines()
    assert [line.split()[0] for line in lines] == ["family", "target", "close", "close_part"]
    assert lines[-1].endswith("It repeats close.")
    assert read_family(saved / "close.fasta").digest == families["close"].digest


def test_a_family_name_cannot_choose_where_its_hit_is_saved(folder, families, tmp_path):
    source = tmp_path / "one.sto"
    source.write_text(stockholm("../up", map(decode, families["half"].residues)))
    build_library(source, tmp_path / "lib")
    options = ["--library", str(tmp_path / "lib"), "--save", str(tmp_path / "hits")]
    CliRunner().invoke(main, ["search", str(folder / "target.fasta"), *options])
    assert [file.parent.name for file in tmp_path.rglob("*.fasta")] == ["hits"]
