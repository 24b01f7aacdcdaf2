"""Retake the dashboard's picture in the manual.

python benchmarks/screenshot.py
"""

from __future__ import annotations

from browser import ROOT, Tab, chromium, served


def main() -> None:
    """Show the page as it opens, on a laptop's screen."""
    with served() as url, chromium() as browser:
        tab = Tab(browser)
        tab.open(url)
        tab.page.screenshot(path=ROOT / "docs" / "images" / "dashboard.png")


if __name__ == "__main__":
    main()
