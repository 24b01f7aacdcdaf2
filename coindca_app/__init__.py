"""The CoinDCA dashboard, and its views for use apart. They are built with Panel."""

from coindca_app.page import dashboard
from coindca_app.state.store import Store
from coindca_app.views.map import ContactMap
from coindca_app.views.structure_view import StructureView
from coindca_app.views.table import ContactTable

__all__ = ["ContactMap", "ContactTable", "Store", "StructureView", "dashboard"]
