"""What every templated view shares."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any, ClassVar

import panel as pn
import param
from jinja2 import Environment, PackageLoader, StrictUndefined
from panel.viewable import Viewable, Viewer

from coindca_app.state.runs import Notice
from coindca_app.state.store import Store
from coindca_app.views.components import Frame, Markup
from coindca_core import InputError
from coindca_core.support import colours, limits


def number(value: Any, format: str = ".3g") -> str:
    """A value as the page writes it.

    >>> number(1e-06), number(float("nan")), number(0.256, ".0%"), number((20, 180))
    ('1e-6', '–', '26%', '20-180')
    """
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, tuple):
        return "-".join(map(str, value))
    return value if isinstance(value, str) else f"{value:{format}}".replace("e-0", "e-")


def typed_number(text: str, kind: type, label: str) -> Any:
    """A number as people type it. A comma is a decimal mark, unless it could mark thousands.

    >>> typed_number("0,001", float, "α"), typed_number("1e−6", float, "E")
    (0.001, 1e-06)
    """
    plain = text.strip().replace("−", "-")
    try:
        return kind(plain if re.fullmatch(r"[1-9]\d*,\d{3}", plain) else plain.replace(",", "."))
    except ValueError:
        wanted = "a whole number" if kind is int else "a number"
        raise InputError(f"{label} must be {wanted}, not {text!r}.") from None


def evalue(value: float) -> str:
    """An E-value, briefly.

    >>> evalue(3.4e-9), evalue(0.034), evalue(412.7)
    ('3e-9', '0.03', '413')
    """
    return number(value, ".1g" if value < 1 else ",.0f")


TEMPLATES = Environment(
    loader=PackageLoader("coindca_app.views"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.filters.update(number=number, evalue=evalue)
TEMPLATES.globals.update(colours=colours, zip=zip)


def framed(template: str, parts: Mapping[str, Any], **layout: Any) -> Frame:
    """A template's fixed layout around some `parts`, each in the slot of its name."""
    html = TEMPLATES.get_template(template).render(places=list(parts))
    return Frame(html=html, parts=[pn.panel(part) for part in parts.values()], margin=0, **layout)


def sized(height: int | None) -> dict[str, Any]:
    """The layout of a view that is so many pixels high, or with None fills its place."""
    return (
        {"sizing_mode": "stretch_both"}
        if height is None
        else {"sizing_mode": "stretch_width", "height": height}
    )


class View(Viewer):
    """Renders `template` whenever one of the store's `watched` parameters changes.

    An element with ``data-do="name"`` calls the view's ``do_name`` method. The template sees
    `store`, `shown`, `view` and whatever `context` adds.
    """

    template: ClassVar[str]
    watched: ClassVar[tuple[str, ...]]

    def __init__(self, store: Store) -> None:
        super().__init__()
        self.store = store
        self.is_open = True
        self.markup = Markup(self.act, sizing_mode="stretch_width")
        self.follow(store, *self.watched)
        self.refresh()

    def __panel__(self) -> Viewable:
        return self.markup

    def follow(self, state: param.Parameterized, *names: str) -> None:
        """Refresh when some of the parameters of `state` change, or any if none is named."""
        state.param.watch(
            lambda *_: self.refresh() if self.is_open else None, list(names or state.param)
        )

    def context(self) -> dict[str, Any]:
        """More names for the template."""
        return {}

    def refresh(self) -> None:
        """Bring the view up to date."""
        self.markup.html = self.render(self.template, **self.context())

    def render(self, template: str, **names: Any) -> str:
        """Fill in a template."""
        names |= {"store": self.store, "shown": self.store.shown, "view": self}
        return TEMPLATES.get_template(template).render(names)

    def act(self, action: str, arguments: list[Any]) -> None:
        """Do what the user asked, or show why not."""
        with param.parameterized.batch_call_watchers(self.store):
            try:
                getattr(self, f"do_{action}")(*arguments)
            except InputError as error:
                self.store.report(Notice.of(error))

    def do_afresh(self) -> None:
        self.store.problems = ()

    def do_refuse(self, name: str) -> None:
        limit = f"{limits.MAX_TEXT_BYTES / 1e9:g} GB"
        raise InputError(f"{name}: is over the limit of {limit}. Give a smaller file.")

    def do_unreadable(self, name: str) -> None:
        raise InputError(f"{name}: the browser could not read it. Give a file, not a folder.")
