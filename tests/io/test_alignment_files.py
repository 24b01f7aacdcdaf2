"""Reading alignments. Biopython and HMMER write the files wherever they can."""

import io
import itertools
import random
import re
import subprocess
import sys
from contextlib import suppress

import pytest
from Bio import Align, AlignIO
from Bio.Align import MultipleSeqAlignment
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from hypothesis import given, settings
from hypothesis import strategies as st
from pyhmmer import easel

from coindca_core.io.alignments import (
    UnalignedError,
    as_family,
    family_fasta,
    read_families,
    read_family,
    read_rows,
)
from coindca_core.protein.alphabet import AMINO_ACIDS, decode
from coindca_core.support import limits
from coindca_core.support.errors import InputError

UBIQUITIN = "MQIFVKTLTGKTITLEVEPSDTIENVKAKIQDKEGIPPDQQRLIFAGKQLEDGRTLSDYNIQKESTLHLVLRLRGG"
seeded = settings(derandomize=True, deadline=None, max_examples=40)
randoms = st.integers(0, 10**6).map(random.Random)


def upload(text):
    return io.BytesIO(text.encode())


def read(text, **options):
    return read_family(upload(text), name="x.aln", **options)


def letters(family):
    return [decode(row) for row in family.residues]


def fasta(rows, names=None):
    names = names or [f"s{number}" for number in range(len(rows))]
    return "".join(f">{name}\n{row}\n" for name, row in zip(names, rows, strict=True))


def stockholm(rows, names=None, width=50):
    names = names or [f"s{number}" for number in range(len(rows))]
    blocks = [
        "".join(
            f"{name}  {row[at : at + width]}\n#=GR {name} PP {'9' * len(row[at : at + width])}\n"
            for name, row in zip(names, rows, strict=True)
        )
        for at in range(0, len(rows[0]), width)
    ]
    return "# STOCKHOLM 1.0\n#=GF DE demo\n\n" + "\n".join(blocks) + "//\n"


def relatives(rng, count, gaps=0.1, ancestor=UBIQUITIN):
    def mutate(letter):
        if rng.random() < gaps:
            return "-"
        return rng.choice(AMINO_ACIDS) if rng.random() < 0.15 else letter

    return ["".join(map(mutate, ancestor)) for _ in range(count)]


def with_insertions(rng, rows):
    """The rows as A2M, with insertions in a few places, the ends included."""
    for place in sorted(rng.sample(range(len(rows[0]) + 1), 4), reverse=True):
        inserts = ["".join(rng.choices("dekg", k=rng.randrange(4))) for _ in rows]
        width = max(map(len, inserts))
        rows = [
            row[:place] + insert.ljust(width, ".") + row[place:]
            for row, insert in zip(rows, inserts, strict=True)
        ]
    return rows


def biopython(rows):
    return MultipleSeqAlignment(SeqRecord(Seq(row), f"s{n}") for n, row in enumerate(rows))


@seeded
@given(randoms, st.integers(2, 12))
def test_formats_written_by_biopython_and_hmmer(rng, count):
    rows = relatives(rng, count, ancestor=(UBIQUITIN * 2)[: rng.randrange(30, 150)])
    kinds = ("fasta", "clustal", "stockholm", "phylip", "phylip-relaxed", "phylip-sequential")
    texts = [format(biopython(rows), kind) for kind in kinds]
    sequences = [easel.TextSequence(name=f"s{n}", sequence=row) for n, row in enumerate(rows)]
    for kind in ("stockholm", "pfam", "afa", "clustal", "clustallike", "phylip", "phylips"):
        written = io.BytesIO()
        easel.TextMSA(sequences=sequences).write(written, kind)
        texts.append(written.getvalue().decode())
    for text in texts:
        family = read(text)
        assert letters(family) == rows
        assert family.row_names == tuple(f"s{n}" for n in range(count))
        assert family.reference is None


@seeded
@given(randoms, st.integers(2, 8))
def test_insertions_are_left_out_in_every_spelling(rng, count):
    rows = relatives(rng, count)
    a2m = with_insertions(rng, rows)
    for spelling in (
        a2m,
        [row.replace(".", "") for row in a2m],
        [row.replace(".", "-") for row in a2m],
        [row.replace("-", ".") for row in a2m],
        [row.replace(".", "").replace("-", "~") for row in a2m],
    ):
        assert letters(read(fasta(spelling))) == rows
    assert letters(read(stockholm(a2m, width=rng.randrange(10, 200)))) == rows


@seeded
@given(
    randoms,
    st.sampled_from(["-", ".", "~"]),
    st.sampled_from([str.upper, str.lower]),
    st.sampled_from(["", "*"]),
    st.sampled_from(["\n", "\n\n", " \r\n", "\r"]),
    st.sampled_from(["", "#76\t1\n", "#A3M#\n", "\n; comment\n"]),
)
def test_habits_of_writing(rng, gap, case, stop, line_end, preamble):
    rows = relatives(rng, 5)
    written = [case(row).replace("-", gap) + stop for row in rows]
    names = ["same", "same", "other", "same", "last"]
    wrapped = [f"{row[:30]}\n{row[30:40]} {row[40:]}" for row in written]
    for text in (fasta(wrapped, names), "\n".join(written)):
        assert letters(read((preamble + text.rstrip()).replace("\n", line_end))) == rows
    text = stockholm(written, names).replace("\n", line_end.replace("\n\n", "\n"))
    assert letters(read(text)) == rows


MSF = """PileUp

   MSF: 6  Type: P  Check: 1  ..

 Name: a oo  Len: 6  Check: 2  Weight: 1.0
 Name: b oo  Len: 6  Check: 3  Weight: 1.0

//
     1   4
a    MK LV
b    ~R .V

a    EW
b    E~
"""


@pytest.mark.parametrize(
    "text",
    [
        MSF,
        "CLUSTAL W (1.83)\n\na  MKLV 4\nb  -R-V 2\n    : *\n\na  EW 6\nb  E- 3\n   * \n",
        "2 6\nHomo sap  MKLVEW\nLongname10-R-VE-\n",
        "2 6\na MKLVEW\nb -R-..-\n",
        ">P1;a\nprotein one\nMKLVEW*\n>P1;b\n\n-R-VE-*\n",
        ">a\nMKLVEW\n\0>b\n-R-ggVE-\n\0",
        ">a\nMKLVEW\n>b\n.R.ggVE.\n",
        ">a\nMKLVEW\n>b\n-R-VE*\n",
        ">a\nMKL..VEW\n>b\n-R-..VE-\n",
        "# STOCKHOLM 1.0\na MKLAAVEW\nb .R..GVE.\n#=GC RF xxx..xxx\n//\n",
        "# STOCKHOLM 1.0\na MKL\nb -R-\na VEW\nb VE-\n//",
        "# STOCKHOLM 1.0\n\na MKL\n\nb -R-\n\na VEW\n\nb VE-\n\n//",
    ],
)
def test_dialects(text):
    assert letters(read(text)) == ["MKLVEW", "-R-VE-"]


@pytest.mark.parametrize(
    ("rows", "expected", "note"),
    [
        (["MKggLVEW", "MKLVEWss"], ["MKLVEW", "MKLVEW"], "A3M insertions"),
        (["MKlvEW", "mkLVEW"], ["MKLVEW", "MKLVEW"], "ordinary residues"),
        (["MKL-EW", "mklvew"], ["MKL-EW", "MKLVEW"], "ordinary residues"),
        (["MKggLV", "MKssL-"], ["MKLV", "MKL-"], "Insert columns left out.*2"),
        (["MK.LV", "M-GLV"], ["MK-LV", "M-GLV"], r"Both '\.' and '-'"),
        (["MKLV", "MRLV"], ["MKLV", "MRLV"], "count as aligned"),
        (["MXBZJ-", "xUOLVE"], ["M-----", "-CKLVE"], "2 X, 1 B, 1 Z, 1 J.*1 U.*1 O"),
        (["MK-V", "XXXX"], ["MK-V", "----"], "4 X"),
    ],
)
def test_an_interpretation_comes_with_a_note(rows, expected, note):
    family = read(fasta(rows))
    assert letters(family) == expected
    assert re.search(note, " ".join(family.notes))


def test_annotation_rows_are_set_aside_but_stand_in_the_raw_rows():
    names = ["ss_dssp", "ss_pred", "ss_conf", "a_consensus", "a", "b"]
    family = read(fasta(["CHHC", "CHHC", "9871", "mKxv", "MKLV", "MRg-V"], names))
    assert (family.row_names, letters(family)) == (("a", "b"), ["MKLV", "MR-V"])
    assert "ss_dssp, ss_pred, ss_conf, a_consensus" in family.notes[0]
    rows = read_rows(upload(">a_consensus x\nMk.\nV\n>b\nM-LV"))
    assert (rows.names, rows.sequences) == (("a_consensus", "b"), ("Mk.V", "M-LV"))


def test_a_colabfold_complex_says_where_its_chains_are():
    family = read("#3,2\t1,1\n>101\t102\nMKLVE\n>101\nMRgL--\n>102\n---VD\n")
    assert letters(family) == ["MKLVE", "MRL--", "---VD"]
    assert family.chain_starts == (3,)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (fasta(["ACGT-ACGTN", "ACGUUACGTA"]), "nucleotides.*Translate"),
        (fasta(["MK-V", "MKV", "MKLV"]), r"row 2 \(s1\) has 3 columns where 4"),
        (fasta(["MK-V", "MKggV", "MKLggV", "MkKLV"]), r"row 2 \(s1\) has 3 match columns"),
        (fasta(["MK-V", "MKLV", "MK"]), r"row 3 \(s2\).*truncated"),
        ("MK-V\nMKLV\nMK", "row 3 has.*truncated"),
        (">a\nMK-V\n>b\nMKLV\n>c", r"row 3 \(c\) has a name and no sequence"),
        (fasta(["MK-V", "MK1V"]), r"row 2 \(s1\) contains '1'"),
        (fasta(["MK-V", "MK–V"]), "contains '–'"),
        (fasta([UBIQUITIN]), "single sequence.*coindca build"),
        (fasta(["--", "XX"]), "no match column"),
        ("#A3M#\n", "no sequences"),
        ("My alignment\n>a\nMK\n>b\nMR\n", "before the first '>'"),
        ("i,j,score\n1,9,0.5\n", "not an alignment.*Give FASTA"),
        ("ATOM      1  N   MET A   1      27.340  24.430   2.614\n", "structure.*--structure"),
        ("data_1UBI\n#\n_entry.id 1UBI\n", "structure.*--structure"),
        ("HMMER3/f [3.4]\nNAME x\n", "profile HMM"),
        (stockholm(["MK-V", "MKLV"])[:-3], "truncated"),
        (stockholm(["MK-V", "MKLV"]) * 3, "3 alignments.*coindca index"),
        ("# STOCKHOLM 1.0\na MKLV\nb MKL\nc MKLV\n//", r"row 2 \(b\)"),
        ("# STOCKHOLM 1.0\na MKLV\nb MKL-\n#=GC RF xx\n//", "RF' line has 2"),
        (MSF[: MSF.index("a    EW")], "truncated"),
        ("3 4\na MKLV\nb MK-V\n", "3 rows of 4 columns.*truncated"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(text, cause):
    with pytest.raises(InputError, match=rf"^x\.aln: .*{cause}") as caught:
        read(text)
    assert not isinstance(caught.value, UnalignedError)


@pytest.mark.parametrize(("limit", "cause"), [("MAX_ROWS", "3 rows"), ("MAX_COLUMNS", "3 match")])
def test_limits(monkeypatch, limit, cause):
    text = fasta(["MKggV", "M-V", "MKV"])
    monkeypatch.setattr(limits, limit, 3)
    assert read(text).residues.shape == (3, 3)
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match=f"{cause}.*over the limit of 2"):
        read(text)


@settings(seeded, max_examples=400)
@given(randoms)
def test_a_damaged_file_reads_or_raises_input_error(rng):
    rows = with_insertions(rng, relatives(rng, 3, ancestor=UBIQUITIN[:12]))
    plain = biopython(relatives(rng, 3))
    text = rng.choice(
        [fasta(rows), stockholm(rows, width=9), MSF, format(plain, "phylip"), "\n".join(rows)]
    )
    for _ in range(rng.randrange(1, 4)):
        at = rng.randrange(len(text) + 1)
        junk = rng.choice(["", "\n", ">", "//\n", " ", "*", "a", "é", "0", "#"])
        text = text[:at] + junk + text[at + rng.choice([0, 1, 20, 999]) :]
    with suppress(InputError):
        family = read(text, query=rng.choice([None, "s0"]))
        assert family.rows > 1
        assert len(family.row_names) in (0, family.rows)


@pytest.mark.parametrize("shape", ["ragged", "equally long", "padded"])
def test_unaligned_sequences_are_refused_and_aligned_on_request(shape):
    rng = random.Random(1)
    cores = relatives(rng, 30, gaps=0)
    starts = [rng.randrange(10) for _ in cores]
    tails = [10 - start if shape == "equally long" else rng.randrange(10) for start in starts]
    rows = [
        "".join([*rng.choices(AMINO_ACIDS, k=start), core, *rng.choices(AMINO_ACIDS, k=tail)])
        for start, core, tail in zip(starts, cores, tails, strict=True)
    ]
    text = fasta([row.ljust(100, "-") for row in rows] if shape == "padded" else rows)
    with pytest.raises(UnalignedError, match=r"not aligned.*--align"):
        read(text)
    family = read(text, align=True, query="s0")
    first = family.reference.numbers.index(starts[0] + 6)
    assert [row[first : first + 66] for row in letters(family)] == [core[5:-5] for core in cores]


def test_a_true_alignment_is_left_alone():
    rng = random.Random(2)
    repeats = relatives(rng, 50, gaps=0, ancestor=UBIQUITIN[:14] * 8)
    assert letters(read(fasta(repeats))) == repeats
    gapped = relatives(rng, 5)
    assert letters(read(fasta(gapped), align=True)) == gapped


@seeded
@given(randoms, st.integers(1, 900))
def test_reference_numbers_point_into_the_whole_protein(rng, start):
    a2m = with_insertions(rng, relatives(rng, 4))
    domain = re.sub("[.-]", "", a2m[2]).upper()
    protein = "G" * (start - 1) + domain + "HHHH"
    names = ["a", "b", f"sp|P12345|LDH_PIG/{start}-{start + len(domain) - 1}", "d"]
    counter = itertools.count(start)
    numbered = [(letter, next(counter) if letter.isalpha() else None) for letter in a2m[2]]
    expected = [(letter, n) for letter, n in numbered if letter.isupper() or letter == "-"]
    for text in (fasta([row.replace(".", "") for row in a2m], names), stockholm(a2m, names)):
        for query in (names[2], "P12345", "LDH_PIG", upload(f">P12345 whole\n{protein}*")):
            reference = read(text, query=query).reference
            assert list(zip(reference.letters, reference.numbers, strict=True)) == expected
            assert all(protein[n - 1] == letter for letter, n in expected if n)


def test_a_query_that_is_no_row_is_aligned_to_the_family(tmp_path):
    text = "\n".join(relatives(random.Random(3), 40))
    path = tmp_path / "mine.fasta"
    path.write_text(f">mine/101-184\nHHHHH{UBIQUITIN[:40]}WWW{UBIQUITIN[40:]}\n")
    reference = read(text, query=str(path)).reference
    assert reference.letters == UBIQUITIN
    assert reference.numbers == (*range(106, 146), *range(149, 185))
    with pytest.raises(InputError, match="does not belong"):
        read(text, query=upload(UBIQUITIN[::-1]))


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("alpah", "no row and no file.*alpha"),
        ("twice", "fits 2 different rows"),
        ("cut", "3 residues.*does not fit the range"),
        ("empty", "only gaps"),
        (upload(">a\nMK\n>b\nMK"), "2 sequences"),
    ],
)
def test_a_query_that_cannot_number_the_columns(query, cause):
    names = ["alpha", "twice/1-4", "twice/11-14", "cut/1-9", "empty"]
    with pytest.raises(InputError, match=cause):
        read(fasta(["MKLV", "MKLV", "MRLV", "MK-V", "----"], names), query=query)


def test_a_library_is_streamed_family_by_family():
    def record(features, rows):
        return stockholm(rows).replace("#=GF DE demo", features)

    library = (
        record("#=GF AC PF00001.2\n#=GF ID first", ["MK-V", "MKLV"])
        + record("#=GF ID lonely", ["MKLV"])
        + record("#=GF AC PF00003.1", ["EWgK", "E-.K"])
    )
    skipped = []
    families = read_families(upload(library), skip=skipped.append)
    assert [(family.name, family.columns) for family in families] == [
        ("first", 4),
        ("PF00003.1", 3),
    ]
    assert "family lonely: holds a single sequence" in str(*skipped)
    with pytest.raises(InputError, match="lonely"):
        list(read_families(upload(library)))
    with pytest.raises(InputError, match="truncated"):
        list(read_families(upload(library[:-3]), skip=skipped.append))
    assert [f.name for f in read_families(upload(fasta(["MK", "M-"])), name="a.fa")] == ["a"]


def test_biopython_alignments_give_the_family_that_the_file_does():
    rng = random.Random(4)
    rows = relatives(rng, 6)
    a2m = with_insertions(rng, rows)
    for text, kind in ((stockholm(a2m, width=999), "stockholm"), (fasta(a2m), "fasta")):
        assert letters(as_family(AlignIO.read(io.StringIO(text), kind))) == rows
    assert letters(as_family(Align.read(io.StringIO(fasta(a2m)), "a2m"))) == rows
    marked = "# STOCKHOLM 1.0\na MKAV\nb M-.V\n#=GC RF xx.x\n//\n"
    for reader in (Align, AlignIO):
        family = as_family(reader.read(io.StringIO(marked), "stockholm"))
        assert (letters(family), family.row_names) == (["MKV", "M-V"], ("a", "b"))
    assert as_family(family) is family
    with pytest.raises(TypeError, match="not list"):
        as_family(rows)


def test_a_family_is_written_as_fasta():
    assert family_fasta(read(">a\nMKgV\n>b x\nM-V")) == ">a\nMKV\n>b\nM-V\n"
    assert family_fasta(read("MKV\nM-V")) == ">row1\nMKV\n>row2\nM-V\n"


def test_reading_loads_no_heavy_library():
    script = (
        "import sys, coindca_core.sources.remote, coindca_core.io.alignments as a;"
        "a.read_family('-');"
        "print({'Bio', 'pyhmmer', 'numba', 'urllib.request'} & set(sys.modules))"
    )
    text = stockholm(["MK-V", "MKLV"])
    assert subprocess.check_output([sys.executable, "-c", script], input=text, text=True) == (
        "set()\n"
    )


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("name,sequence", "{},{}"),
        ("Entry;Organism;Aligned sequence", '{};"H. sapiens; liver";{}'),
        ("id\tSequence\t", "{} a kinase\t{}\t"),
        ("", '">{} kinase, putative"\r\n{}'),
    ],
)
def test_an_alignment_saved_by_a_spreadsheet_is_read(header, line):
    rows = relatives(random.Random(0), 12)
    family = read("\r\n".join([header, *(line.format(f"s{n}", r) for n, r in enumerate(rows))]))
    assert letters(family) == rows
    assert family.row_names == tuple(f"s{n}" for n in range(12))


def test_a_title_is_no_row_and_a_row_is_no_title():
    rows = relatives(random.Random(0), 12)
    assert letters(read("\n".join(["Sequence", *rows]))) == rows
    assert letters(read("".join(f"seq\t{row}\n" for row in rows))) == rows


@pytest.mark.parametrize("write", ["\n".join, fasta, stockholm])
def test_rows_that_a_spreadsheet_took_for_formulas_are_not_passed_over(write):
    rows = [row[:40] for row in relatives(random.Random(0), 12)]
    rows[3] = "#NAME?"
    with pytest.raises(InputError, match=r"line \d+: has #NAME\? where a spreadsheet"):
        read(write(rows))
    assert letters(read(fasta(rows[:2], ["a #NAME?", "b"]))) == rows[:2]


@pytest.mark.parametrize(
    ("name", "encoding", "doubted"),
    [
        ("Убиквитин", "cp1251", True),
        ("泛素蛋白", "gbk", True),
        ("Größe", "cp1252", False),
        ("Убиквитин", "utf-8", False),
    ],
)
def test_names_in_another_code_page_get_a_note(name, encoding, doubted):
    rows = relatives(random.Random(0), 2)
    family = read_family(io.BytesIO(fasta(rows, [name, "b"]).encode(encoding)))
    assert letters(family) == rows
    assert any("Save it as UTF-8" in note for note in family.notes) == doubted
    assert (family.row_names[0] == name) != doubted
