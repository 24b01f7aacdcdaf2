"""Time and peak memory of CoinDCA and its peers, side by side.

    python benchmarks/speed.py DIR [--part NAME]...

DIR holds ``benchmark/ID.aln.gz`` for the PSICOV targets. The peers are Debian's ``freecontact``,
scikit-learn and ``pip install gglasso``. Run it on an otherwise idle machine.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

import click
from timing import COINDCA, Cost, cost, grown_rows, write_rows

from coindca_core import Analysis, Family, Parameters, predict, read_family
from coindca_core.inference import problem as run
from coindca_core.inference.memory import estimate_memory
from coindca_core.solver import lapack
from coindca_core.support.arrays import Residues

Rows = Iterator[list[object]]


def _real(folder: Path, name: str) -> Residues:
    return read_family(folder / "benchmark" / f"{name}.aln.gz").residues


def _predict(*words: object, repeats: int = 1) -> Cost:
    return cost([COINDCA, "predict", *words, "--format", "psicov", "-q"], repeats=repeats)


def programs(folder: Path, scratch: Path) -> Rows:
    """Whole processes: ours against FreeContact."""
    yield ["Alignment", "Program", "Seconds", "Peak GB", "Times as fast as `psicov-sd`"]
    for name in ("1a3aA", "1xdzA"):
        rows = _real(folder, name)
        file = write_rows(rows, scratch / f"{name}.aln")
        costs = {
            f"FreeContact `{profile}`": cost(["freecontact", "--parprof", profile], stdin=file)
            for profile in ("psicov-sd", "evfold")
        }
        for method in ("psicov", "refined", "mfdca"):
            costs[f"CoinDCA `{method}`"] = _predict(file, "--method", method, repeats=3)
        slowest = costs["FreeContact `psicov-sd`"].seconds
        for program, each in costs.items():
            size = f"{name} ({len(rows):,} × {rows.shape[1]})"
            yield [size, program, each.seconds, each.gigabytes, f"{slowest / each.seconds:.1f}"]
    help = cost([COINDCA, "--help"], repeats=5)
    yield ["", "`coindca --help`", help.seconds, help.gigabytes, ""]


def related(folder: Path, scratch: Path) -> Rows:
    """Whole processes with one real auxiliary, writing the table with its conservation labels."""
    yield ["Target", "Auxiliary", "Seconds", "Peak GB"]
    for names in (("1abaA", "1rw1A"), ("1r26A", "1i5gA"), ("1ckeA", "1qf9A")):
        target, other = (folder / "benchmark" / f"{name}.aln.gz" for name in names)
        words = [COINDCA, "predict", target, "--aux", other, "-q", "-o", scratch / "table.csv"]
        each = cost(words, repeats=3)
        shapes = (_real(folder, name).shape for name in names)
        sizes = (f"{name} ({n:,} × {m})" for name, (n, m) in zip(names, shapes, strict=True))
        yield [*sizes, each.seconds, each.gigabytes]


def solvers(folder: Path, scratch: Path) -> Rows:
    """Solvers on one covariance (1atzA, 1,575 variables, λ1 = 0.001), to the same gap."""
    yield ["Solver", "Seconds", "Iterations", "Gap per variable", "Peak GB"]
    file = folder / "benchmark" / "1atzA.aln.gz"
    for solver in ("dual", "admm", "GGLasso", "scikit-learn"):
        each = cost([sys.executable, Path(__file__).with_name("solvers.py"), solver, file])
        seconds, iterations, gap = each.output.split()
        yield [solver, float(seconds), iterations, f"{float(gap):.1e}", each.gigabytes]


def _clocked(owner: Any, name: str, seconds: list[float]) -> Any:
    original = getattr(owner, name)

    def timed(*arguments: Any, **options: Any) -> Any:
        start = time.perf_counter()
        result = original(*arguments, **options)
        seconds.append(time.perf_counter() - start)
        return result

    return mock.patch.object(owner, name, timed)


def joint(folder: Path, scratch: Path) -> Rows:
    """The solve of eq. 4 alone, for families of 4,000 × 145."""
    yield ["Families", "Solver", "Seconds", "Iterations", "Times its LAPACK calls"]
    target, *relatives = (Family(str(n), grown_rows(folder, 4000, 145, n)) for n in range(5))
    for count, solver in ((0, "dual"), (1, "dual"), (2, "dual"), (4, "dual"), (1, "admm")):
        solves: list[float] = []
        calls: list[float] = []
        with _clocked(run, "solve", solves), _clocked(lapack, "_call", calls):
            gaps = predict(target, relatives[:count], method="coindca", solver=solver).gaps
        yield [
            count + 1,
            solver,
            sum(solves),
            len(gaps),
            sum(solves) / sum(calls) if solver == "dual" else "",
        ]


def reruns(folder: Path, scratch: Path) -> Rows:
    """A rerun of 1a3aA in the same process, after raising λ1 by a fifth."""
    yield ["Method", "Cold seconds", "Rerun seconds", "Share"]
    target = Family("1a3aA", _real(folder, "1a3aA"))
    for method in ("refined", "coindca", "psicov"):
        analysis, seconds = Analysis(), []
        for factor in (1, 1.2):
            start = time.perf_counter()
            analysis.predict(target, method=method, lambda1=factor * Parameters().lambda1)
            seconds.append(time.perf_counter() - start)
        yield [method, *seconds, f"{seconds[1] / seconds[0]:.0%}"]


def scaling(folder: Path, scratch: Path) -> Rows:
    """Whole processes with the default method, against columns, rows and families."""
    yield ["Rows", "Columns", "Families", "Seconds", "Peak GB", "Estimated GB"]
    shapes = [(5000, columns, 1) for columns in (50, 100, 200, 300, 500)]
    shapes += [(rows, 200, 1) for rows in (500, 50_000, 100_000)]
    shapes += [(5000, 200, 3), (5000, 200, 5), (5000, 300, 5)]
    for rows, columns, families in shapes:
        target, *others = (
            write_rows(grown_rows(folder, rows, columns, seed), scratch / f"{seed}.aln")
            for seed in range(families)
        )
        each = _predict(target, *(f"--aux={file}" for file in others))
        estimate = estimate_memory([columns] * families) / 1e9
        yield [f"{rows:,}", columns, families, each.seconds, each.gigabytes, estimate]


PARTS: dict[str, Callable[[Path, Path], Rows]] = {
    part.__name__: part for part in (programs, related, solvers, joint, reruns, scaling)
}


@click.command(help=__doc__)
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, path_type=Path))
@click.option("--part", "parts", multiple=True, type=click.Choice(list(PARTS)))
def main(folder: Path, parts: tuple[str, ...]) -> None:
    warm_up = Family("warm-up", grown_rows(folder, 100, 40))  # compiles or loads every kernel
    for solver in ("dual", "admm"):
        predict(warm_up, [warm_up.sample(50)], solver=solver)
    with TemporaryDirectory() as scratch:
        for part in (PARTS[name] for name in parts or PARTS):
            click.echo(f"\n{part.__doc__}\n")
            for place, row in enumerate(part(folder, Path(scratch))):
                cells = [f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row]
                click.echo(
                    f"| {' | '.join(cells)} |" + ("" if place else "\n" + "|---" * len(row) + "|")
                )


if __name__ == "__main__":
    main()
