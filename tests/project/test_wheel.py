"""A built wheel works away from the checkout."""

import csv
import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]
SCRIPT = """
import os, sys
import coindca_core
from coindca_core.cli import main

assert os.path.samefile(os.path.dirname(coindca_core.__path__[0]), os.getcwd())
main(["predict", "--example", "ubiquitin", "--top", "1"], standalone_mode=False)
assert not {"panel", "bokeh", "holoviews", "torch", "sklearn"} & set(sys.modules)
"""


def test_the_wheel_holds_every_file_and_predicts_an_example(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path)
    for file in ROOT.glob("coindca_*/**/*.*"):
        assert "__pycache__" in file.parts or (tmp_path / file.relative_to(ROOT)).exists()

    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", SCRIPT],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        for _ in range(2)
    )
    assert first.returncode == second.returncode == 0, first.stderr
    assert next(csv.DictReader(first.stdout.splitlines()))["contact"] == "True"
    assert "Compiling" in first.stderr
    assert "Compiling" not in second.stderr
