"""The CoinDCA dashboard, built with Panel."""

from coindca_app.page import dashboard

__all__ = ["dashboard"]
