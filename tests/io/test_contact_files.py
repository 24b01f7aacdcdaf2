"""Contact files: what is written, and how other tools' files are read."""

import csv
import gzip
import io
import warnings
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated_families import random_columns, sample_rows

from coindca_core import Family, InputError, predict, read_family
from coindca_core.io.contact_files import read_contacts
from coindca_core.io.spreadsheet import format_table
from coindca_core.prediction.arguments import as_prior
from coindca_core.prediction.formats import FORMATS, format_contacts
from coindca_core.protein.alphabet import GAP, decode

COLUMNS = 40
EMPTY = 7  # The index of a column that is dropped.
ROWS = sample_rows(random_columns(COLUMNS, np.random.default_rng(0)), 80, np.random.default_rng(1))
ROWS[2:, EMPTY] = GAP
FIRST = decode(ROWS[0])
# The query starts at 11, has two residues inserted after column 15, and lacks column 26.
GAPPED = f"{FIRST[:15]}ww{FIRST[15:25]}-{FIRST[26:]}"
SEQUENCE = GAPPED.replace("-", "").upper()
NUMBERS = [*range(11, 26), *range(28, 38), None, *range(38, 52)]
A3M = f">q/11-51\n{GAPPED}\n" + "".join(f">r\n{decode(row)}\n" for row in ROWS[1:])
PLAIN = read_family(io.BytesIO(A3M.encode()), name="toy")
QUERIED = read_family(io.BytesIO(A3M.encode()), name="toy", query="q")

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def plain():
    return predict(PLAIN, method="mi")


@pytest.fixture(scope="module")
def queried():
    return predict(QUERIED, method="mi")


def read(content, family=PLAIN):
    content = content.encode() if isinstance(content, str) else content
    return read_contacts(io.BytesIO(content), family, name="file")


def listed(contacts):
    """The scores by 1-based pair of columns."""
    i, j = np.nonzero(np.triu(~np.isnan(contacts.scores)))
    return {(a + 1, b + 1): contacts.scores[a, b] for a, b in zip(i, j, strict=True)}


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def test_psicov_lists_every_distant_pair_of_columns_best_first(queried):
    lines = [line.split(" ") for line in format_contacts(queried, "psicov").splitlines()]
    pairs = [(int(i), int(j)) for i, j, *_ in lines]
    residues = [(column, number) for column, number in enumerate(NUMBERS, start=1) if number]
    assert sorted(pairs) == [(i, j) for (i, a), (j, b) in combinations(residues, 2) if b - a >= 5]
    assert {tuple(line[2:4]) for line in lines} == {("0", "8")}
    true = np.array([queried.scores[i - 1, j - 1] for i, j in pairs])
    written = np.array([float(line[4]) for line in lines])
    assert np.allclose(written, true, atol=1e-6) and (np.diff(true) <= 0).all()
    dropped = np.array([EMPTY + 1 in pair for pair in pairs])
    assert written[dropped].max() < written[~dropped].min()


def test_close_scores_keep_their_order_in_print(plain):
    scores = 1 + 1e-13 * np.random.default_rng(0).permutation(COLUMNS**2).reshape(COLUMNS, -1)
    text = format_contacts(replace(plain, scores=scores), "psicov")
    assert (np.diff(np.loadtxt(io.StringIO(text))[:, 4]) < 0).all() and "e" not in text


@pytest.mark.parametrize("format", [name for name in FORMATS if name != "npz"])
@pytest.mark.parametrize("writer", ["plain", "queried"])
@pytest.mark.parametrize("family", [PLAIN, QUERIED], ids=["plain", "queried"])
def test_every_format_reads_back_onto_the_same_columns(request, format, writer, family):
    prediction = request.getfixturevalue(writer)
    contacts = read(format_contacts(prediction, format), family)
    expected = prediction.scores
    if format == "casp":
        expected = (expected - expected.min()) / np.ptp(expected)
    known = ~np.isnan(contacts.scores)
    assert contacts.format == format and known.sum() > 1000 and not known.diagonal().any()
    assert np.allclose(contacts.scores[known], expected[known], atol=1e-6)


@pytest.mark.parametrize("format", ["casp", "plmc", "evcouplings"])
def test_residue_formats_carry_the_querys_numbers(queried, format):
    scores = np.zeros((COLUMNS, COLUMNS))
    scores[2, 30] = scores[30, 2] = scores[3, 4] = scores[4, 3] = 1
    lines = format_contacts(replace(queried, scores=scores), format, top=1).splitlines()
    a, b = FIRST[2], FIRST[30]
    expected = {
        "casp": ["X" * 10 + SEQUENCE[:15] + "XX" + SEQUENCE[17:40], SEQUENCE[40:]],
        "plmc": [f"13 {a} 42 {b} 0 1.000000"],
        "evcouplings": ["i,A_i,j,A_j,fn,cn,score", f"13,{a},42,{b},0,1.000000,1.000000"],
    }[format]
    if format == "casp":
        expected += ["13 42 0 8 1.000000", "END"]
    assert lines[-len(expected) :] == expected


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("format", "theirs"),
    [("casp", "casprr"), ("psicov", "psicov"), ("ccmpred", "ccmpred"), ("plmc", "evfold")],
)
def test_conkit_reads_what_is_written(queried, tmp_path, format, theirs):
    conkit = pytest.importorskip("conkit.io")
    (path := tmp_path / "contacts").write_text(format_contacts(queried, format))
    found = {c.id: c.raw_score for c in conkit.read(str(path), theirs).top_map}
    numbers = NUMBERS if format in ("casp", "plmc") else range(1, COLUMNS + 1)
    scores = queried.scores
    if format == "casp":
        scores = (scores - scores.min()) / np.ptp(scores)
    for i, j in combinations(range(COLUMNS), 2):
        if j - i > 6 and NUMBERS[i] and NUMBERS[j]:
            assert found[numbers[i], numbers[j]] == pytest.approx(scores[i, j], abs=1e-6)


def test_csv_keeps_names_inert_and_numbers_intact():
    relative = Family("=cmd|' /C calc'!A0", ROWS[10:])
    prediction = predict(PLAIN, [relative], method="mi")
    # Without predicted distances, a relative shares its own best pairs, whatever they are.
    rows = list(csv.DictReader(io.StringIO(format_contacts(replace(prediction, _judge=None)))))
    assert {row["supporting_families"] for row in rows} == {"", "'" + relative.name}
    assert float(rows[-1]["score"]) < 0 and rows[-1]["distance"] == ""
    assert format_table([["-3", "-3+A1", "\t@x", "a; =b"]]) == "-3,'-3+A1,'@x,a;' =b\n"


@pytest.mark.parametrize("family", [PLAIN, QUERIED], ids=["plain", "queried"])
def test_rr_numbered_by_its_own_sequence_lands_on_the_right_columns(family):
    # Residues 16 and 17 are the insertion, and the gap follows residue 27.
    body = "3 20 0 8 0.9\n1 41 0 8 0.8\n16 30 0 8 0.7\n"
    contacts = read(f"PFRMAT RR\nMODEL 1\n{SEQUENCE}\n{body}END\n", family)
    assert listed(contacts) == {(3, 18): 0.9, (1, 40): 0.8}


def test_an_rr_file_serves_as_a_prior():
    prior = as_prior(io.BytesIO(f"PFRMAT RR\n{SEQUENCE}\n3 20 0 8 0.75\n".encode()), PLAIN)
    assert prior[2, 17] == prior[17, 2] == 0.75 and prior.sum() == 1.5


def test_one_late_gap_is_not_overlooked():
    sequence = FIRST[:33] + FIRST[34:]
    assert listed(read(f"{sequence}\n1 39 0 8 0.5\n")) == {(1, 40): 0.5}


def test_numbers_without_letters_follow_the_format_and_doubt_is_voiced():
    with pytest.warns(UserWarning, match="taken to count the residues of q"):
        assert listed(read("PFRMAT RR\n11 30 0 8 0.5\n", QUERIED)) == {(1, 18): 0.5}
    with pytest.warns(UserWarning, match="taken to count the columns"):
        assert listed(read("11 30 0 8 0.5\n", QUERIED)) == {(11, 30): 0.5}
    with pytest.warns(UserWarning, match="taken to count the columns"):
        read("1 39 0 8 0.5\n", PLAIN)
    assert listed(read("11 51 0 8 0.5\n", QUERIED)) == {(1, 40): 0.5}


@pytest.mark.parametrize(("size", "i", "j"), [(40, 0, 39), (41, 0, 40), (39, 0, 38), (51, 10, 50)])
def test_a_matrix_may_cover_the_columns_or_the_query(size, i, j):
    matrix = np.zeros((size, size), dtype=np.float32)
    matrix[j, i] = 0.5
    scores = read(npy(matrix), QUERIED).scores
    assert scores[0, -1] == scores[-1, 0] == 0.5 and np.nansum(scores) == 1


@pytest.mark.parametrize(
    "content",
    [
        "2 40 0 8 -0.5\n1 9 0 8 2.5e-1",
        "i j d1 d2 p\r\n40\t2\t0\t8\t-0.5\r\n\r\n1\t9\t0\t8\t.25\r\n".encode("utf-16"),
        gzip.compress(b"2,40,-0.5\n1,9,0.25\n"),
        "2;40;0;8;-0,5\n1;9;0;8;0,25\n",
        "2 - 40 - 0 -0.5\n1 - 9 - 0 0.25\n",
        "PFRMAT RR\nMODEL 1\n2 40 0 8 -0.5 # best\n1 9 0 8 0.25\nEND\nMODEL 2\n3 9 0 8 1\nEND",
        f"PFRMAT RR\nRMODE 2\nMODEL 1\n2 40 -0.5{' 0.1' * 10}\n1 9 0.25{' 0.1' * 10}\nEND",
        "Title\n\nScore;Column_i;column j\n-0,5;2;40\n;;\n0,25;1;9\n",
        "i,A_i,j,A_j,fn,cn,probability\n2,X,40,X,0,-0.5,0\n1,X,9,X,0,0.25,1\n",
    ],
)
def test_the_same_pairs_however_they_were_saved(content):
    assert listed(read(content)) == {(2, 40): -0.5, (1, 9): 0.25}


def test_a_text_matrix_with_ccmpreds_metadata():
    matrix = np.random.default_rng(0).normal(size=(COLUMNS, COLUMNS))
    stream = io.StringIO()
    np.savetxt(stream, matrix, footer='>META> {"a": 1}', comments="#")
    assert read(stream.getvalue()).scores[3, 9] == pytest.approx((matrix[3, 9] + matrix[9, 3]) / 2)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0 9 0 8 0.5\n", "from 1"),
        ("1 41 0 8 0.5\n", "has 40 columns"),
        ("1 9 0 8 0.5\n2 9 0 8\n", "line 2: has 4 fields"),
        ("1 9 0 8 0.5\n1 9 0 8 0.6\n", "second score"),
        ("1 9 8 12 0.5\n", "not a contact"),
        ("1 9 0 8 inf\n", "infinite"),
        ("1 9 0 8 high\n", "not a number"),
        ("1 9 0 8 0.5\nA2 B9 0 8 0.5\n", "line 2"),
        ("PFRMAT RR\nMODEL 1\nEND\n", "no pairs"),
        (f"PFRMAT RR\n{'WCHM' * 10}\n1 9 0 8 0.5\n", "do not match"),
        (f"PFRMAT RR\n{SEQUENCE}\n11 51 0 8 0.5\n", "only 41"),
        ("i,j,cn,segment_i,segment_j\n1,9,0.5,A_1,B_1\n", "complex"),
        (A3M, "not a contact file"),
        (npy(np.arange(41.0**2).reshape(41, 41)), "--query"),
        (npy(np.zeros((40, 40, 36))), "square"),
        (npy(np.zeros((40, 40)))[:-9], "truncated"),
        (npy(np.array([{}])), "array of numbers"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_what_cannot_be_read_is_refused_with_the_cause(content, cause):
    with pytest.raises(InputError, match=f"^file.*{cause}"):
        read(content)


WORDS = ["1", "9", "40", "0", "8", "-1", "0.5", "nan", "1e99", "A", "-", "END", "i", "j", "cn", '"']


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.lists(st.lists(st.sampled_from(WORDS), max_size=6), max_size=4), st.sampled_from(" ,;"))
def test_any_text_gives_symmetric_scores_or_a_message(lines, separator):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            scores = read("\n".join(map(separator.join, lines))).scores
        except InputError as error:
            assert str(error).startswith("file")
        else:
            assert np.array_equal(scores, scores.T, equal_nan=True)
