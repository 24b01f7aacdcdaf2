"""Run every notebook and its folded answers offline, and hold its prose to its results."""

import ast
import re
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[2] / "notebooks"
PUBLIC = ("coindca_core", "coindca_core.display", "coindca_core.solver", "coindca_app")
PICTURES = {"image/png", "application/3dmoljs_load.v0"}
PANEL = "application/vnd.holoviews_exec.v0+json"

# Run in the kernel first. Its own channels go through ZeroMQ, which raises no audit events.
GUARD = """
import sys

_faults = []

def _refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        _faults.append(f"network: {arguments}")
        raise OSError("The notebooks must run with no network.")

def _check_labels():
    if "matplotlib.pyplot" in sys.modules:
        plt = sys.modules["matplotlib.pyplot"]
        for axes in (axes for number in plt.get_fignums() for axes in plt.figure(number).axes):
            labels = axes.get_title(), axes.get_xlabel(), axes.get_ylabel()
            if axes.get_label() != "<colorbar>" and not all(labels):
                _faults.append(f"unlabelled plot: {labels}")

sys.addaudithook(_refuse)
get_ipython().events.register("post_execute", _check_labels)
"""

VERDICT = """
from pictures import precision

_faults += [claim for claim in {claims!r} if not eval(claim)]
assert not _faults, _faults
"""

# What each notebook's prose says, in terms of the variables that it and its answers leave.
CLAIMS = {
    "1_quick_start": """
        prediction.target.meff > 500
        (predict(example.target, example.auxiliaries).scores == prediction.scores).all()
        precision(prediction.scores, contacts) > precision(couplings_only.scores, contacts) > 0.4
        precision(own.scores, contacts) > precision(couplings_only.scores, contacts)
        few > many + 0.1
        prediction.table().contact.sum() < 3 * 104 == 3 * example.target.columns
    """,
    "2_correlation_is_not_contact": """
        500 < meff < len(rows)
        np.corrcoef(entropy, mi.mean(axis=0))[0, 1] > 0.5
        precision(direct, contacts) > precision(corrected, contacts) > precision(mi, contacts)
        simulated_mi[[2, 10, 2], [18, 26, 26]].min() > simulated_mi[[0, 5, 7], [22, 28, 15]].max()
        precision(simulated_direct, linked, 6) == 1
        precision(deep_mi, linked, 6) == precision(blunt, linked, 6) == 0.5
        abs(frozen_mi[10]).max() < 1e-7 < mi[10].max()
    """,
    "3_graphical_lasso": """
        disagreement[-1] < 1e-6 and gaps[-1] < 1e-6
        ((found == real.sum()) & (false < 0.25 * (~real).sum())).any()
        (np.diff(np.abs(path[:, real]).mean(axis=1)) <= 0).all()
        2 * len(runs["dual"].gaps) < len(runs["admm"].gaps)
        np.corrcoef([run.scores[np.triu_indices(40, 1)] for run in runs.values()])[0, 1] > 0.999
        survivors[0] > 0 == survivors[1]
        np.ptp(answers, axis=0).max() < 1e-6
        np.allclose(W[active], lam * np.sign(by_hand[active]))
    """,
    "4_aligning_families": """
        0.01 < consistent.max(axis=1).mean() - direct.max(axis=1).mean() < 0.1
        (consistent.max(axis=1) < 0.5).sum() >= 5
        error[sureness < 0.5].mean() > 1.5 * error[sureness > 0.9].mean()
        joint.parameters.alpha > 10 * together.parameters.alpha
        together.parameters.min_posterior == 0.2
        shared_joint > 0.95 and shared_apart < 0.8
        0.5 < (apart.target.strengths > 0).sum() / (joint.target.strengths > 0).sum() < 2
        with_third < without_third
        (together.families().coverage - strict.families().coverage).idxmax() == cytosolic.name
        strict.families().evalue.idxmax() == cytosolic.name
        "E-value" in stranger.left_out and (stranger.profile_posteriors > 0.5).sum() < 20
    """,
    "5_borrowing_from_relatives": """
        ldh.columns // 2 == 70 and by_depth == sorted(by_depth, reverse=True)
        means.psicov[10] < 0.1 < means.psicov[ldh.rows] < 0.3
        (means.loc[10, ["pooled", "voting", "merge"]] > means.psicov[10] + 0.05).all()
        (abs(means.ggl - means.psicov) < 0.04).all()
        (means["merge"] > means.psicov + 0.05).all()
        (joint.families().coverage.dropna() > 0.85).all()
        results.precision.max() < 0.5
        precision(helped.scores, contacts, 141) > precision(unhelped.scores, contacts, 141) + 0.05
        precision(helped.scores, contacts) > 2 * means.loc[10].max()
        agreement > 0.999 and 550 < merged.target.family.rows - 10 < 650
        depths.idxmin() == "LDH"
        "same alignment" in selfish.auxiliaries[0].left_out
    """,
    "6_prior_and_second_stage": """
        by_fifth(features["Hydropathy"], contacts)[-1] > 1.5 * chance(contacts)
        all(by_fifth(feature, contacts).max() < 0.2 for feature in features.values())
        np.divide(*by_fifth(features["Hydropathy"], prior)[[-1, 0]]) > 1.3
        abs(precision(guided.scores, contacts) - precision(plain.scores, contacts)) < 0.15
        precision(refined.scores, contacts) > precision(plain.scores, contacts) + 0.2
        np.corrcoef(true[pairs], expected[pairs])[0, 1] > 0.7
        precision(refined.scores, contacts) > precision(prior, contacts) + 0.1
        prior[pairs].sum() > 2.5 * touching.sum()
        0.5 < refined.scores[pairs].sum() / touching.sum() < 1.6
        0.4 < rescaled[pairs].sum() / touching.sum() < 1.6
        precision(rescaled, contacts) == precision(prior, contacts)
        precision(cheat.scores, contacts) < 0.9
        precision(left_over["psicov"], contacts) < 3 * chance(contacts)
    """,
    "7_conserved_and_specific": """
        any(a < 15 and b > 90 for region in seen.regions()[:5] for a, b in region.pairs)
        any(set(pair) & set(range(42, 56)) for r in seen.regions()[:5] for pair in r.pairs)
        there[true.conservation == "family-specific"].isna().mean() > 0.5
        has_equivalent[~lacking].mean() > has_equivalent[lacking].mean() + 0.3
        (truth["is"][said.conservation == "conserved"] == "conserved").mean() > 0.8
        (said.conservation[truth["is"] == "family-specific"] == "undetermined").mean() > 0.5
        len(added) and (added.filter(like="distance_in").min(axis=1) < 10).all()
        (close.conservation == "family-specific").mean() < 0.03
    """,
    "8_from_contacts_to_a_fold": """
        np.linalg.norm(np.diff(sketch, axis=0), axis=1).std() > 0.5 and same
        score > 0.5 and abs(score - fold.estimated_tm_score) < 0.2
        np.corrcoef(fold.confidence, errors)[0, 1] < -0.3
        thin.estimated_tm_score < fold.estimated_tm_score - 0.1
        "no evidence" in circular.notes[0] and not circular.target.has_structure
    """,
}


def read(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)


def answers(notebook):
    folded = (cell.source for cell in notebook.cells if "<details>" in cell.source)
    return [re.search(r"```python\n(.*?)```", source, re.DOTALL)[1] for source in folded]


def draws(output):
    data = output.get("data", {})
    is_page = PANEL in data and output.output_type == "execute_result"  # not Panel's own set-up
    return is_page or bool(PICTURES & set(data)) or "<svg" in data.get("text/html", "")


def test_every_notebook_is_tested():
    assert sorted(path.stem for path in FOLDER.glob("*.ipynb")) == list(CLAIMS)


@pytest.mark.parametrize("name", CLAIMS)
def test_a_notebook_is_stored_with_its_figures_and_imports_only_public_names(name):
    notebook = read(name)
    nbformat.validate(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    kinds = [kind for cell in cells for output in cell.outputs for kind in output.get("data", ())]
    assert kinds.count("image/png") >= 2
    assert set(kinds) <= {"image/png", "text/html", "text/plain"}
    assert "<script" not in nbformat.writes(notebook)
    assert len(answers(notebook)) >= 3
    sources = [cell.source for cell in cells] + answers(notebook)
    sources.append((FOLDER / "pictures.py").read_text(encoding="utf-8"))
    for node in ast.walk(ast.parse("\n".join(sources))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("coindca"):
            assert node.module in PUBLIC
            assert {alias.name for alias in node.names} <= set(import_module(node.module).__all__)
        elif isinstance(node, ast.Import):
            assert not any(alias.name.startswith("coindca") for alias in node.names)
        elif isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")


@pytest.mark.parametrize("name", CLAIMS)
def test_a_notebook_runs_draws_every_step_and_shows_what_it_claims(name, tmp_path, monkeypatch):
    for folder in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(folder, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = read(name)
    lesson, code = notebook.cells, nbformat.v4.new_code_cell
    claims = [line.strip() for line in CLAIMS[name].strip().splitlines()]
    verdict = VERDICT.format(claims=claims)
    notebook.cells = [code(GUARD), *lesson, *map(code, answers(notebook)), code(verdict)]
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": FOLDER}}).execute()

    steps = {}
    for cell in lesson:
        if cell.cell_type == "markdown":
            steps |= {title: [] for title in re.findall(r"^## \d.*", cell.source, re.MULTILINE)}
        elif steps:
            steps[next(reversed(steps))] += cell.outputs
    assert len(steps) >= 5
    assert [title for title, outputs in steps.items() if not any(map(draws, outputs))] == []
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
