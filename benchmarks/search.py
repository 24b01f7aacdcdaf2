"""How well and how fast a library search finds relatives.

    python benchmarks/search.py DIR --work FOLDER [--part accuracy|timing]

The library holds every alignment in DIR. It is kept in FOLDER for later runs, as is HH-suite's
database of the same alignments. Timing needs HH-suite, and a quiet machine.
"""

from __future__ import annotations

import shutil
import subprocess
import sys
import time
from itertools import combinations
from pathlib import Path

import click
import numpy as np
import pandas as pd

from coindca_core.alignment.pairwise import pair_evalue, pair_score
from coindca_core.cli.console import track
from coindca_core.io.alignments import family_fasta
from coindca_core.io.text import stem
from coindca_core.protein.alphabet import GAP, decode
from coindca_core.protein.family import Family
from coindca_core.sources.library import Library, build_library
from coindca_core.sources.library.archive import Archive
from coindca_core.support.compiled import thread_count

TOP = 15
ADMITTED = 1e-6


def report_recall(library: Library, targets: pd.DataFrame) -> None:
    """Flagged hits, the target's own file among them, take up ranks like any other."""
    ranked = repeating = listed = 0
    for target, paths in zip(targets["target"], targets["auxiliaries"], strict=True):
        hits = library.search(library.family(target), evalue=1.0, top=4 * TOP)
        best = {hit.name for hit in hits[:TOP]}
        wanted = {stem(path) for path in paths.split(",")}
        listed += len(wanted)
        ranked += len(wanted & best)
        repeating += sum(hit.name in wanted and hit.repeats in best for hit in hits[TOP:])
        for hit in hits:
            if hit.name in wanted and hit.flag:
                click.echo(f"{target}: the listed {hit.name} is flagged. {hit.flag}")
    click.echo(
        f"Of {listed} listed auxiliaries, {ranked} rank in the top {TOP} and {repeating} more "
        f"repeat a hit that does: {(ranked + repeating) / listed:.1%}"
    )


def report_false_hits(archive: Archive, groups: pd.Series) -> None:
    members = [
        (groups[entry.name], archive.profile(number))
        for number, entry in enumerate(archive.entries)
        if entry.name in groups
    ]
    admitted = [
        pair_evalue(pair_score(first, second), first, second) < ADMITTED
        for (group, first), (other_group, second) in combinations(members, 2)
        if group != other_group
    ]
    click.echo(
        f"Of {len(admitted):,} pairs from different homology groups, {sum(admitted)} have "
        f"E < {ADMITTED:g}: {1000 * np.mean(admitted):.2f} in 1,000"
    )


def run(*command: object, folder: Path | None = None) -> float:
    """Run a program, and return the seconds that it took."""
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True, cwd=folder)
    return time.perf_counter() - start


def as_a3m(family: Family) -> str:
    """The alignment under its consensus, so that every column is one of HH-suite's states."""
    consensus = [np.bincount(column, minlength=GAP)[:GAP].argmax() for column in family.residues.T]
    return f">{family.name}\n{decode(np.array(consensus))}\n{family_fasta(family)}"


def build_hhsuite_database(library: Library, work: Path) -> None:
    for kind in ("a3m", "hhm"):
        (work / kind).mkdir(exist_ok=True)
    for name in track(library.names, "hhmake", len(library.names)):
        (work / "a3m" / name).write_text(as_a3m(library.family(name)))
        run("hhmake", "-i", f"a3m/{name}", "-o", f"hhm/{name}", "-v", 0, folder=work)
    for kind in ("a3m", "hhm"):
        files = [work / f"db_{kind}.{part}" for part in ("ffdata", "ffindex")]
        for file in files:
            file.unlink(missing_ok=True)
        run("ffindex_build", "-s", *files, work / kind)
    # hhsearch has no prefilter, and takes only the list of names from this part.
    for part in ("ffdata", "ffindex"):
        shutil.copy(work / f"db_hhm.{part}", work / f"db_cs219.{part}")


def report_timing(library: Library, path: Path, targets: list[str], work: Path) -> None:
    """Whole processes with their default options, on the same query file and thread count."""
    if not shutil.which("hhsearch"):
        raise click.ClickException("Timing needs HH-suite. Install Debian's hhsuite.")
    if not (work / "db_cs219.ffindex").exists():
        build_hhsuite_database(library, work)
    query, threads = work / "query.a3m", thread_count()
    commands: dict[str, list[object]] = {
        "coindca search": [
            Path(sys.executable).with_name("coindca"),
            "search",
            query,
            "--library",
            path,
        ],
        "hhsearch": [
            "hhsearch",
            "-i",
            query,
            "-d",
            work / "db",
            "-o",
            work / "query.hhr",
            "-cpu",
            threads,
        ],
    }
    rows = []
    # The first target runs twice. Its first run warms the caches and is not counted.
    for target in [targets[0], *targets]:
        query.write_text(as_a3m(library.family(target)))
        rows.append({name: run(*command) for name, command in commands.items()})
    seconds = pd.DataFrame(rows[1:], index=targets)
    click.echo(f"Seconds to search {len(library.names)} families on {threads} threads")
    click.echo(pd.concat([seconds, seconds.agg(["mean", "max"])]).round(2).to_string())


@click.command(help=__doc__)
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, path_type=Path))
@click.option("--work", required=True, type=click.Path(path_type=Path, resolve_path=True))
@click.option("--part", type=click.Choice(["accuracy", "timing"]), help="Run only this part.")
def main(folder: Path, work: Path, part: str | None) -> None:
    work.mkdir(parents=True, exist_ok=True)
    path = work / "all.lib"
    if not path.exists():
        files = [*folder.glob("benchmark/*.aln.gz"), *folder.glob("families/*.fasta.gz")]
        build_library(sorted(files), path)
    library = Library(path)
    click.echo(f"{len(library.names)} families, {len(library.skipped)} left out")
    targets = pd.read_csv(folder / "benchmark.tsv", sep="\t", dtype=str).dropna()
    if part != "timing":
        report_recall(library, targets)
        families = pd.read_csv(folder / "families.tsv", sep="\t", dtype=str, index_col="family")
        report_false_hits(Archive(path), families["homology_group"].dropna())
    if part != "accuracy":
        report_timing(library, path, list(targets["target"]), work)


if __name__ == "__main__":
    main()
