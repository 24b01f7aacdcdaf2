"""The analysis file."""

import io
import json
import zipfile
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pytest

from coindca_core import InputError, load_example, predict
from coindca_core.display import Display, html_report
from coindca_core.display.saved import (
    FamilyInput,
    File,
    Inputs,
    SavedAnalysis,
    read_analysis,
    write_analysis,
)

VERSION_1 = Path(__file__).parents[1] / "released" / "pooled-1.coindca"


def assert_same(old, new, where="analysis"):
    """Compares every field, so a field that is added to a type but not to the file is noticed."""
    if is_dataclass(old):
        assert type(old) is type(new), where
        for field in fields(old):
            assert_same(getattr(old, field.name), getattr(new, field.name), f"{where}.{field.name}")
    elif isinstance(old, tuple):
        assert isinstance(new, tuple), where
        for pair in zip(old, new, strict=True):
            assert_same(*pair, where)
    elif isinstance(old, np.ndarray):
        np.testing.assert_array_equal(old, new, err_msg=where, strict=True)
    else:
        assert old == new, where


def rewritten(change):
    """The version 1 file, with `change` applied to its entries."""
    with zipfile.ZipFile(VERSION_1) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    change(entries)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return File("changed.coindca", stream.getvalue()).open()


def test_everything_comes_back(tmp_path):
    example, file = load_example("ubiquitin"), File("ünï.fasta", b"\x00\xff")
    prediction = predict(example.target, example.auxiliaries[:2], structure=example.structure)
    assert prediction.target.prior is not None
    families = (
        FamilyInput(example.target, example.structure),
        *map(FamilyInput, example.auxiliaries[:2]),
        FamilyInput(example.auxiliaries[2], None, False, file, file, True),
    )
    display = Display(depth=2, superpose=["a"])
    analysis = SavedAnalysis(Inputs(families, prior=file), prediction, display)
    write_analysis(analysis, tmp_path / "saved.coindca")
    assert_same(analysis, read_analysis(tmp_path / "saved.coindca"))


def test_version_1_opens_whole():
    saved = read_analysis(VERSION_1)
    prediction = saved.prediction
    assert (prediction.parameters.method, prediction.parameters.lambda1) == ("pooled", 0.004)
    assert [entry.enabled for entry in saved.inputs.families] == [True, True, False]
    assert saved.display.atom == "CB"
    best = prediction.table(top=1).iloc[0]
    assert (best.residue_i, best.residue_j) == ("T9", "P19")
    assert (best.score, best.distance) == pytest.approx((21.6697, 26.3345), abs=1e-3)
    assert np.abs(prediction.target.couplings(best.column_i - 1, best.column_j - 1)).max() > 0
    assert "T9–P19" in html_report(prediction)


def test_a_later_version_asks_for_an_update():
    def advance(entries):
        entries["analysis.json"] = json.dumps(
            json.loads(entries["analysis.json"]) | {"version": 99}
        )

    with pytest.raises(InputError, match=r"changed\.coindca: has format version 99.*Update"):
        read_analysis(rewritten(advance))


def test_pickled_arrays_are_refused():
    def pickle(entries):
        stream = io.BytesIO()
        np.save(stream, np.array([{}], dtype=object), allow_pickle=True)
        entries["data/0.npy"] = stream.getvalue()

    with pytest.raises(InputError, match="allow_pickle"):
        read_analysis(rewritten(pickle))


@pytest.mark.parametrize("entry", ["analysis.json", "data/0.npy"])
def test_a_missing_part_is_damage(entry):
    with pytest.raises(InputError, match="is damaged"):
        read_analysis(rewritten(lambda entries: entries.pop(entry)))


def test_a_truncated_file_is_damage():
    with pytest.raises(InputError, match="is damaged"):
        read_analysis(io.BytesIO(VERSION_1.read_bytes()[:5000]))
