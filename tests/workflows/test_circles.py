"""Broad training families, joined from the example families."""

import numpy as np

from coindca_core import load_example
from coindca_core.protein.alphabet import GAP
from coindca_core.support.records import dump_record
from coindca_core.workflows.training.circles import find_circles, joined_rows
from coindca_core.workflows.training.samples import Prepared

LDH = load_example("ldh")


def stored(folder, name, residues):
    places = np.arange(residues.shape[1])
    file = folder / f"{name}.npz"
    file.write_bytes(dump_record(Prepared(residues, np.zeros((len(places), 4, 3)), places, places)))
    return file


def test_relatives_form_a_circle_and_a_stranger_stays_out(tmp_path):
    families = {"a": LDH.target, "b": load_example("ubiquitin").target, "c": LDH.auxiliaries[0]}
    files = [stored(tmp_path, name, family.residues) for name, family in families.items()]
    assert find_circles(files) == b"a\tc\n"


def test_a_mates_rows_land_in_the_right_columns_with_gaps_for_what_it_lacks(tmp_path):
    rows = LDH.target.residues[:200]
    mate = stored(tmp_path, "mate", np.delete(rows, range(60, 72), axis=1))
    added = joined_rows(rows, [mate], np.random.default_rng(0))[len(rows) :]
    assert np.mean((added[:, 60:72] == GAP).all(axis=0)) > 0.8
    same = (np.sort(added, axis=0) == np.sort(rows, axis=0)).all(axis=0)
    assert np.delete(same, range(60, 72)).mean() > 0.9
