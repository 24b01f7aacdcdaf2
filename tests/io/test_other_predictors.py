"""Other predictors' files are read by what their columns mean."""

import io

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.spatial.distance import cdist
from structure_files import ATOMS, SEQUENCE, UBIQUITIN, number, points

from coindca_core import InputError
from coindca_core.cli import main
from coindca_core.io.contact_files import read_contacts
from coindca_core.prediction.arguments import as_prior

DISTANCES = cdist(points("CA"), points("CA"))
CHANCES = 1 / (1 + np.exp(DISTANCES / 2 - 4))
PAIRS = list(zip(*np.triu_indices(76, 6), strict=True))
NOISE = np.random.default_rng(0).random((76, 76))


def table(header, line):
    rows = (
        line.format(
            i=i + 1, j=j + 1, a=SEQUENCE[i], b=SEQUENCE[j], i0=i, j0=j,
            d=DISTANCES[i, j], p=CHANCES[i, j], s=20 / DISTANCES[i, j], x=NOISE[i, j],
        )
        for i, j in PAIRS
    )  # fmt: skip
    return "\n".join([header, *rows]).encode()


def archive(save=np.savez, **arrays):
    stream = io.BytesIO()
    save(stream, **arrays)
    return stream.getvalue()


def distogram(edges):
    centres = np.concatenate([edges - (edges[1] - edges[0]) / 2, [edges[-1] + 1]])
    return -np.square(DISTANCES.clip(max=centres[-1])[..., None] - centres)


TRROSETTA = np.roll(np.exp(distogram(np.arange(2.5, 20.1, 0.5))), 1, axis=-1)
TRROSETTA /= TRROSETTA.sum(axis=-1, keepdims=True)
GREMLIN = "{i}\t{j}\t{i}_{a}\t{j}_{b}\t{s}\t{s}\t{p}"
FILES = {
    "GREMLIN": (table("i\tj\ti_id\tj_id\tr_sco\ts_sco\tprob", GREMLIN), "s_sco"),
    "GREMLIN, no header": (table("", GREMLIN), "s_sco"),
    "GREMLIN from 0": (table("i j raw apc ii jj", "{i0} {j0} {x} {s} {a}{i} {b}{j}"), "apc"),
    "i j MI DI": (table("", "{i} {j} {x} {s}"), "last column"),
    "DI before MI": (table("# i j DI MI", "{i} {j} {s} {x}"), "di"),
    "a constant first choice": (table("i,j,score,cn", "{i},{j},0,{s}"), "cn"),
    "scores beside distances": (table("pos1;pos2;dist;score", "{i};{j};{x};{s}"), "score"),
    "distances": (table("i,j,distance", "{i},{j},{d}"), "smallest first"),
    "a map": (archive(contacts=CHANCES, plddt=np.ones(76)), "contacts"),
    "a map of distances": (archive(np.savez_compressed, dist=DISTANCES), "smallest first"),
    "trRosetta": (archive(dist=TRROSETTA, omega=TRROSETTA[..., :25]), "dist within 8"),
    "AlphaFold": (archive(logits=distogram(np.linspace(2.3125, 21.6875, 63))), "within 8"),
}


def best_are_contacts(contacts):
    ranked = sorted(PAIRS, key=lambda pair: -contacts.scores[pair])
    return all(DISTANCES[pair] < 8 for pair in ranked[:100])


@pytest.mark.parametrize("kind", FILES)
def test_the_right_column_ranks_the_pairs_and_is_named(kind):
    content, column = FILES[kind]
    contacts = read_contacts(io.BytesIO(content), UBIQUITIN.target)
    assert best_are_contacts(contacts)
    assert column in contacts.describe()


@pytest.mark.parametrize(
    "content", [table("", "{i} {j} {d}"), archive(np.save, arr=DISTANCES)], ids=["list", "npy"]
)
def test_unnamed_distances_are_recognised(content):
    with pytest.warns(UserWarning, match="look like distances"):
        assert best_are_contacts(read_contacts(io.BytesIO(content), UBIQUITIN.target))
    with pytest.raises(InputError, match="holds distances"):
        as_prior(io.BytesIO(content), UBIQUITIN.target)


@pytest.mark.filterwarnings("error")
def test_large_scores_are_not_taken_for_distances():
    scores = archive(np.save, arr=200 / DISTANCES.clip(1))
    assert best_are_contacts(read_contacts(io.BytesIO(scores), UBIQUITIN.target))


def test_a_prior_takes_the_probabilities():
    prior = as_prior(io.BytesIO(FILES["GREMLIN"][0]), UBIQUITIN.target)
    np.testing.assert_allclose(np.triu(prior, 6), np.triu(CHANCES, 6))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("", "{i} {j} 0 8 1"), "is 1 for every pair"),
        (table("i,j,score,distance", "{i},{j},0,{d}"), "score is 0 for every pair"),
        (archive(a=CHANCES, b=NOISE), r"no one array.*a \(76 × 76\)"),
        (archive(dist=TRROSETTA[..., :10]), "37 bins"),
        (archive(contacts=CHANCES)[:900], "truncated"),
    ],
    ids=range(5),
)
def test_what_ranks_nothing_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read_contacts(io.BytesIO(content), UBIQUITIN.target)


@pytest.mark.parametrize("flag", ["--query", "--alignment"])
def test_evaluate_takes_a_sequence_without_an_alignment(flag, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "q.fa").write_text(f">q\nMGSSHHHHHH{SEQUENCE}\n")
    (tmp_path / "m.pdb").write_text("\n".join(line for line in ATOMS if number(line) > 1))
    (tmp_path / "c.rr").write_text(
        "".join(f"{i + 11} {j + 11} {CHANCES[i, j]}\n" for i, j in PAIRS)
    )
    result = CliRunner().invoke(main, f"evaluate c.rr --structure m.pdb {flag} q.fa --csv".split())
    assert result.stdout.splitlines()[-1].startswith("long,1.0,1.0,1.0"), result.output
