"""The CoinDCA dashboard."""
