"""How long the dashboard keeps its user waiting, on the example that it opens with.

    python benchmarks/dashboard.py

Each time runs from the action in Chromium to the frame that shows its result, 3D view included.
"""

from __future__ import annotations

import subprocess
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import click
from browser import COINDCA_SERVE, Tab, chromium, served

from coindca_core import Parameters


@click.command()
@click.option("--repeats", type=click.IntRange(1), default=5, show_default=True)
def main(repeats: int) -> None:
    """Time opening the page, a λ1 rerun, and display changes."""
    times: dict[str, list[float]] = defaultdict(list)
    quiet: Any = subprocess.DEVNULL

    def measure(name: str, tab: Tab, action: Callable[[], None]) -> None:
        start = time.perf_counter()
        action()
        tab.settle()
        times[name].append(time.perf_counter() - start)

    with served(COINDCA_SERVE, quiet) as url, chromium() as browser:
        for visit in range(repeats + 1):
            tab = Tab(browser)
            name = "Open the page" if visit else "Open the page, first after the server starts"
            measure(name, tab, partial(tab.open, url))
            if visit:
                stronger = str(1.5 * Parameters().lambda1)
                start = time.perf_counter()
                tab.page.evaluate("() => { window.before = named('heat').data }")
                tab.enter("Sparsity λ1", stronger)
                tab.page.wait_for_function("() => named('heat').data !== before")
                times["Rerun with 1.5 × λ1: the couplings"].append(time.perf_counter() - start)
                tab.settle()
                times["Rerun with 1.5 × λ1: everything"].append(time.perf_counter() - start)
                measure("Change the colouring", tab, partial(tab.choose, "Colour", "correctness"))
                measure("Show the top L/2", tab, partial(tab.choose, "Top", "0.5"))
                measure("Change to Cβ contacts", tab, partial(tab.choose, "Contact atoms", "CB"))
            if tab.faults:
                raise click.ClickException("; ".join(tab.faults))
            tab.page.close()
    click.echo("| Action | Median (s) | Longest (s) |\n|---|---|---|")
    for name, seconds in times.items():
        click.echo(f"| {name} | {median(seconds):.2f} | {max(seconds):.2f} |")


if __name__ == "__main__":
    main()
