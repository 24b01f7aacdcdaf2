"""The ``coindca`` command. Each subcommand is the `command` of the module with its name."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from coindca_core import __version__
from coindca_core.cli.console import relaying_messages
from coindca_core.support.errors import InputError
from coindca_core.support.resources import OUT_OF_MEMORY

_COMMANDS = (
    "predict",
    "fold",
    "serve",
    "evaluate",
    "build",
    "index",
    "search",
    "fetch",
    "batch",
    "benchmark",
    "train",
)


class _Commands(click.Group):
    """Finds subcommands by name, and turns expected failures into one-line messages."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
            if getattr(sys, name) is None:  # Closed by the caller, as some schedulers do.
                setattr(sys, name, Path(os.devnull).open(mode))  # noqa: SIM115
        # Collecting garbage takes a good part of the time to load Numba, and to shut it down.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        try:
            with relaying_messages():
                return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from error
        except MemoryError as error:
            raise click.ClickException(OUT_OF_MEMORY) from error
        except BrokenPipeError:
            # The reader, such as `head`, has all it wants. Stop Python flushing into the pipe.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}.") from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="coindca")
def main() -> None:
    """Predict which residues of a protein family touch, with help from its relatives."""
