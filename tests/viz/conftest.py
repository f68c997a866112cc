import os
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from matplotlib.figure import Figure

from coverlearn import FuzzyCover, infer_topology
from coverlearn.data import Dataset

QUIET_BROWSER = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def awkward():
    """Labels that a page, a figure or a spreadsheet might take for code."""
    return ["</script><b>x", "$x_1$", "=1+1", '_a,"b"', "$\\broken{$"]


@pytest.fixture(scope="session")
def ring(awkward):
    """A circle under six arcs. Above 0.81 no arcs meet; by 0.5 each meets the next."""
    rng = np.random.default_rng(0)
    angles = rng.uniform(0, 2 * np.pi, 600)
    centres = np.arange(6) * np.pi / 3
    gaps = np.abs((angles[:, None] - centres + np.pi) % (2 * np.pi) - np.pi)
    strength = np.exp(-2.5 * gaps**2)
    memberships = strength / strength.max(axis=1, keepdims=True)
    memberships[memberships < 1] *= 0.81
    labels = np.array([*awkward, ""])[gaps.argmin(axis=1)]
    data = Dataset(
        "<i>ring</i> $title",
        np.column_stack([np.cos(angles), np.sin(angles), rng.normal(0, 0.01, 600)]),
        row_ids=np.array([f"cell-{row}" for row in range(600)]),
        feature_names=("x", "y", "<u>noise</u>"),
        labels=labels,
        annotations={"tiny": angles * 1e-6, "huge": np.where(angles < 6, angles * 1e5, np.nan)},
        notes=("<b>a note</b>",),
    )
    return FuzzyCover(memberships.astype(np.float32)), data


@pytest.fixture(scope="session")
def fork():
    """A stem under elements 0 to 2, a fork under 3, and arms under 4 to 6 and 7 to 9."""
    rng = np.random.default_rng(0)
    ways = np.array([[-1, 0], [0.5, 0.87], [0.5, -0.87]])
    arms, along = np.arange(600) % 3, rng.random(600)
    points = ways[arms] * along[:, None] + rng.normal(0, 0.02, (600, 2))
    steps = np.array([[0.3], [0.6], [0.9]])
    centres = np.vstack([ways[0] * steps[::-1], [0, 0], ways[1] * steps, ways[2] * steps])
    gaps = np.linalg.norm(points[:, None] - centres, axis=2)
    cover = FuzzyCover(np.exp(10 * (gaps.min(axis=1, keepdims=True) - gaps)))
    genes = np.column_stack([np.zeros(600), along * (arms == 1), along * (arms == 0)])
    data = Dataset(
        "fork",
        points,
        labels=np.array(["stem", "up", "down"])[arms],
        genes=genes + rng.normal(0, 0.02, genes.shape),
        gene_names=("Steady", "Riser", "Faller"),
    )
    found = infer_topology(points, max_dim=1)
    return cover, data, found, found.lineage(int(points[:, 0].argmin()))


@pytest.fixture(scope="session")
def cover_with_edges():
    """Builds a cover with one row to itself in each element, and `overlap` rows on each edge."""

    def build(n_cover, edges, overlaps=None):
        own = np.eye(n_cover)
        shared = [own[list(edge)].sum(axis=0) for edge in edges]
        repeated = np.repeat(np.reshape(shared, (-1, n_cover)), overlaps or 1, axis=0)
        return FuzzyCover(np.vstack([own, repeated]))

    return build


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("COVERLEARN_BROWSER") or shutil.which("chromium")
    if not path:
        pytest.skip("needs a browser: put chromium on PATH, or set COVERLEARN_BROWSER")
    api = pytest.importorskip("playwright.sync_api", reason="needs the package playwright")
    with api.sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET_BROWSER)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def offline_page(browser):
    """Opens pages. Any console error, or request for more than the file, fails the test."""

    @contextmanager
    def open_page(**device):
        page = browser.new_page(
            **{"viewport": {"width": 1400, "height": 900}, **device}, offline=True
        )
        problems, requests = [], []
        page.on("console", lambda line: line.type == "error" and problems.append(line.text))
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on("request", lambda request: requests.append(request.url))
        yield page
        opened = page.url
        page.close()
        assert problems == []
        assert {url for url in requests if not url.startswith(("data:", "blob:"))} <= {opened}

    return open_page


@pytest.fixture
def page(offline_page):
    with offline_page() as page:
        yield page


@pytest.fixture
def show(page, tmp_path):
    def open_report(report):
        report.save(tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        page.locator("body[data-ready]").wait_for()
        return page

    return open_report
