"""A prediction as one HTML file that needs no network."""

from __future__ import annotations

from base64 import b64encode
from dataclasses import asdict
from pathlib import Path
from typing import Any

from coindca_core import __version__
from coindca_core.display.choices import Display
from coindca_core.display.contact_map import Triangle, lower_triangle
from coindca_core.display.figure import draw_map, figure_bytes
from coindca_core.display.marks import Shown
from coindca_core.display.notebook import structure_view
from coindca_core.inference.catalogue import METHODS
from coindca_core.inference.parameters import SETTINGS
from coindca_core.prediction.result import Prediction


def html_report(prediction: Prediction, **display: Any) -> str:
    """A page with the map, the 3D view, the families, the precision, the contacts and settings.

    Parameters
    ----------
    **display
        Any field of `Display`.
    """
    shown = Shown(prediction, Display(**display))
    return write_report(shown, lower_triangle(shown))


def write_report(shown: Shown, triangle: Triangle, command: str = "") -> str:
    """The report with any lower `triangle`, and the `command` that repeats the run."""
    from jinja2 import Template

    prediction, display = shown.prediction, shown.display
    viewer = precision = None
    if prediction.target.has_structure:
        viewer = structure_view(prediction, width="100%", **asdict(display)).write_html()
        precision = prediction.precision(atom=display.atom, cutoff=display.cutoff)
    source = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    page: str = Template(source, autoescape=True, trim_blocks=True).render(
        shown=shown,
        prediction=prediction,
        method=METHODS[prediction.parameters.method],
        settings=SETTINGS.values(),
        figure=b64encode(figure_bytes(draw_map(shown, triangle), "svg")).decode(),
        viewer=viewer,
        precision=precision,
        command=command,
        version=__version__,
    )
    return page
