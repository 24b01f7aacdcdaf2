"""``coindca serve``: start the dashboard."""

from __future__ import annotations

from typing import Any

import click

from coindca_core.cli.console import say


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), default=5006, show_default=True)
@click.option(
    "--address",
    default="localhost",
    show_default=True,
    help="Listen here. The dashboard has no login, so anyone who can reach it can use it.",
)
@click.option(
    "--allow-origin",
    "origins",
    metavar="HOST[:PORT]",
    multiple=True,
    help="Answer under this name too, as through a tunnel. Names not given are refused.",
)
@click.option("--library", metavar="FILE", help="A library from `coindca index` to search.")
@click.option("--database", metavar="FILE", help="A FASTA file in which to find families offline.")
@click.option("--show", is_flag=True, help="Open the dashboard in a browser.")
def command(**options: Any) -> None:
    """Start the dashboard, and serve it until Ctrl-C."""
    from coindca_app.server import serve

    serve(**options, announce=say)
