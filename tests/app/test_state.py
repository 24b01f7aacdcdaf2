"""Runs, display and selection, with no browser."""

from dataclasses import replace

import numpy as np
import pytest

from coindca_app import ContactMap, ContactTable, Store, StructureView, dashboard
from coindca_app.state import loading
from coindca_app.state.store import Selection
from coindca_app.state.sweeping import Sweeper
from coindca_app.views.components import Markup
from coindca_app.views.families import Families
from coindca_app.views.inspector import TABS, Inspector
from coindca_app.views.legend import Legend
from coindca_app.views.settings import Settings
from coindca_app.views.toolbar import Toolbar
from coindca_core import Analysis, Parameters, load_example, predict
from coindca_core.display import Display, comparison, precision
from coindca_core.display import pair_report as evidence
from coindca_core.inference.parameters import SETTINGS
from coindca_core.protein.alphabet import decode


def pairs_of(table):
    return [(i - 1, j - 1) for i, j in zip(table.column_i, table.column_j, strict=True)]


def test_a_change_reruns_with_progress_and_gives_what_predict_gives(store):
    stages = []
    store.param.watch(lambda event: stages.append(event.new and event.new.stage), "progress")
    store.adjust(lambda1=0.001)
    assert not store.is_current
    assert store.settle().is_current
    assert "Solving" in stages
    target, *auxiliaries = (entry.family for entry in store.inputs.families)
    fresh = predict(target, auxiliaries, method="pooled", lambda1=0.001)
    assert np.allclose(store.result.prediction.scores, fresh.scores)
    assert store.gaps == pytest.approx(fresh.gaps)


def test_a_finished_but_stale_run_never_becomes_the_result(store):
    seen = []
    store.param.watch(lambda event: seen.append(event.new.prediction.parameters.method), "result")
    store.adjust(method="mi")
    late = []
    store._job.worker.submit(lambda: None, late.append, late.append)
    mail = []
    while not mail or getattr(mail[-1], "func", None) != late.append:
        mail.append(store.inbox.get(timeout=120))
    store.adjust(method="mfdca")
    store.settle()
    for deliver in mail:
        deliver()
    assert seen == ["mfdca"]
    assert store.progress is None


def test_cancel_keeps_the_last_result_and_undo_restores_its_settings(store):
    before = store.result
    store.adjust(lambda1=0.001)
    store.cancel()
    store.drain()
    assert store.result is before
    assert not store.is_current
    assert not store.problems
    store.revert()
    assert store.is_current
    assert store.progress is None


def test_without_automatic_runs_a_change_waits_to_be_run(store):
    store.automatic = False
    store.adjust(method="mi")
    assert store.progress is None
    assert not store.is_current
    store.run()
    assert store.settle().result.prediction.parameters.method == "mi"


def test_a_failed_run_says_why_and_keeps_the_last_result(store):
    before = store.result
    store.adjust(columns="20-500")
    assert "it has 76" in store.settle().message
    assert store.result is before
    store.problems[0].remedy()
    assert store.is_current


def test_closing_stops_the_run_and_drops_the_result(store, monkeypatch):
    stopped = []
    monkeypatch.setattr(
        Analysis, "predict", lambda *_, cancel, **__: stopped.append(cancel.wait(60))
    )
    store.adjust(method="mi")
    store.close()
    store.drain()
    assert stopped == [True]
    assert store.result is store.shown is None


def test_display_choices_and_structures_never_solve(store, no_solving):
    scores, structure = store.result.prediction.scores, store.inputs.families[0].structure
    store.show(depth=0.5, min_separation=13, atom="CB", cutoff=9, colouring="correctness")
    table = store.result.prediction.table(top=38, min_separation=13, atom="CB", cutoff=9)
    assert [mark.pair for mark in store.shown.marks] == pairs_of(table)
    assert [mark.key.label == "right" for mark in store.shown.marks] == list(table.contact)

    target = store.inputs.families[0].family
    loading.edit_family(store, target, structure=None)
    assert store.settle().shown.display.colouring == "conservation"
    assert {mark.contact for mark in store.shown.marks} == {None}
    loading.edit_family(store, target, structure=structure)
    assert store.settle().shown.display.colouring == "correctness"
    assert store.result.prediction.scores is scores


def test_switching_a_family_off_leaves_it_out_and_drops_its_triangle(store):
    sumo = store.inputs.families[-1].family
    store.show(triangle=f"auxiliary:{sumo.name}")
    loading.edit_family(store, sumo, enabled=False)
    assert sumo not in [each.family for each in store.settle().result.prediction.auxiliaries]
    assert store.triangle.heat is not None


def test_a_selected_residue_follows_the_display(store):
    residue = store.shown.marks[0].pair[0]
    store.select_residue(residue)
    store.show(depth=3)
    table = store.result.prediction.table(top=3 * 76)
    assert list(store.selection.pairs) == [pair for pair in pairs_of(table) if residue in pair]


def test_pinning_shows_what_the_next_run_gains_and_loses(store):
    before = set(pairs_of(store.result.prediction.table(top=76)))
    store.pin()
    store.adjust(method="mi")
    after = set(pairs_of(store.settle().result.prediction.table(top=76)))
    found = {
        label: {mark.pair for mark in store.triangle.marks if mark.key.label == label}
        for label in ("gained", "lost", "kept")
    }
    assert found == {"gained": after - before, "lost": before - after, "kept": before & after}
    assert comparison.differences(store.result.prediction, store.pinned.prediction) == [
        ("Method", "pooled", "mi")
    ]


def test_another_target_drops_the_pin_and_the_selection(store):
    store.pin()
    store.select([(2, 70)])
    store.automatic = False
    store.adjust(method="mi", columns="5-60")
    loading.open_example(store, "ldh")
    store.settle().run()
    assert store.settle().parameters.columns is None
    assert store.pinned is None
    assert not store.selection


def test_evidence_speaks_in_each_familys_own_residues(ldh):
    """LDH's T23-S88 joins strands βA and βD of the Rossmann fold, which all four families share."""
    labels = ldh.shown.labels
    pair = labels.index("T23"), labels.index("S88")
    target, *others = evidence.weigh(ldh.shown, pair).testimonies
    assert [each.name for each in others] == ["A7–A72", "A4–C69", "L7–L80"]
    assert all(each.is_contact and each.distance < 8 for each in others)
    for shares, index in zip(target.frequencies, pair, strict=True):
        present = {letter for letter, share in zip(evidence.LETTERS, shares, strict=True) if share}
        assert present == set(decode(target.member.family.residues[:, index])) - {"-"}
    # In the core's order of letters, T is the 17th and S the 16th.
    row, column = map(evidence.LETTERS.index, "TS")
    assert target.block[row, column] == target.member.couplings(*pair)[16, 15]


def test_precision_by_rank_and_level_agree_with_the_table(ldh):
    table = ldh.result.prediction.table(top=141)
    curve = precision.by_rank(ldh.shown, {"run": ldh.result.prediction.scores})["run"]
    assert curve[140] == pytest.approx(table.contact.mean())
    tallies = {key.label: (right, count) for key, right, count in precision.by_level(ldh.shown)}
    shared = table[table.conservation_level == 3]
    assert tallies["conserved in 3"] == (shared.contact.sum(), len(shared))


@pytest.mark.parametrize("method", ["psicov", "mi"])
def test_every_tab_works_on_a_bare_family(store, method):
    inspector = Inspector(store, Sweeper(store))
    target = store.inputs.families[0].family
    loading.set_target(store, loading.FamilyInput(replace(target, reference=None)))
    store.adjust(method=method, columns="10-40")
    store.settle()
    for tab in TABS:
        store.tab = tab
        assert f'id="{tab}"' in inspector.views[tab].markup.html
    store.show(min_separation=60)
    store.tab = "contacts"
    assert "No pair passes" in inspector.views["contacts"].markup.html


def test_each_setting_has_a_control_that_refuses_bad_text(store):
    store.automatic = False
    view = Settings(store, Sweeper(store))
    assert all(f'aria-label="{each.label}"' in view.markup.html for each in SETTINGS.values())
    view.act("set", ["alpha", "lots"])
    assert "Sharing α must be a number" in store.message
    view.act("set", ["max_iterations", " 12 "])
    assert store.parameters.max_iterations == 12
    view.act("reset", [])
    assert store.parameters == Parameters()


def test_a_structure_of_another_protein_is_flagged(store, ldh):
    view = Families(store)
    wrong = ldh.inputs.families[0].structure
    loading.edit_family(store, store.inputs.families[0].family, structure=wrong)
    store.settle()
    assert "wrong structure" in view.markup.html


def test_in_a_notebook_it_opens_solved_on_the_given_families():
    example = load_example("ubiquitin")
    page = dashboard(example.auxiliaries[0], [example.target], method="mi")
    text = " ".join(part.html for part in page.select(Markup))
    assert "Up to date" in text
    assert "no structure" in text
    assert 'aria-label="Use Ubiquitin"' in text


def test_a_decimal_comma_is_read_unless_it_could_mark_thousands(store):
    store.automatic = False
    Settings(store, Sweeper(store)).act("set", ["lambda1", "0,002"])
    Toolbar(store).act("show", ["cutoff", "7,5"])
    assert (store.parameters.lambda1, store.display.cutoff, store.message) == (0.002, 7.5, "")
    Settings(store, Sweeper(store)).act("set", ["evalue", "1,000"])
    assert store.message == "E-value cutoff must be a number, not '1,000'."


def test_reset_gives_the_first_result_back_exactly(store):
    store.parameters = Parameters()
    first = store.settle().prediction.scores
    store.adjust(lambda1=0.01)
    store.settle().parameters = Parameters()
    np.testing.assert_array_equal(store.settle().prediction.scores, first)
    # Also when it has to be solved again.
    sumo = store.inputs.families[-1].family
    for enabled in (False, True):
        loading.edit_family(store, sumo, enabled=enabled)
        store.settle()
    np.testing.assert_array_equal(store.prediction.scores, first)


def test_the_couplings_come_before_the_result_and_the_changes_after_it(store):
    legend, seen = Legend(store), []
    store.param.watch(lambda event: seen.append((event.new.zeros, store.is_current)), "triangle")
    before = set(store.shown.best)
    store.adjust(lambda1=0.02)
    after = set(store.settle().shown.best)
    target = store.prediction.target
    blocks = [target.couplings(i, j) for i, j in zip(*np.triu_indices(76, 6), strict=True)]
    zeros = np.mean([not block.any() for block in blocks])
    assert (pytest.approx(zeros), False) in seen
    assert 0.05 < zeros < 1
    assert {mark.pair for mark in store.changes} == before ^ after
    assert f"{len(after - before)} gained" in legend.markup.html
    assert f"{zeros:.0%}</b> of pairs exactly zero" in legend.markup.html


def test_a_sweep_runs_from_empty_to_dense_and_is_dropped_when_it_no_longer_applies(store):
    store.adjust(columns="1-40")
    sweeper = Sweeper(store.settle())
    sweeper.start("lambda1")
    store.settle(lambda: sweeper.is_busy)
    coupled = [point.coupled for point in sweeper.points]
    assert (coupled[0], coupled[-1]) == (0, pytest.approx(1, abs=0.01))
    assert coupled == sorted(coupled)
    point = sweeper.points[3]
    store.adjust(lambda1=point.value)
    assert 1 - store.settle().triangle.zeros == pytest.approx(point.coupled, abs=0.02)
    assert sweeper.points
    store.adjust(alpha=0)
    assert not sweeper.points


def test_views_draw_at_once_from_a_prediction_and_follow_what_is_assigned():
    example = load_example("ubiquitin")
    prediction = predict(example.target, atom="CB")
    store = Store.from_prediction(prediction, depth=0.5)
    chart, table, structure = ContactMap(store), ContactTable(store), StructureView(store)
    names = chart.figures.sources["marks"].data["name"][::-1]
    top = prediction.table(top=38)
    assert names == list(top.residue_i + "–" + top.residue_j)
    assert names[-1] in table.markup.html
    assert len(structure.molecule.links) == 38
    assert "Model built from the predictions" in structure.markup.html
    assert "right" not in structure.markup.html.replace(prediction.fold().verdict, "").replace(
        "menu right", ""
    )

    store.display = Display(depth=0.2)
    assert len(structure.molecule.links) == table.markup.html.count("<tr data-do") == 15
    store.selection = Selection(((2, 14),))
    assert sorted(chart.figures.sources["selected"].data["x"]) == [3, 15]
    assert structure.molecule.selection["residues"] == [2, 14]
    with pytest.raises(ValueError, match="Parameters"):
        store.parameters = {"lambda1": 0.1}


def test_a_model_is_built_in_the_background_and_can_be_laid_over_the_structure(store):
    view, name = StructureView(store), store.prediction.target.name
    store.adjust(method="mi")
    store.settle().show(superpose=(name, "SUMO"))
    assert len(view.molecule.models) < 3
    store.settle()
    assert len(view.molecule.models) == 3
    score = store.prediction.fold().compare(store.prediction.target.structure)[0]
    assert f"TM-score {score:.2f}" in view.markup.html
