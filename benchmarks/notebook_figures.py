"""Run the notebooks, and keep in them what a git host can show: figures, tables and text.

python benchmarks/notebook_figures.py [NOTEBOOK]...
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"
STATIC = {"image/png", "text/html", "text/plain"}


def is_static(output: Any) -> bool:
    """Whether an output can be read with no kernel and no script."""
    data = output.get("data", {})
    is_live = set(data) - STATIC or "<script" in data.get("text/html", "")
    return bool(output.get("name") == "stdout" or (data and not is_live))


def main() -> None:
    """Rewrite the notebooks that are named, or all."""
    for path in list(map(Path, sys.argv[1:])) or sorted(FOLDER.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        stored = notebook.metadata.copy()
        resources = {"metadata": {"path": FOLDER}}
        NotebookClient(notebook, resources=resources, record_timing=False).execute()
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            cell.outputs = list(filter(is_static, cell.outputs))
        notebook.metadata = stored
        nbformat.write(notebook, path)


if __name__ == "__main__":
    main()
