"""The page in Chromium under ``panel serve app.py``, with requests to other hosts blocked."""

import io
import re
import tempfile

import numpy as np
import pandas as pd
import pytest
from browser import Tab, served
from PIL import Image
from playwright.sync_api import expect
from services import serving, ubiquitin_world

from coindca_core import load_example
from coindca_core.io.alignments import family_fasta
from coindca_core.protein.alphabet import decode
from coindca_core.support import colours

EXAMPLE = load_example("ubiquitin")
VIEWER = "findAll('.canvas')[0].viewer"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    with (
        pytest.MonkeyPatch.context() as patch,
        serving(patch, tmp_path_factory.mktemp("cache")) as server,
    ):
        server.routes |= ubiquitin_world(EXAMPLE)
        yield server


@pytest.fixture(scope="module")
def url(services):
    with tempfile.TemporaryFile() as log, served(log=log) as url:
        yield url
        log.seek(0)
        # Bokeh logs an error of its own if a tab closes while a message is being sent to it.
        entries = re.split(r"(?m)^(?=\d{4}-\d\d-\d\d )", log.read().decode())
        faults = [e for e in entries if "Traceback" in e and "WebSocketClosedError" not in e]
        assert not faults, faults[0]


@pytest.fixture
def opened(browser, url):
    tab = Tab(browser)
    tab.open(url)
    yield tab
    tab.page.close()
    assert tab.faults == []


@pytest.fixture
def tab(opened):
    opened.open_example("Ubiquitin")
    return opened


def upload(tab, label, *files):
    payloads = [{"name": name, "mimeType": "", "buffer": text.encode()} for name, text in files]
    tab.page.get_by_label(label, exact=True).first.set_input_files(payloads)
    tab.settle()


def download(tab, label, folder):
    tab.page.get_by_text("Download", exact=True).click()
    with tab.page.expect_download() as started:
        tab.page.get_by_role("button", name=label).click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def picture(element):
    return np.array(Image.open(io.BytesIO(element.screenshot())).convert("RGB"), dtype=int)


def pixels_of(image, colour):
    """How many pixels have the hue of `colour`, however they are lit."""
    wanted = np.array(list(bytes.fromhex(colour[1:])))
    cosines = image @ wanted / np.linalg.norm(wanted) / (np.linalg.norm(image, axis=2) + 1)
    return int((cosines > 0.98).sum())


def on_map(tab, x, y, name="map"):
    return tab.page.evaluate(
        """([x, y, name]) => {
            const view = Bokeh.index.find_one(named(name));
            const box = view.el.getBoundingClientRect();
            return [box.x + view.frame.x_scale.compute(x), box.y + view.frame.y_scale.compute(y)];
        }""",
        [x, y, name],
    )


def selected_rows(tab):
    return tab.page.locator("#contacts [aria-selected=true] .pair")


def expect_labels_in_3d(tab, name):
    labels = f"{VIEWER}.labels.map((label) => label.text).sort().join()"
    tab.page.wait_for_function(
        f"(wanted) => {labels} === wanted", arg=",".join(sorted(name.split("–")))
    )
    tab.settle()


def test_the_example_opens_solved_on_one_screen_and_every_tab_draws(opened):
    tab, page = opened, opened.page
    expect(page.locator(".notes")).to_be_hidden()
    assert page.locator(".toolbar-line").bounding_box()["height"] < 50
    assert len(tab.data("marks")["x"]) == page.locator("#contacts tbody tr").count() == 2 * 104
    chart, structure = (
        page.locator(name).first.bounding_box() for name in (".map-grid", ".canvas")
    )
    assert chart["x"] + chart["width"] < structure["x"] < 1366 - 400
    assert page.evaluate("[document.body.scrollWidth, document.body.scrollHeight]") == [1366, 768]
    assert pixels_of(picture(page.locator(".slot.map")), colours.LEVELS[1]) > 20

    conserved = sum(text.startswith("Conserved") for text in tab.data("marks")["support"])
    page.get_by_role("button", name="Conserved", exact=False).first.click()
    expect(page.locator("#contacts tbody tr")).to_have_count(conserved)
    page.get_by_role("button", name="Distance").click()
    tab.settle()
    distances = [float(t.split()[0]) for t in page.locator("td.distance").all_inner_texts()]
    assert distances == sorted(distances)

    page.get_by_role("tab", name="Why?").click()
    expect(page.locator("#why figure").first).to_contain_text("Variable domain")
    for name in ("Differences", "Precision", "Alignment", "Run"):
        page.get_by_role("tab", name=name).click()
        expect(page.locator(f"#{name.lower()}")).to_be_visible()
        expect(page.locator(".slot.inspector canvas:visible").first).to_be_attached()


def test_the_structure_draws_rotates_and_keeps_its_camera_through_a_rerun(tab):
    page, canvas = tab.page, tab.page.locator(".canvas")
    before = picture(canvas)
    assert (before < 240).any(axis=2).mean() > 0.05
    assert pixels_of(before, colours.LEVELS[1]) > 20
    box = canvas.bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 150)
    page.mouse.down()
    page.mouse.move(box["x"] + 220, box["y"] + 190, steps=2)
    page.mouse.up()
    assert (np.abs(picture(canvas) - before) > 40).any(axis=2).mean() > 0.03

    camera, marks = page.evaluate(f"{VIEWER}.getView()"), tab.data("marks")
    page.get_by_label("Sparsity λ1 slider").press("End")
    tab.settle()
    assert tab.data("marks")["score"] != marks["score"]
    assert page.evaluate(f"{VIEWER}.getView()") == camera


def test_selection_links_the_map_the_table_and_the_structure(tab):
    page, marks = tab.page, tab.data("marks")
    places = dict(zip(marks["name"], zip(marks["x"], marks["y"], strict=True), strict=True))

    name = marks["name"][-1]
    page.mouse.move(*on_map(tab, *places[name]))
    expect(page.locator(".bk-tooltip-content").filter(has_text=name)).to_contain_text("Å apart")
    page.mouse.click(*on_map(tab, *places[name]))
    expect(selected_rows(tab)).to_have_text([name])
    expect_labels_in_3d(tab, name)

    page.mouse.move(*on_map(tab, 40.5, 1))
    page.mouse.down()
    page.mouse.move(*on_map(tab, 75.5, 30.5), steps=4)
    page.mouse.up()
    boxed = [name for name, (x, y) in places.items() if 40 < x < 76 and 1 < y <= 30]
    edge = [name for name, (x, y) in places.items() if 40 < x < 76 and y == 1]
    page.wait_for_function("() => named('selected').data.x.length > 2")
    tab.settle()
    assert set(selected_rows(tab).all_inner_texts()) - set(edge) == set(boxed)

    row = page.locator("#contacts tbody tr").nth(4)
    row.click()
    name = row.locator(".pair").inner_text()
    expect_labels_in_3d(tab, name)
    assert sorted(tab.data("selected")["x"]) == sorted(places[name])

    # Nothing can hide the residue that is nearest to the camera.
    number, x, y = page.evaluate(
        f"""() => {{
            const viewer = {VIEWER};
            const depth = (atom) => new $3Dmol.Vector3(atom.x, atom.y, atom.z)
                .applyMatrix4(viewer.modelGroup.matrixWorld).z;
            const [atom] = viewer.selectedAtoms({{atom: "CA"}}).sort((a, b) => depth(b) - depth(a));
            const {{x, y}} = viewer.modelToScreen(atom);
            return [atom.resi, x, y];
        }}"""
    )
    page.mouse.click(x, y)
    expect(page.locator(".selection")).to_contain_text(f"{number} and its")
    tab.settle()
    assert tab.data("guides")["place"] == [number]
    touching = {name for name, place in places.items() if number in place}
    assert set(selected_rows(tab).all_inner_texts()) == touching

    page.mouse.click(*on_map(tab, *places[name]))
    expect(selected_rows(tab)).to_have_text([name])
    page.get_by_role("button", name="Why this contact?").click()
    expect(page.locator("#why .lead b")).to_have_text(name)


def test_upload_tweak_rerun_download_and_reopen(tab, tmp_path):
    page, name = tab.page, "<img src=x onerror=alert(1)>"
    tab.choose("Method", "pooled")
    # Blank lines make the file larger than the websocket's limit on one message.
    padding = (" " * 999 + "\n") * 25_000
    upload(tab, "New target", (f"{name}.fasta", family_fasta(EXAMPLE.target) + padding))
    expect(page.locator(".family summary b")).to_have_text([name])
    expect(page.locator(".caption")).to_contain_text("Model built from the predictions")
    tab.settle()
    assert pixels_of(picture(page.locator(".canvas")), colours.PLAIN) > 20

    relative = family_fasta(EXAMPLE.auxiliaries[0])
    upload(
        tab, "Add auxiliaries", ("bad.fasta", "<html>"), (f"{name}2.fa", relative.replace("-", ""))
    )
    expect(page.get_by_role("alert")).to_contain_text(["bad.fasta: ", f"{name}2.fa: "])
    page.get_by_role("button", name="Align them").click()
    expect(page.locator(".family").nth(1)).to_contain_text("covers")
    upload(tab, "Add a structure", ("1ubi.pdb", EXAMPLE.structure.text))
    expect(page.locator(".caption")).to_contain_text("1ubi, chain A")

    page.get_by_label("Run after every change").uncheck()
    tab.enter("Sparsity λ1", "0.002")
    tab.settle("stale")
    before = tab.data("marks")
    page.get_by_role("button", name="Run", exact=True).click()
    tab.settle()
    marks = tab.data("marks")
    assert marks["score"] != before["score"]

    shared = marks["support"].index(f"Conserved in {name}2: 1 of the 1 that can judge it")
    page.mouse.move(*on_map(tab, marks["x"][shared], marks["y"][shared]))
    expect(page.locator(".bk-tooltip-content").filter(has_text=f"in {name}2")).to_be_visible()

    table = pd.read_csv(download(tab, "CSV table", tmp_path), encoding="utf-8-sig", nrows=76)
    assert list(table.residue_i + "–" + table.residue_j) == marks["name"][::-1]
    assert Image.open(download(tab, "Map as PNG", tmp_path)).width > 1800
    saved, report = download(tab, "Analysis file", tmp_path), download(tab, "HTML", tmp_path)

    page.get_by_role("button", name="Reset", exact=True).click()
    page.get_by_label("Saved analysis").set_input_files(saved)
    tab.settle()
    expect(page.get_by_label("Sparsity λ1", exact=True)).to_have_value("0.002")
    assert tab.data("marks") == marks

    page.goto(report.as_uri())
    expect(page.locator("h1")).to_have_text(f"Contacts of {name}")
    assert (picture(page.locator("canvas")) < 240).any(axis=2).mean() > 0.02


def test_tabs_share_nothing_and_a_run_can_be_cancelled(tab, browser, url):
    other = Tab(browser)
    other.open(url)
    other.choose("Method", "mi")
    other.open_example("dehydrogenases")
    assert other.page.evaluate("[named('map').x_range.start, named('map').x_range.end]") == [
        19.5,
        160.5,
    ]
    other.page.get_by_text("Superpose").click()
    other.page.get_by_role("checkbox", name="LDH-like").check()
    expect(other.page.locator(".rmsd").nth(1)).to_contain_text("RMSD")
    other.settle()
    assert other.page.evaluate(f"{VIEWER}.models.filter(Boolean).length") == 2

    marks = other.data("marks")
    other.choose("Method", "plmdca")
    other.page.get_by_role("button", name="Cancel").click()
    other.settle("stale")
    assert other.data("marks") == marks
    other.page.close()
    assert other.faults == []

    tab.choose("Top", "0.5")
    expect(tab.page.locator("#contacts tbody tr")).to_have_count(38)
    expect(tab.page.get_by_label("Method")).not_to_have_value("plmdca")


def test_opening_paints_the_structure_once(browser, url):
    tab = Tab(browser)
    tab.page.add_init_script(
        """const { prototype } = OffscreenCanvas, paint = prototype.transferToImageBitmap;
        window.painted = 0;
        prototype.transferToImageBitmap = function () { painted++; return paint.call(this); };"""
    )
    tab.open(url)
    tab.settle()
    assert tab.page.evaluate("painted") == 1
    tab.page.close()


def test_from_a_pasted_sequence_to_the_coloured_map_and_no_reload_without_asking(opened, services):
    page, dialogs = opened.page, []
    page.on("dialog", lambda dialog: (dialogs.append(dialog.type), dialog.dismiss()))
    opened.enter("Sequence or accession", f">mine\n{decode(EXAMPLE.target.residues[0])}")
    expect(page.get_by_text("Nothing has been sent yet")).to_be_visible()
    assert services.asked == []
    page.get_by_role("button", name="Send it").click()
    expect(page.locator(".caption")).to_contain_text("1UBI, chain A")
    opened.settle()
    expect(page.locator(".family summary b")).to_have_text(["mine", "Rad60-SLD"])
    assert (
        sum(text.startswith("Conserved in Rad60") for text in opened.data("marks")["support"]) > 20
    )

    page.evaluate("setTimeout(() => location.reload())")
    page.wait_for_timeout(500)
    assert dialogs == ["beforeunload"]

    page.get_by_label("Use Rad60-SLD").uncheck()
    page.get_by_role("button", name="Split into subfamilies").click()
    expect(page.get_by_role("img", name="subfamilies in sequence space")).to_be_visible()
    expect(page.locator(".family summary b").nth(1)).to_have_text("sister 1")


def test_a_sweep_leads_to_a_point_and_the_changes_are_marked(tab):
    page = tab.page
    first = tab.data("marks")
    page.get_by_role("button", name="Sweep Sparsity λ1").click()
    expect(page.get_by_text("Click a point to go there")).to_be_visible(timeout=120_000)
    tab.settle()
    page.mouse.click(*on_map(tab, 0.04, 50, "path"))
    expect(page.get_by_label("Sparsity λ1", exact=True)).to_have_value("0.04")
    tab.settle()
    expect(page.locator(".changes")).to_contain_text(f"{len(tab.data('changes')['x']) // 2} gained")
    assert int(page.locator(".zeros b").inner_text().rstrip("%")) > 50
    page.get_by_role("button", name="Reset", exact=True).click()
    tab.settle()
    assert tab.data("marks") == first


def test_the_difference_is_pointed_out_and_the_plot_of_distances_selects(opened):
    page = opened.page
    page.get_by_role("button", name="Show the difference").click()
    expect(page.locator(".region[aria-pressed=true]")).to_contain_text("here only")
    page.get_by_role("button", name="Enlarge").click()
    page.wait_for_function("() => named('distances')")
    opened.settle()
    page.mouse.click(*on_map(opened, 6, 6, "distances"))
    expect(page.locator(".selection")).to_contain_text("–")
    page.wait_for_function("() => named('selected').data.x.length === 2")


@pytest.mark.parametrize("width", [700, 1100])
def test_a_narrow_page_keeps_the_map_beside_the_structure_and_in_sight(browser, url, width):
    tab = Tab(browser, width, 700)
    tab.open(url)
    page = tab.page

    def boxes():
        return [
            page.locator(name).first.bounding_box()
            for name in (".toolbar-line", ".map-grid", ".canvas")
        ]

    toolbar, chart, structure = before = boxes()
    assert toolbar["y"] + toolbar["height"] <= chart["y"]
    assert chart["x"] + chart["width"] < structure["x"] < width - 250
    assert chart["width"] > 300
    marks = tab.data("marks")
    page.mouse.click(*on_map(tab, marks["x"][0], marks["y"][0]))
    expect(selected_rows(tab)).to_be_in_viewport()
    assert boxes() == before
    page.get_by_label("Families and settings").check()
    assert page.get_by_label("Sparsity λ1 slider").bounding_box()["x"] > chart["x"] + chart["width"]
    page.close()
    assert tab.faults == []


def test_each_tab_and_each_new_table_starts_at_its_top(opened):
    page = opened.page
    page.locator("#contacts tbody tr").nth(90).click()
    page.get_by_role("tab", name="Why?").click()
    expect(page.locator("#why .lead")).to_be_in_viewport(ratio=1)
    page.get_by_role("tab", name="Contacts").click()
    page.locator("#contacts tbody tr").nth(60).scroll_into_view_if_needed()
    opened.open_example("Ubiquitin")
    expect(page.locator("#contacts tbody tr").first).to_be_in_viewport(ratio=0.9)


def test_a_selection_stands_out_in_3d_to_a_deuteranope(opened):
    page, canvas = opened.page, opened.page.locator(".canvas")
    page.context.new_cdp_session(page).send(
        "Emulation.setEmulatedVisionDeficiency", {"type": "deuteranopia"}
    )
    before = (picture(canvas).max(axis=2) < 30).sum()
    page.get_by_role("button", name="Show the difference").click()
    opened.settle()
    assert (picture(canvas).max(axis=2) < 30).sum() > before + 300
