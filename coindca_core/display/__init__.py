"""Pictures of a prediction, for papers, notebooks and molecular viewers.

Each function takes a `Prediction` and, as keywords, any field of `Display`.
"""

from coindca_core.display.choices import Display
from coindca_core.display.figure import contact_figure
from coindca_core.display.notebook import structure_view
from coindca_core.display.report import html_report
from coindca_core.display.scripts import viewer_files

__all__ = ["Display", "contact_figure", "html_report", "structure_view", "viewer_files"]
