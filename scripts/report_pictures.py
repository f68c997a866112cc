"""Draw the manual's screenshots of the report, with the `chromium` on PATH.

The parasites need `known_shapes/malaria_berghei.npz` in the folder COVERLEARN_DATA.
"""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import scanpy
from playwright.sync_api import Page, sync_playwright

from scripts.gallery import ROOT, run_command

_PARASITES = Path(os.environ.get("COVERLEARN_DATA", "data"), "known_shapes/malaria_berghei.npz")
_N_STAGES = 8


def _open(page: Page, overrides: str, folder: Path) -> None:
    page.goto((run_command(overrides, folder) / "report.html").as_uri())
    page.locator("body[data-ready]").wait_for()


def _save(page: Page, name: str) -> None:
    """The page from its title to the end of the pictures."""
    clip = page.locator("main").evaluate(
        "main => ({x: 0, y: 0, width: innerWidth, height: main.offsetTop + main.offsetHeight + 8})"
    )
    page.screenshot(path=ROOT / "docs" / "images" / name, clip=clip, full_page=True)
    print(f"{name}: {page.inner_text('#answer-words')}")


def digits(page: Page, folder: Path) -> None:
    _open(page, "data=digits", folder)
    _save(page, "digits-report.png")


def lineage(page: Page, folder: Path) -> None:
    cells = scanpy.datasets.krumsiek11()
    table = cells.to_df().assign(cell_type=cells.obs["cell_type"].to_numpy())
    table.to_csv(folder / "blood.csv", index=False)
    _open(page, "data=file data.path=blood.csv data.label=cell_type root=progenitor", folder)
    red_tip = page.locator("#findings button", has_text="Ery").locator("b").inner_text()
    page.locator("#branches").get_by_text(f"to {red_tip}").click()
    page.select_option("#colouring", label="EKLF")
    _save(page, "lineage-report.png")


def parasites(page: Page, folder: Path) -> None:
    stored = np.load(_PARASITES)
    table = pd.DataFrame(stored["points"]).rename(columns=lambda column: f"PC{column + 1}")
    stages = np.argsort(np.argsort(stored["angle"])) * _N_STAGES // len(table) + 1
    table["stage"] = np.char.add("stage ", stages.astype(str))
    table.to_csv(folder / "parasites.csv", index=False)
    _open(page, "data=file data.path=parasites.csv data.label=stage", folder)
    _save(page, "parasites-report.png")


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1400, "height": 860}, offline=True)
        for draw in (digits, lineage, *[parasites] * _PARASITES.exists()):
            draw(page, Path(scratch))
