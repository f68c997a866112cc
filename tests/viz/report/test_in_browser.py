import base64
import csv
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from scipy import sparse

from coverlearn import CoverlearnWarning, FuzzyCover, infer_series, infer_topology
from coverlearn.cover import weak_links, with_borders_in
from coverlearn.data import Dataset
from coverlearn.graph import Graph
from coverlearn.viz import Agreement, Highlight, Report
from coverlearn.viz.report import _rows

pytestmark = pytest.mark.slow

RING_EDGES = ((0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0))

# For each stop: the threshold, each node's and edge's tooltip, and the Betti numbers.
WALK_THE_SLIDER = """() => {
  const slider = document.getElementById("slider");
  const all = (selector) => [...document.querySelectorAll(selector)];
  slider.value = 0;
  slider.dispatchEvent(new Event("input"));
  const seen = [];
  for (let last = null; last !== slider.value; ) {
    last = slider.value;
    seen.push([
      Number(document.getElementById("threshold").textContent),
      all(".node, .edge").map((part) => [part.dataset.elements, part.firstChild.textContent]),
      all("#betti b").map((number) => Number(number.textContent)),
    ]);
    slider.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
  }
  return seen;
}"""


def part(page, *elements):
    return page.locator(f'[data-elements="{",".join(map(str, elements))}"]')


def parts(page, selector):
    return set(page.locator(selector).evaluate_all("all => all.map(p => p.dataset.elements)"))


def download(page):
    with page.expect_download() as started:
        page.click("#download")
    with started.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def downloaded_rows(page):
    return [int(line["row"]) for line in download(page)]


def coloured_pixels(page):
    """Where the projection is neither white nor grey, as shares of its width."""
    image = imread(io.BytesIO(page.locator("#points").screenshot()))[..., :3]
    return np.nonzero(np.ptp(image, axis=2) > 0.2)[1] / image.shape[1]


@pytest.mark.parametrize("max_rows", [600, 50], ids=["every row", "sampled"])
def test_every_stop_shows_exact_counts(ring, show, monkeypatch, max_rows):
    cover, data = ring
    monkeypatch.setattr(_rows, "MAX_ROWS", max_rows)
    page = show(Report(cover, data))
    assert ("sample of 50 rows" in page.inner_text("#summary")) == (max_rows == 50)
    seen = page.evaluate(WALK_THE_SLIDER)
    assert len(seen) > 100
    for threshold, tooltips, betti in seen:
        overlaps = np.triu(cover.overlaps(threshold))
        pairs = np.argwhere(overlaps)
        expected = {f"{i}" if i == j else f"{i},{j}": overlaps[i, j] for i, j in pairs}
        assert {key: int(text.split()[-2]) for key, text in tooltips} == expected
        assert betti == cover.betti(threshold)


def test_the_slider_changes_the_edges_and_a_loop_is_born(ring, show):
    page = show(Report(*ring, threshold=0.9))
    assert parts(page, ".edge") == set()
    assert page.inner_text("#betti").split() == ["6", "components", "0", "loops", "0", "voids"]
    page.locator("#slider").click(position={"x": 250, "y": 10})
    assert parts(page, ".edge") == {"0,1", "1,2", "2,3", "3,4", "4,5", "0,5"}
    assert page.inner_text("#betti").split() == ["1", "component", "1", "loop", "0", "voids"]
    assert page.locator(".bar.alive").count() == 2


def test_a_click_lists_lights_and_offers_the_right_rows(ring, show):
    cover, data = ring
    page = show(Report(cover, data, projection=data.points[:, :2]))
    assert coloured_pixels(page).min() < 0.3
    part(page, 0).click()
    rows = cover.members(0)
    assert page.inner_text("#size b") == str(len(rows))
    assert page.locator("#row-list span").all_inner_texts() == list(data.row_ids[rows[:30]])
    assert [line["id"] for line in download(page)] == list(data.row_ids[rows])
    assert coloured_pixels(page).min() > 0.7
    counts = page.locator(".mix .line > :last-child").all_inner_texts()
    assert sorted(map(int, counts)) == sorted(np.unique(data.labels[rows], return_counts=True)[1])
    x = data.points[:, 0]
    shift = (x[rows].mean() - x.mean()) / x.std()
    assert page.locator("#contrasts .line").first.inner_text().split() == [
        "x",
        f"+{shift:.1f}",
        "σ",
    ]

    part(page, 2, 3).click(force=True)
    assert downloaded_rows(page) == list(np.intersect1d(cover.members(2), cover.members(3)))
    page.keyboard.press("Escape")
    assert page.locator("#size").count() == 0


def test_a_sampled_download_says_so(ring, show, monkeypatch):
    cover, data = ring
    monkeypatch.setattr(_rows, "MAX_ROWS", 200)
    page = show(Report(cover, data))
    part(page, 4).click()
    assert "sampled rows" in page.inner_text("#download")
    assert page.inner_text("#size b") == str(cover.sizes()[4])
    carried = _rows.choose_rows(cover, data, 0)
    assert downloaded_rows(page) == list(np.intersect1d(cover.members(4), carried))


def test_text_stays_text(ring, awkward, show):
    cover, data = ring
    everything = Highlight("fault", "<b>title</b>", tuple(range(6)), (), 0.5)
    settings = {"graph": {"metric": "<!--<script>"}}
    history = {"<b>loss</b>": [3.0, float("nan"), 1.0]}
    page = show(Report(cover, data, highlights=[everything], settings=settings, history=history))
    page.click(".finding")
    assert set(page.locator("#legend .key").all_inner_texts()) == {*awkward, "unlabelled"}
    assert page.inner_text("h1") == data.name
    assert page.inner_text("#inspector h2") == "<b>title</b>"
    assert not page.is_visible("#setting-list") and not page.is_visible("#curves")
    page.click("#settings summary")
    page.click("#training summary")
    assert page.inner_text("#setting-list").split() == ["graph.metric", "<!--<script>"]
    assert page.inner_text("#curves b") == "<b>loss</b>"
    assert page.inner_text("#note-list") == "<b>a note</b>"
    assert page.locator("i, u").count() == 0
    expected = ["'=1+1" if label == "=1+1" else label for label in data.labels]
    assert [line["label"] for line in download(page)] == expected


def test_each_column_has_its_own_scale(ring, show):
    cover, data = ring
    page = show(Report(cover, data))
    for name, values in {**data.annotations, "y": data.points[:, 1]}.items():
        page.select_option("#colouring", label=name)
        ends = [float(end.replace(",", "")) for end in page.locator(".end").all_inner_texts()]
        assert ends == pytest.approx([np.nanmin(values), np.nanmax(values)], rel=0.01)
        fills = page.locator(".node [fill]").evaluate_all(
            "all => all.map(c => c.attributes.fill.value)"
        )
        assert len(set(fills)) >= 3


def test_nodes_drag_and_the_view_zooms(ring, show):
    page = show(Report(*ring))
    box = lambda element: part(page, element).bounding_box()  # noqa: E731
    dragged, still = box(0), box(3)
    part(page, 0).hover()
    page.mouse.down()
    page.mouse.move(dragged["x"] + dragged["width"] / 2 + 60, dragged["y"], steps=3)
    page.mouse.up()
    assert box(0)["x"] == pytest.approx(dragged["x"] + 60, abs=3)
    assert box(3) == still
    assert page.locator("#size").count() == 0
    page.locator("#nerve-view").get_by_label("Zoom in").click()
    assert box(3)["width"] == pytest.approx(1.4 * still["width"], rel=0.05)


def test_an_element_of_images_shows_its_mean(ring, show):
    cover = ring[0]
    images = np.eye(6)[cover.labels]
    page = show(Report(cover, Dataset("images", images, image_shape=(2, 3))))
    part(page, 1).click()
    source = page.get_by_alt_text("mean image").get_attribute("src")
    red = imread(io.BytesIO(base64.b64decode(source.split(",")[1])))[..., 0]
    expected = images[cover.members(1)].mean(axis=0).reshape(2, 3)
    assert (1 - red) * 255 / 235 == pytest.approx(expected, abs=0.01)
    page.select_option("#colouring", label="mean image")
    assert page.locator(".node image").count() == 6


def test_loops_and_faults_light_up(ring, show):
    cover, data = ring
    rows = np.arange(7, 600, 9)
    loop = Highlight("loop", "Loop 1", tuple(range(6)), RING_EDGES, 0.4321, rows, bar=(1, 0))
    split = Highlight("fault", "Element 2 is split", (2,), (), 0.5)
    gap = Highlight("fault", "0 and 3 should meet", (0, 3), ((3, 0),), 0.5)
    page = show(Report(cover, data, highlights=[split, loop, gap]))
    assert parts(page, ".faulty") == {"2"}
    assert parts(page, ".missing") == {"0,3"}
    page.uncheck("#mark-faults")
    assert parts(page, ".faulty, .missing") == set()
    page.check("#mark-faults")
    page.click(".bar.linked")
    assert page.inner_text("#threshold") == "0.4321"
    assert parts(page, ".edge.lit") == {"0,1", "1,2", "2,3", "3,4", "4,5", "0,5"}
    assert parts(page, ".faulty") == set()
    assert downloaded_rows(page) == list(rows)
    page.get_by_text("Element 2 is split").click()
    assert page.inner_text("#threshold") == "0.5"
    assert parts(page, "#nerve .lit") == {"2"}
    assert downloaded_rows(page) == list(cover.members(2))


def test_the_answer_opens_the_report(ring, show):
    readings = np.array([[[6, 0], [1, 1], [1, 1]], [[1, 1], [1, 0], [-1, -1]]])
    names = ["6 spectral", "12 spectral"]
    found = Agreement((1, 1), 0.6, False, [((1, 0), 0.2)], np.arange(3.0), names, readings)
    page = show(Report(*ring, agreement=found))
    assert page.inner_text("#answer-words") == "1 component, 1 loop"
    assert page.inner_text("#answer-verdict") == "not confident"
    page.click("#agreement summary")
    assert page.is_visible("#heat-map")
    assert page.locator("#heat-map title").all_text_contents() == [
        "6 spectral, scales 0 to 0: 6, 0",
        "6 spectral, scales 1 to 2: 1, 1",
        "12 spectral, scales 0 to 0: 1, 1",
        "12 spectral, scales 1 to 1: 1, 0",
        "12 spectral, scales 2 to 2: not read",
    ]


def test_a_cut_barcode_claims_nothing_past_its_cut(ring, show):
    page = show(Report(*ring, threshold=0.1, barcode=ring[0].barcode(floor=0.25)))
    assert "threshold 0.25" in page.inner_text("#barcode-note")
    assert page.locator("#betti b").all_inner_texts() == ["?", "?", "?"]


@pytest.mark.parametrize("case", ["no data", "no columns", "arrays", "one row", "no bars"])
def test_bare_input_still_makes_a_report(ring, show, case):
    cover, data = ring
    cover, options = {
        "no data": (cover, {"threshold": 0.0}),
        "no columns": (cover, {"data": replace(data, points=np.empty((600, 0)))}),
        "arrays": (cover, {"data": data.points, "labels": cover.labels}),
        "one row": (FuzzyCover([[1.0]]), {"data": [[2.0]]}),
        "no bars": (cover, {"barcode": []}),
    }[case]
    page = show(Report(cover, **options))
    part(page, 0).click()
    assert downloaded_rows(page) == list(cover.members(0, options.get("threshold", 0.5)))
    assert len(coloured_pixels(page))


def test_the_report_works_inline_in_a_notebook(ring, page):
    page.set_content(Report(*ring)._repr_html_())
    frame = page.frame_locator("iframe")
    part(frame, 3).click()
    assert frame.locator("#size b").inner_text() == str(ring[0].sizes()[3])


def test_holes_angles_and_their_features_are_shown(ring, show):
    _, data = ring
    found = infer_topology(data.points)
    page = show(Report(found.cover, data, agreement=found))
    assert page.locator("#colouring option").all_inner_texts()[1] == "angle of loop 1"
    page.select_option("#colouring", "1")
    assert "360°" in page.inner_text("#legend")
    assert page.locator(".evidence").first.locator("circle").count() == len(found.cover_names)
    page.locator(".evidence").first.click()
    assert downloaded_rows(page) == found.holes[0].rows.tolist()
    assert sorted(page.locator("#waves .name").all_inner_texts()) == ["x", "y"]
    first, second = (
        int(t.split()[1][:-1]) for t in page.locator("#waves figure .note").all_inner_texts()
    )
    assert min(second - first, 360 + first - second) == pytest.approx(90, abs=15)


def test_genes_set_a_node_apart_and_change_along_a_path(ring, show):
    cover, data = ring
    genes = sparse.csr_array(np.maximum(data.points[:, :2] @ [[1, -1], [0, 0]], 0))
    page = show(Report(cover, replace(data, genes=genes, gene_names=("<b>EAST", "WEST"))))
    part(page, 0).click()
    assert page.locator("#contrasts .name").first.inner_text() == "<b>EAST"
    page.select_option("#other", "2")
    page.click("#show-path")
    assert parts(page, ".lit") == {"0", "1", "2", "0,1", "1,2"}
    assert page.locator("#path-features .name").all_inner_texts() == ["<b>EAST", "WEST"]
    cells = page.locator("#path-features .cells").first.locator("span")
    means = [float(cell.get_attribute("title").split()[1]) for cell in cells.all()]
    assert means == pytest.approx(
        [genes[cover.members(e)][:, [0]].mean() for e in range(3)], abs=0.01
    )
    inside = cover.memberships[:, :3] > 0.5
    assert {int(line["row"]): line["element"] for line in download(page)} == {
        row: " ".join(map(str, np.flatnonzero(inside[row])))
        for row in np.flatnonzero(inside.any(axis=1))
    }


def test_a_faint_edge_looks_faint_and_gives_its_connectivity(cover_with_edges, show):
    cover = cover_with_edges(4, [(0, 1), (1, 2), (2, 3)], [200, 2, 200])
    page = show(Report(cover))
    strong, faint = (part(page, *edge) for edge in ((0, 1), (1, 2)))
    assert (
        float(faint.get_attribute("stroke-opacity"))
        < float(strong.get_attribute("stroke-opacity")) / 2
    )
    faint.locator(".reach").click(force=True)
    assert float(page.inner_text("#connectivity").split()[1]) == pytest.approx(
        cover.connectivities()[1, 2], rel=0.05
    )


def test_a_series_is_drawn_in_the_colours_of_its_phase(show):
    values = np.sin(np.arange(200) / 3)
    values[50] = np.nan
    with pytest.warns(CoverlearnWarning, match="filled"):
        found = infer_series(pd.Series(values, name="<b>level</b>"))
    page = show(Report(found.cover, agreement=found))
    assert "like a ring, with a period of 18.8" in page.inner_text("#answer-words")
    assert page.locator("#series text").first.text_content() == "<b>level</b>"
    fills = page.locator("#series circle").evaluate_all(
        "dots => dots.map(d => d.attributes.fill.value)"
    )
    assert len(fills) == 199 and len(set(fills)) > 50


def test_a_strong_border_without_an_edge_is_always_dotted_and_a_faint_one_on_request(show):
    weights = np.eye(8, k=1) + np.eye(8, k=7)
    weights[2, 6] = 0.1
    chain = np.repeat(np.eye(4), 2, axis=0)
    chain[[1, 3, 5], [1, 2, 3]] = 0.9
    cover = with_borders_in(Graph(weights), FuzzyCover(chain))
    page = show(Report(cover, weak_links=weak_links(cover, 0.5), fidelity="<b>2% is torn.</b>"))
    assert page.locator("line.weak title").all_text_contents()[0].startswith("Elements 0 and 3")
    assert page.locator("line.weak").count() == 1
    page.check("#show-weak")
    assert page.locator("line.weak").count() == 2
    assert page.locator("#fidelity").inner_text() == "<b>2% is torn.</b>"
