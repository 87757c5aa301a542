"""Take the README's picture of the desk, from a copy of the demo's database.

shelfwise demo && python -m tests.docs.picture shelfwise-demo/demo.duckdb
"""

import shutil
import sys
from pathlib import Path

from shelfwise.desk.server import serving
from shelfwise.settings import Settings
from shelfwise.warehouse.scratch import scratch_folder
from tests.chromium import chromium

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "desk.png"


def take_picture(demo: Path) -> None:
    with scratch_folder() as folder, chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 880})
        with serving(Settings(db=shutil.copy(demo, folder)), port=0) as address:
            page.goto(address)
            page.keyboard.press("j")
            page.keyboard.type("20")
            page.keyboard.press("Tab")
            page.keyboard.type("School fair\n")
            page.wait_for_selector("[data-undo]")
            page.wait_for_selector("[data-figure=profit]:text('…')", state="detached")
            page.evaluate("scrollTo(0, 0)")
            page.screenshot(path=PICTURE)


if __name__ == "__main__":
    take_picture(Path(sys.argv[1]))
