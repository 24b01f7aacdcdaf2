"""Retake the dashboard's picture in the manual.

python benchmarks/screenshot.py
"""

from __future__ import annotations

from browser import ROOT, Tab, chromium, served


def main() -> None:
    """Show the dehydrogenases on a laptop's screen, with one contact selected."""
    with served() as url, chromium() as browser:
        tab = Tab(browser)
        tab.open(url)
        tab.open_example("dehydrogenases")
        tab.page.locator("#contacts tbody tr").nth(1).click()
        tab.settle()
        tab.page.screenshot(path=ROOT / "docs" / "images" / "dashboard.png")


if __name__ == "__main__":
    main()
