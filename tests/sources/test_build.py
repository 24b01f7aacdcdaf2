import gzip
import io

import pyhmmer
import pytest
from click.testing import CliRunner
from structure_files import LDH, SEQUENCE, UBIQUITIN

from coindca_core.cli import main
from coindca_core.io import database
from coindca_core.io.alignments import read_family
from coindca_core.protein.alphabet import GAP, decode
from coindca_core.sources.jackhmmer import build_family
from coindca_core.support.errors import InputError

FAMILIES = {"ub": UBIQUITIN.target, "sumo": UBIQUITIN.auxiliaries[-1], "ldh": LDH.target}
PROTEINS = {
    f"{kind}{row}": decode(family.residues[row]).replace("-", "")
    for kind, family in FAMILIES.items()
    for row in range(0, family.rows, 8)
} | {"tandem": SEQUENCE * 2, "fragment": SEQUENCE[:30]}
FASTA = "".join(f">{name} a protein\n{sequence}\n" for name, sequence in PROTEINS.items())


def build(sequence=SEQUENCE, fasta=FASTA, **options):
    return build_family(sequence, io.BytesIO(fasta.encode()), **options)


def rows(family):
    return dict(zip(family.row_names, map(decode, family.residues), strict=True))


@pytest.mark.parametrize("rounds", [1, 3])
def test_the_family_is_jackhmmers(rounds):
    amino = pyhmmer.easel.Alphabet.amino()
    query, *targets = (
        pyhmmer.easel.TextSequence(name=name, sequence=sequence).digitize(amino)
        for name, sequence in {"query": SEQUENCE, **PROTEINS}.items()
    )
    (result,) = pyhmmer.jackhmmer(query, targets, max_iterations=rounds, cpus=1)
    alignment = result.msa.textize()
    expected = {
        name: "".join(
            letter for letter, mark in zip(row, alignment.reference, strict=True) if mark != "."
        )
        for name, row in zip(alignment.names, alignment.alignment, strict=True)
    }
    assert rows(build(rounds=rounds, min_coverage=0)) == expected


def test_columns_are_the_querys_residues_and_rows_are_covering_domains():
    family = build(name="ub/101-176")
    assert decode(family.residues[0]) == family.reference.letters == SEQUENCE
    assert family.reference.numbers == tuple(range(101, 177))
    assert rows(family)["tandem/1-76"] == rows(family)["tandem/77-152"] == SEQUENCE
    assert not any(name.startswith(("ldh", "fragment")) for name in family.row_names)
    assert (family.residues != GAP).mean(axis=1).min() >= 0.5


def test_a_database_too_large_to_keep_gives_the_same_family(tmp_path, monkeypatch):
    expected = rows(build())
    monkeypatch.setattr(database, "_BLOCK", 25)
    monkeypatch.setattr(database, "_KEPT_BLOCKS", 2)
    path = tmp_path / "proteins.gz"
    untidy = FASTA.lower().replace("\n>", "*\n\n>").replace("\n", "\r\n")
    path.write_bytes(gzip.compress(untidy.encode("utf-8-sig")))
    reports = []
    assert rows(build_family(SEQUENCE, path, progress=reports.append)) == expected
    assert reports[-1].stage.endswith(f"in {len(PROTEINS)} sequences")


def test_proteins_that_share_a_name_are_all_kept():
    family = build(fasta=f">a\n{SEQUENCE}\n>a\n{SEQUENCE.replace('K', 'R')}\n>empty\n")
    assert [decode(row) for row in family.residues[1:]] == [SEQUENCE, SEQUENCE.replace("K", "R")]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sequence": "ACGTTGCA" * 9}, "nucleotides"),
        ({"sequence": "MQIF"}, "fewer than 10"),
        ({"sequence": SEQUENCE + "%"}, "contains '%'"),
        ({"sequence": SEQUENCE[::-1]}, "no relative"),
        ({"fasta": ">gene\n" + "ACGTTGCA" * 9}, "nucleotides"),
        ({"fasta": SEQUENCE}, "not FASTA"),
        ({"name": "ub/1-50"}, "does not fit the range"),
        ({"rounds": 0}, "rounds must be"),
    ],
)
def test_bad_input_is_refused_with_the_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        build(**options)


def test_the_command_writes_a_family_that_reads_back(tmp_path):
    query, proteins, output = (tmp_path / name for name in ("query.fa", "proteins.fa", "out.fa"))
    query.write_text(f">ubiquitin human\n{SEQUENCE[:60]}\n{SEQUENCE[60:]}\n")
    proteins.write_text(FASTA)
    printed = CliRunner().invoke(main, ["build", str(query), str(proteins)])
    CliRunner().invoke(main, ["build", str(query), str(proteins), "-o", str(output)])
    assert output.read_text() == printed.stdout
    assert rows(read_family(output)) == rows(build(name="ubiquitin"))

    swapped = CliRunner().invoke(main, ["build", str(proteins), str(query), "-o", str(output)])
    assert swapped.exit_code == 1
    assert "exactly one sequence" in swapped.stderr
    assert output.read_text() == printed.stdout


def test_the_command_spares_its_inputs_and_treats_its_output_as_others_do(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"query": f">q\n{SEQUENCE}\n", "proteins": f">a\nGG{SEQUENCE[:-9]}\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    def run(output):
        return CliRunner().invoke(main, ["build", *files, "-o", output])

    for name, text in files.items():
        assert "is also an input" in run(name).stderr
        assert (tmp_path / name).read_text() == text
    printed = run("-").stdout_bytes
    run("family.gz")
    assert SEQUENCE.encode() in printed
    assert gzip.decompress((tmp_path / "family.gz").read_bytes()) == printed
    assert not (tmp_path / "-").exists()
