"""Messages and progress for the terminal. All of it goes to standard error."""

from __future__ import annotations

import logging
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import click

Item = TypeVar("Item")


def printable(text: str) -> str:
    """The text with any control characters from users' names made harmless."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def say(message: str) -> None:
    """Print a remark."""
    click.echo(printable(message), err=True)


def warn(message: str) -> None:
    """Print a warning."""
    say(f"Warning: {message}")


class _Sayer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def relaying_messages() -> Iterator[None]:
    """Show the library's warnings and remarks as plain lines."""
    logger, handler = logging.getLogger("coindca_core"), _Sayer()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            yield
    finally:
        logger.removeHandler(handler)


def track(items: Iterable[Item], description: str, total: int | None = None) -> Iterator[Item]:
    """Yield `items` under a progress bar, or with a line at every tenth when writing to a log."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import track as bar

        yield from bar(items, description, total=total, console=Console(stderr=True))
        return
    for done, item in enumerate(items, start=1):
        yield item
        if total and done * 10 // total > (done - 1) * 10 // total:
            say(f"{description}: {done} of {total}")
