"""Limits on memory."""

import subprocess
import sys

import pytest
from click.testing import CliRunner

from coindca_core.cli import main
from coindca_core.support import resources


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("0::/slurm/job/step", "slurm/job/memory.max"),
        ("4:memory:/job", "memory/job/memory.limit_in_bytes"),
    ],
)
def test_a_jobs_own_cgroup_limits_it(line, file, tmp_path, monkeypatch):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("12345678\n")
    (tmp_path / "memory.max").write_text("max\n")
    (tmp_path / "own").write_text(f"1:cpu:/other\n{line}\n")
    monkeypatch.setattr(resources, "_CGROUPS", tmp_path)
    monkeypatch.setattr(resources, "_OWN_CGROUPS", tmp_path / "own")
    assert resources.available_memory() == 12345678


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces these limits.")
@pytest.mark.parametrize("limit", ["AS", "DATA", "RSS"])
def test_ulimit_limits_it(limit):
    code = (
        f"import resource as r; r.setrlimit(r.RLIMIT_{limit}, (4 * 10**8, -1));"
        "from coindca_core.support.resources import available_memory as a; print(a())"
    )
    assert 2e8 < float(subprocess.check_output([sys.executable, "-c", code])) < 4.2e8


def test_running_out_gives_one_message(monkeypatch):
    def exhaust(*_, **__):
        raise MemoryError

    monkeypatch.setattr("coindca_core.inference.problem.solve", exhaust)
    result = CliRunner().invoke(main, ["predict", "--example", "ubiquitin", "--method", "psicov"])
    assert result.stderr == f"Error: {resources.OUT_OF_MEMORY}\n"
