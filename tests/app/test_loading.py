"""Files, accessions and libraries on their way in, and the command line on its way out."""

import io
import shlex
import zipfile

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from services import reply, serving, ubiquitin_world

from coindca_app.export.downloads import DOWNLOADS, Snapshot
from coindca_app.state import loading
from coindca_app.state.finding import Relatives
from coindca_app.state.searching import Searcher
from coindca_app.state.splitting import Splitter
from coindca_app.views.header import Header
from coindca_app.views.source_panel import Sources
from coindca_app.views.target_box import TargetBox
from coindca_core import load_example
from coindca_core.cli import main
from coindca_core.display.saved import File
from coindca_core.io.alignments import family_fasta
from coindca_core.protein.alphabet import decode
from coindca_core.sources.library import build_library
from coindca_core.sources.search import Search

EXAMPLE = load_example("ubiquitin")
TARGET = File("my target.fasta", family_fasta(EXAMPLE.target).encode())
RELATIVES = [File("relative.fasta", family_fasta(each).encode()) for each in EXAMPLE.auxiliaries]
UNALIGNED = File("raw.fasta", RELATIVES[0].content.replace(b"-", b""))


@pytest.fixture
def quick(store):
    store.adjust(method="mi")
    return store.settle()


def upload(store, file, as_target=False):
    loading.load_family(store, file.name, lambda: file, as_target=as_target)
    return store.settle()


def names(store):
    return [entry.family.name for entry in store.inputs.families]


def take(store, kind):
    return DOWNLOADS[kind].file(Snapshot.of(store))


def test_a_new_target_replaces_an_example_but_keeps_the_users_auxiliaries(quick):
    upload(quick, RELATIVES[0])
    assert names(upload(quick, TARGET, as_target=True)) == ["my target", "relative"]
    assert quick.is_current


def test_bad_files_are_each_explained_and_change_nothing(store, no_solving):
    upload(store, File("page.fasta", b"<html>404</html>"), as_target=True)
    loading.load_structure(store, store.inputs.families[0].family, "x", lambda: TARGET)
    loading.load_prior(store, File("prior.txt", b"1 30 7.5\n2 40 9\n"))
    loading.load_family_alignment(store, File("empty.hhr", b""))
    loading.open_saved(store, TARGET)
    store.settle()
    blamed = ["page.fasta", TARGET.name, "prior.txt", "empty.hhr", TARGET.name]
    assert all(p.message.startswith(name) for p, name in zip(store.problems, blamed, strict=True))
    assert store.is_current


def test_unaligned_sequences_are_aligned_only_on_request(quick):
    (problem,) = upload(quick, UNALIGNED).problems
    assert "raw" not in names(quick)
    problem.remedy()
    assert quick.settle().result.prediction.admitted[-1].name == "raw"


def test_a_reference_is_a_row_or_a_sequence_and_never_a_path(quick, tmp_path):
    sequence = "GSH" + decode(EXAMPLE.target.residues[0])
    on_server = tmp_path / "query.fasta"
    on_server.write_text(f">q\n{sequence}\n")
    upload(quick, TARGET, as_target=True)
    for text, label in [
        (str(on_server), None),
        ("-", None),
        (sequence, "K51"),
        ("1ubi_a", "K48"),
    ]:
        quick.problems = ()
        loading.load_reference(quick, quick.inputs.families[0], text)
        reference = quick.settle().inputs.families[0].family.reference
        assert (reference and quick.shown.labels[47]) == label
        assert bool(quick.problems) == (label is None)


def test_an_overlay_shows_the_files_best_pairs(store, no_solving):
    loading.load_overlay(store, File("other.txt", b"4 66 0 8 0.5\n23 54 0 8 0.9\n"))
    assert [store.shown.name(m.pair) for m in store.settle().triangle.marks] == [
        "I23–R54",
        "F4–T66",
    ]


def test_a_family_alignment_replaces_ours_until_it_is_removed(quick, tmp_path, monkeypatch):
    """The file shifts a relative by one column, which no aligner would."""
    ours = quick.result.prediction.auxiliaries[0].column_map.partners
    target, relative = (decode(e.family.residues[0]) for e in quick.inputs.families[:2])
    text = f">a\n{'-' + target:-<90}\n>b\n{relative:-<90}\n"
    view = Sources(quick, Relatives(quick, None))
    view.act("extra", ["family_alignment", File("own.fasta", text.encode())])
    assert quick.settle().result.prediction.auxiliaries[0].column_map.partners[20] == 21 != ours[20]
    assert_command_repeats_the_run(quick, tmp_path, monkeypatch)
    view.act("drop_extra", ["family_alignment"])
    assert np.array_equal(quick.settle().result.prediction.auxiliaries[0].column_map.partners, ours)


def test_a_prior_waits_for_a_method_that_uses_it(quick, tmp_path, monkeypatch):
    header, sources = (
        Header(quick, Searcher(quick, Search())),
        Sources(quick, Relatives(quick, None)),
    )
    sources.act("extra", ["prior", File("prior.txt", b"4 66 0.5\n23 54 0.9\n")])
    assert quick.settle().is_current
    assert "prior.txt, numbered by" in sources.markup.html
    assert "does not use your prior" in header.markup.html
    quick.adjust(method="coindca")
    quick.settle().show(triangle="prior")
    assert quick.triangle.heat[22, 53] == pytest.approx(0.9)
    assert_command_repeats_the_run(quick, tmp_path, monkeypatch)


def test_a_library_offers_relatives_and_flags_the_target(quick, tmp_path):
    for name, file in (("self", TARGET), ("cousin", RELATIVES[-1])):
        (tmp_path / f"{name}.fasta").write_bytes(file.content)
    build_library(sorted(tmp_path.glob("*.fasta")), tmp_path / "library")
    relatives = Relatives(upload(quick, TARGET, as_target=True), None)
    relatives.upload_library(File("junk.lib", b"junk"))
    assert quick.settle().message.startswith("junk.lib: is not a CoinDCA library")
    relatives.upload_library(File("mine.lib", (tmp_path / "library").read_bytes()))
    quick.settle()
    flagged = {each.name: "own family" in each.detail for each in relatives.candidates}
    assert flagged == {"self": True, "cousin": False}
    relatives.add("cousin")
    assert [each.name for each in quick.settle().result.prediction.admitted] == ["cousin"]


@pytest.fixture
def services(monkeypatch, tmp_path):
    with serving(monkeypatch, tmp_path / "cache") as server:
        server.routes |= ubiquitin_world(EXAMPLE)
        yield server


def test_families_clans_and_structures_come_by_accession(quick, services):
    loading.load_family(quick, "PF00240", loading.pfam("PF00240"), as_target=True)
    target = quick.settle().inputs.families[0].family
    assert (target.name, target.rows) == ("PF00240", 592)
    loading.load_structure(quick, target, "1UBI", loading.deposited("1UBI"))
    assert quick.settle().shown.labels[47] == "K48"
    relatives = Relatives(quick, None)
    relatives.list_clan("PF00240")
    quick.settle()
    assert [each.name for each in relatives.candidates] == ["PF11976"]
    relatives.add("PF11976")
    assert [each.name for each in quick.settle().prediction.admitted] == ["PF11976"]


def test_a_path_is_not_taken_for_an_accession(store, services, tmp_path):
    path = tmp_path / "family.fasta"
    path.write_bytes(TARGET.content)
    loading.load_family(store, "typed", loading.pfam(str(path)), as_target=True)
    assert store.settle().problems
    assert store.is_current


def assert_command_repeats_the_run(store, folder, monkeypatch):
    zipfile.ZipFile(io.BytesIO(take(store, "command").content)).extractall(folder)
    monkeypatch.chdir(folder)
    program, *words = shlex.split((folder / "command.txt").read_text(encoding="utf-8"))
    outcome = CliRunner().invoke(main, words)
    assert (program, outcome.exit_code) == ("coindca", 0), outcome.output
    theirs, ours = (
        pd.read_csv(source, encoding="utf-8-sig").drop(columns="supporting_families")
        for source in (folder / "contacts.csv", io.BytesIO(take(store, "csv").content))
    )
    pd.testing.assert_frame_equal(theirs.set_axis(ours.columns, axis=1), ours)
    return words


def test_the_command_repeats_an_example(store, tmp_path, monkeypatch):
    store.show(atom="CB", cutoff=7.5)
    assert "--example" in assert_command_repeats_the_run(store, tmp_path, monkeypatch)


def test_the_command_repeats_an_edited_example(ldh, tmp_path, monkeypatch):
    ldh.automatic = False
    _, first, second, _ = (entry.family for entry in ldh.inputs.families)
    loading.edit_family(ldh, first, enabled=False)
    loading.edit_family(ldh, second, structure=None)
    ldh.adjust(method="voting", lambda1=0.002, columns="10-70")
    ldh.run()
    assert_command_repeats_the_run(ldh.settle(), tmp_path, monkeypatch)


def test_the_command_repeats_uploads_whatever_they_are_called(blank, tmp_path, monkeypatch):
    blank.automatic = False
    blank.adjust(method="pooled", lambda1=0.002)
    upload(blank, File("-it's $HOME; a=b.fasta", TARGET.content), as_target=True)
    for file in RELATIVES[1:]:
        upload(blank, file)
    upload(blank, UNALIGNED).problems[0].remedy()
    query = f">q/11-86\n{decode(EXAMPLE.target.residues[0])}\n"
    loading.load_reference(blank, blank.inputs.families[0], File("../q.fa", query.encode()))
    blank.settle().run()
    assert len(blank.settle().result.prediction.admitted) == 3
    assert_command_repeats_the_run(blank, tmp_path / "unzipped", monkeypatch)
    assert [path.name for path in tmp_path.iterdir()] == ["unzipped"]


def test_a_saved_analysis_reopens_without_a_run(store, blank, no_solving):
    store.show(depth=0.5, only="conserved")
    loading.open_saved(blank, take(store, "analysis"))
    assert blank.settle().is_current
    assert blank.shown.marks == store.shown.marks
    assert np.array_equal(blank.triangle.heat, store.triangle.heat, equal_nan=True)


def test_the_page_names_no_command_line_option(quick):
    upload(quick, File("1ubi.pdb", EXAMPLE.structure.text.encode()))
    assert quick.message.endswith("as that family's structure.")


@pytest.mark.filterwarnings("ignore:.*has no sequence of")
def test_a_family_alignment_that_lacks_auxiliaries_says_which(quick):
    row = decode(EXAMPLE.target.residues[0])
    loading.load_family_alignment(quick, File("mine.fa", f">a\n{row}\n>b\n{row}\n".encode()))
    assert "mine.fa: has no sequence of RAD23-like, BAG6-like, SUMO" in quick.settle().message


def test_a_dropped_sequence_waits_for_consent_and_a_failed_step_keeps_the_rest(
    quick, services, tmp_path, monkeypatch
):
    services.routes["/rcsb/download/1ubi.cif.gz"] = [reply(status=500)]
    searcher = Searcher(quick, Search())
    box = TargetBox(quick, searcher, Relatives(quick, None))
    box.act(
        "file", [File("mine.fa", f">mine/11-86\n{decode(EXAMPLE.target.residues[0])}".encode())]
    )
    quick.settle(lambda: searcher.stage)
    assert "Nothing has been sent yet" in box.markup.html
    assert services.asked == []
    box.act("agree", [])
    assert names(quick.settle(lambda: searcher.stage)) == ["mine", "Rad60-SLD"]
    assert quick.shown.labels[47] == "K58"
    assert "No structure of mine could be fetched" in box.markup.html
    assert_command_repeats_the_run(quick, tmp_path / "unzipped", monkeypatch)
    assert names(upload(quick, TARGET, as_target=True)) == ["my target"]


def test_a_split_can_be_changed_and_undone(quick, tmp_path, monkeypatch):
    splitter = Splitter(upload(quick, TARGET, as_target=True))
    for count in (3, 2):
        splitter.divide(count)
        assert len(names(quick.settle())) == count
        assert sum(entry.family.rows for entry in quick.inputs.families) == 592
    assert_command_repeats_the_run(quick, tmp_path, monkeypatch)
    splitter.join()
    assert names(quick.settle()) == ["my target"]
    assert splitter.split is None


def test_a_structure_dropped_while_a_target_is_read_goes_to_that_target(quick):
    old = quick.inputs.families[0].family
    loading.load_family(quick, TARGET.name, lambda: TARGET, as_target=True)
    loading.load_structure(
        quick, old, "s.pdb", lambda: File("s.pdb", EXAMPLE.structure.text.encode())
    )
    loading.load_overlay(quick, File("other.txt", b"4 66 0 8 0.5\n23 54 0 8 0.9\n"))
    target = quick.settle().prediction.target
    assert (target.name, target.structure.name) == ("my target", "s")


def test_a_saved_analysis_keeps_the_pin_the_overlay_and_the_model(store, blank):
    pinned = store.prediction.scores
    store.pin()
    store.adjust(method="mi")
    loading.load_overlay(store.settle(), File("other.txt", b"4 66 0 8 0.5\n23 54 0 8 0.9\n"))
    model = take(store.settle(), "pdb").content
    loading.open_saved(blank, take(store, "analysis"))
    assert blank.settle().triangle.marks == store.triangle.marks
    np.testing.assert_array_equal(blank.pinned.prediction.scores, pinned)
    assert blank.prediction.folds["Ubiquitin"].pdb().encode() == model
    assert blank.work == blank.kept
