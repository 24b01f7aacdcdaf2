"""A prediction as one HTML file that needs no network."""

from __future__ import annotations

from base64 import b64encode
from contextlib import suppress
from pathlib import Path
from typing import Any

from coindca_core import __version__
from coindca_core.display.contact_map import Triangle, lower_triangle
from coindca_core.display.figure import draw_distances, draw_map, figure_bytes
from coindca_core.display.marks import Shown
from coindca_core.display.notebook import draw_scene
from coindca_core.inference.catalogue import METHODS
from coindca_core.inference.parameters import SETTINGS
from coindca_core.prediction.result import Prediction
from coindca_core.support.errors import InputError


def html_report(prediction: Prediction, **display: Any) -> str:
    """A page with the map, the 3D view, the families, the precision, the contacts and settings.

    Parameters
    ----------
    **display
        Any field of `Display`.
    """
    shown = Shown.of(prediction, display)
    return write_report(shown, lower_triangle(shown))


def write_report(shown: Shown, triangle: Triangle, command: str = "") -> str:
    """The report with any lower `triangle`, and the `command` that repeats the run."""
    from jinja2 import Template

    prediction, viewer = shown.prediction, None
    with suppress(InputError):  # No model can be built, and the rest is still worth having.
        shown = shown.with_folds()
    if prediction.target.has_structure or prediction.target.name in shown.folds:
        viewer = draw_scene(shown, "100%", 480).write_html()
    source = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    page: str = Template(source, autoescape=True, trim_blocks=True).render(
        shown=shown,
        prediction=prediction,
        method=METHODS[prediction.parameters.method],
        settings=SETTINGS.values(),
        figure=_embedded(draw_map(shown, triangle)),
        distances=_embedded(draw_distances(shown)) if prediction.admitted else None,
        fold=shown.folds.get(prediction.target.name),
        viewer=viewer,
        precision=prediction.precision() if prediction.target.has_structure else None,
        command=command,
        version=__version__,
    )
    return page


def _embedded(figure: Any) -> str:
    return b64encode(figure_bytes(figure, "svg")).decode()
