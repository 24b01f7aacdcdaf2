"""Search for a protein's family, and put the search's questions to whoever is at the terminal."""

from __future__ import annotations

import sys
from dataclasses import replace
from typing import Any

import click

from coindca_core.cli.console import printable, say
from coindca_core.cli.reports import showing_progress
from coindca_core.inference.parameters import Parameters
from coindca_core.sources.found import ChoiceNeeded, ConsentNeeded, Found
from coindca_core.sources.library import Library
from coindca_core.sources.proteins import Protein
from coindca_core.sources.search import Search
from coindca_core.support.progress import Monitor

_CHOICES = ("send_sequence", "domain", "source", "database", "relatives", "structures")


def search_asking(query: str | Protein, options: dict[str, Any], parameters: Parameters) -> Found:
    """What the search finds. Without a terminal, a question is an error that names its flag."""
    if options["query"] or options["chain_lengths"]:
        raise click.UsageError("A sequence is its own query. Drop --query and --chain-lengths.")
    search = Search(
        library=Library(options["library"]) if options["library"] else None,
        evalue=parameters.evalue,
        **{name: options[name] for name in _CHOICES},
    )
    while True:
        try:
            with showing_progress(quiet=options["quiet"]) as progress:
                *_, found = search.steps(query, Monitor(progress))
        except ConsentNeeded as need:
            if not _can_ask() or not click.confirm(
                f"{printable(need.question)} Send it?", err=True
            ):
                raise
            search = replace(search, send_sequence=True)
        except ChoiceNeeded as need:
            if not _can_ask():
                raise
            say("\n".join([need.question, *(f"  {n}: {d}" for n, d in enumerate(need.domains, 1))]))
            choice = click.prompt("Which? A number, a range such as 20-180, or whole", err=True)
            search = replace(search, domain=choice)
        else:
            for note in found.notes:
                say(note)
            return found


def _can_ask() -> bool:
    return sys.stdin.isatty() and sys.stderr.isatty()
