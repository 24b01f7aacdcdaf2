"""Imports flow one way, also inside functions and for types, and names are not reused."""

import ast
import inspect
import re
from collections import Counter
from graphlib import TopologicalSorter
from importlib.metadata import version
from importlib.util import resolve_name
from pathlib import Path

import coindca_core

ROOT = Path(__file__).parents[2]
ORDER = re.findall(r"(?m)^\| `(\w+)` \|", (ROOT / "docs/architecture.md").read_text("utf-8"))
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in ROOT.glob("coindca_*/**/*.py")
}
TREES = {name: ast.parse(file.read_text("utf-8")) for name, file in FILES.items()}


def imported(module):
    package = module if FILES[module].stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for name in (f"{source}.{alias.name}" for alias in node.names):
                if name != "coindca_core.__version__":
                    yield name if name in FILES else source


IMPORTS = {module: set(imported(module)) for module in FILES}


def level(module):
    if module == "coindca_core":  # the public names, which stand above all that they gather
        return ORDER.index("coindca_app") - 0.5
    return ORDER.index(module.removeprefix("coindca_core.").split(".")[0])


def test_every_package_has_its_place_and_no_module_is_loose():
    found = {path.name for path in (ROOT / "coindca_core").iterdir()} - {"__pycache__", "py.typed"}
    assert found == {"__init__.py", *ORDER} - {"coindca_app"}


def test_packages_import_only_from_those_below():
    upwards = [
        f"{module} imports {other}"
        for module, others in IMPORTS.items()
        for other in others & FILES.keys()
        if level(other) > level(module)
    ]
    assert not upwards


def test_no_modules_import_each_other_in_a_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) >= FILES.keys()


def test_the_core_imports_no_dashboard_library():
    core = set().union(*(IMPORTS[name] for name in FILES if name.startswith("coindca_core")))
    assert not {name.split(".")[0] for name in core} & {"panel", "bokeh", "holoviews", "param"}


def test_no_two_modules_or_classes_share_a_name():
    modules = [name.rpartition(".")[2] for name in FILES if ".cli." not in name]  # named by command
    classes = [
        node.name
        for tree in TREES.values()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    ]
    assert not [name for name, count in Counter(modules + classes).items() if count > 1]


def test_help_shows_the_arguments_of_predict_and_there_is_a_version():
    method = inspect.signature(coindca_core.Analysis().predict)
    assert inspect.signature(coindca_core.predict) == method
    assert all(name in coindca_core.predict.__doc__ for name in method.parameters)
    assert coindca_core.__version__ == version("coindca")
