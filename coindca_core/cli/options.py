"""The options that several commands share. Those for settings are made from `SETTINGS`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from coindca_core.inference.catalogue import METHODS
from coindca_core.inference.parameters import SETTINGS, Parameters, Setting
from coindca_core.prediction.formats import FORMATS

Decorator = Callable[[Callable[..., None]], Callable[..., None]]

_HEADINGS = {"main": "Method", "preprocessing": "Preprocessing", "solver": "Solver"}


class _Option(click.Option):
    def __init__(self, *arguments: Any, heading: str, **details: Any) -> None:
        super().__init__(*arguments, **details)
        self.heading = heading


class Command(click.Command):
    """A command whose help lists its options under headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "Other"), []).append(record)
        if any(parameter.name == "method" for parameter in self.params):
            sections["Methods"] = [(method.name, method.summary) for method in METHODS.values()]
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=26)


def option(heading: str, *names: str, **details: Any) -> Decorator:
    """`click.option`, listed under `heading`."""
    return click.option(*names, cls=_Option, heading=heading, **details)


def folder_option(help: str, **details: Any) -> Decorator:
    """``-o FOLDER``, for a command that writes many files."""
    kind = click.Path(file_okay=False, path_type=Path)
    return option("Output", "-o", "--output", metavar="FOLDER", type=kind, help=help, **details)


def all_of(decorators: Iterable[Decorator]) -> Decorator:
    bottom_up = list(decorators)[::-1]

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        for decorator in bottom_up:
            function = decorator(function)
        return function

    return decorate


def _setting_option(setting: Setting) -> Decorator:
    flag, help = setting.flag, setting.help
    details: dict[str, Any] = {"default": setting.default, "show_default": True}
    if isinstance(setting.default, bool):
        flag = f"{flag}/--no{flag[1:]}"
    elif setting.choices:
        details["type"] = click.Choice(setting.choices, case_sensitive=False)
        details["metavar"] = "NAME" if len(setting.choices) > 3 else None
    elif setting.limits:
        details["metavar"] = "N" if isinstance(setting.default, int) else "X"
    else:
        details["metavar"] = "FROM-TO"
    return option(_HEADINGS[setting.group], flag, help=help, **details)


def setting_options(*, without: tuple[str, ...] = ()) -> Decorator:
    """An option for each of `SETTINGS`."""
    return all_of(_setting_option(each) for each in SETTINGS.values() if each.name not in without)


def take_parameters(options: dict[str, Any]) -> Parameters:
    """The `Parameters` among a command's `options`."""
    return Parameters(**{name: options[name] for name in SETTINGS if name in options})


def _check_cutoff(ctx: click.Context, parameter: click.Parameter, value: float) -> float:
    if not 0 < value <= 100:
        raise click.BadParameter("must be a distance in Å, above 0 and up to 100.")
    return value


def _lengths(ctx: click.Context, parameter: click.Parameter, value: str | None) -> tuple[int, ...]:
    if value is not None and not re.fullmatch(r"\d{1,9}(,\d{1,9})+", value):
        raise click.BadParameter("must list each chain's columns, such as 158,97.")
    return tuple(map(int, value.split(","))) if value else ()


chain_lengths_option = option(
    "Families",
    "--chain-lengths",
    metavar="N,N",
    callback=_lengths,
    help="The columns of each chain, if the alignment pairs several and does not say so.",
)

family_options = all_of(
    [
        option(
            "Families",
            "--library",
            metavar="FILE",
            help="Find related families in this library, made by `coindca index`.",
        ),
        option(
            "Families",
            "--relatives",
            metavar="N",
            type=click.IntRange(min=0),
            default=4,
            show_default=True,
            help="The most related families to take from a search.",
        ),
        option("Families", "--align", is_flag=True, help="Align files of unaligned sequences."),
    ]
)

contact_options = all_of(
    [
        option(
            "Output",
            "--atom",
            type=click.Choice(["CA", "CB"], case_sensitive=False),
            default="CA",
            metavar="CA|CB",
            show_default=True,
            help="The atoms whose distance makes a contact. Glycine's CB is its CA.",
        ),
        option(
            "Output",
            "--cutoff",
            default=8.0,
            metavar="X",
            show_default=True,
            callback=_check_cutoff,
            help="A contact's atoms are closer than this, in Å.",
        ),
    ]
)

output_options = all_of(
    [
        option(
            "Output",
            "--format",
            type=click.Choice(list(FORMATS), case_sensitive=False),
            default="csv",
            metavar="NAME",
            show_default=True,
            help=f"One of {', '.join(FORMATS)}.",
        ),
        option(
            "Output", "--top", metavar="N|L/k", help="Write only the best pairs: 100, L, L/5 or 2L."
        ),
        contact_options,
    ]
)

cluster_options = all_of(
    [
        option(
            "Cluster",
            "--workers",
            metavar="N",
            type=int,
            help="The most processes to use on this machine. By default, one for each core.",
        ),
        option(
            "Cluster", "--scheduler", metavar="ADDRESS", help="Use this Dask scheduler's workers."
        ),
    ]
)
