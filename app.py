"""The CoinDCA dashboard. Start it with ``panel serve app.py``."""

from coindca_app import dashboard

dashboard().servable(title="CoinDCA")
