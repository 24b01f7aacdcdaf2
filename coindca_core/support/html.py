"""Render what a notebook shows for an object."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from coindca_core.support import colours

# The classes stop MathJax from reading a name between dollar signs as a formula.
_FRAME = """\
<div class="mathjax_ignore tex2jax_ignore" style="overflow-x: auto">
{% block body %}{% endblock %}
{% for note in notes %}
<p style="border-left: 3px solid {{ colours.SPECIFIC }}; padding-left: 8px">{{ note }}</p>
{% endfor %}
</div>"""


def summary_html(template: Path, notes: Sequence[str], **values: Any) -> str:
    """Fill a Jinja `template` that extends "frame", which lists the `notes` below it."""
    from jinja2 import DictLoader, Environment

    pages = Environment(loader=DictLoader({"frame": _FRAME}), autoescape=True, trim_blocks=True)
    page = pages.from_string(template.read_text(encoding="utf-8"))
    return page.render(colours=colours, object=object, notes=notes, **values)
