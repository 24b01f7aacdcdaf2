"""Time whole processes, and make families of any size to time them on."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coindca_core import read_family
from coindca_core.protein.alphabet import decode
from coindca_core.support.arrays import Residues

COINDCA = str(Path(sys.executable).with_name("coindca"))

# On Linux a child's peak memory starts from its parent's, so a small process stands between.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(time.perf_counter() - start, usage.ru_maxrss, file=sys.stderr)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Cost:
    """A process's wall-clock seconds, its peak resident gigabytes, and what it printed."""

    seconds: float
    gigabytes: float
    output: str


def cost(command: Sequence[object], *, stdin: Path | None = None, repeats: int = 1) -> Cost:
    """Run `command`, and return the run with the median time."""
    costs = []
    for _ in range(repeats):
        with (stdin or Path(os.devnull)).open("rb") as source:
            words = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
            done = subprocess.run(words, stdin=source, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"{command[0]} failed: {done.stderr}")
        seconds, peak = map(float, done.stderr.split()[-2:])
        costs.append(
            Cost(seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024), done.stdout)
        )
    return sorted(costs, key=lambda each: each.seconds)[len(costs) // 2]


def grown_rows(folder: Path, rows: int, columns: int, seed: int = 0) -> Residues:
    """A family of any size: real families side by side, with rows redrawn and a tenth mutated.

    Different seeds give families that are related to each other.
    """
    random = np.random.default_rng(seed)
    parts = []
    for name in ("1a3aA", "1xdzA", "1aoeA"):
        real = read_family(folder / "benchmark" / f"{name}.aln.gz").residues
        drawn = real[random.integers(len(real), size=rows)]
        parts.append(
            np.where(random.random(drawn.shape) < 0.1, random.permuted(drawn, axis=0), drawn)
        )
    return np.hstack(parts)[:, :columns]


def write_rows(rows: Residues, path: Path) -> Path:
    """Write a headerless alignment, which FreeContact reads too."""
    path.write_text("".join(f"{decode(row)}\n" for row in rows))
    return path
