"""What a reader comes to the report for. The tests share one page, and reset it."""

import base64
import io
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from scipy import sparse

from coverlearn import FuzzyCover
from coverlearn.cover import find_loops
from coverlearn.data import Dataset
from coverlearn.inference import Hole, InferredTopology, Split
from coverlearn.results._tables import summary_tables
from coverlearn.viz import Highlight, Report
from coverlearn.viz._rings import rings_round

pytestmark = pytest.mark.slow

N_TORUS, N_ISLAND, ISLAND = 2400, 200, 20
# The torus has five elements round its first angle and four round its second, laid like bricks.
CENTRES = 2 * np.pi * np.array([[(i + j / 2 % 1) / 5, j / 4] for i in range(5) for j in range(4)])


def wrapped(angles):
    return (angles + np.pi) % (2 * np.pi) - np.pi


def turns_round(ring):
    """How often a ring of elements goes round each of the torus's angles."""
    steps = wrapped(CENTRES[np.roll(ring, -1)] - CENTRES[list(ring)])
    return abs(np.rint(steps.sum(axis=0) / (2 * np.pi))).tolist()


@pytest.fixture(scope="module")
def scene():
    """A torus and an island, with genes, a treatment, and the answer that inference would give."""
    rng, n_rows = np.random.default_rng(0), N_TORUS + N_ISLAND
    angles = np.full((n_rows, 2), np.nan)
    angles[:N_TORUS] = rng.uniform(0, 2 * np.pi, (N_TORUS, 2))
    gaps = np.linalg.norm(wrapped(angles[:N_TORUS, None] - CENTRES), axis=2)
    memberships = np.zeros((n_rows, ISLAND + 1))
    nearness = np.exp(2.2 * (gaps.min(axis=1, keepdims=True) - gaps))
    memberships[:N_TORUS, :ISLAND], memberships[N_TORUS:, ISLAND] = nearness, 1
    cover, (around, across) = FuzzyCover(memberships), angles[:N_TORUS].T
    reach = 3 + np.cos(across)
    torus = np.column_stack([reach * np.cos(around), reach * np.sin(around), np.sin(across)])
    genes = rng.poisson(0.1, (n_rows, 120)).astype(float)
    genes[N_TORUS:, 100] += 5
    genes[cover.members(0), 7] += 5
    is_treated = rng.random(n_rows) < np.where(cover.labels == 3, 0.9, 0.3)
    data = Dataset(
        "torus and island",
        np.vstack([torus, rng.normal([6, 0, 0], 0.3, (N_ISLAND, 3))]),
        labels=np.where(is_treated, "treated", "control"),
        genes=sparse.csr_array(genes),
        gene_names=tuple(f"Gene{number}" for number in range(120)),
    )

    def hole(degree, strength, rows):
        return Hole(
            degree, strength, strength > 1, rows, np.array([[9, strength]]), 0.05 / strength
        )

    few, all_rows = np.arange(30), np.arange(N_TORUS)
    found = InferredTopology(
        *([2, 2, 1], 1.0, True, [], cover, 0.5, np.zeros(1), [], np.zeros((0, 1, 3))),
        holes=[hole(1, 9, few), hole(2, 8, all_rows), hole(1, 7, few)],
        near_misses=[hole(1, 0.5, few), hole(1, 0.06, few)],
        splits=[Split(np.arange(N_TORUS, n_rows), True, 0.004, 1.0)],
        angles=angles,
        methods="How it was done.",
    )
    return cover, data, found


@pytest.fixture(scope="module")
def address(scene, tmp_path_factory):
    cover, data, found = scene
    bars = cover.barcode(floor=0.3)
    loops = [
        Highlight("loop", f"Loop of bar {bar}", loop.elements, loop.edges, loop.threshold)
        for bar, loop in enumerate(find_loops(cover, bars))
    ]
    path = tmp_path_factory.mktemp("report") / "report.html"
    Report(cover, data, barcode=bars, agreement=found, highlights=loops).save(path)
    return path.as_uri()


@pytest.fixture(scope="module")
def desktop(offline_page, address):
    with offline_page() as page:
        page.goto(address)
        page.locator("body[data-ready]").wait_for()
        yield page


@pytest.fixture
def page(desktop):
    desktop.evaluate("reset.click(), scales.open = false, scrollTo(0, 0)")
    return desktop


def node(page, element):
    return page.locator(f'.node[data-elements="{element}"]')


def lit(page, kind):
    keys = page.locator(f".{kind}.lit").evaluate_all("all => all.map(p => p.dataset.elements)")
    return [tuple(map(int, key.split(","))) for key in keys]


def points(page):
    """The canvas's pixels, once it has been painted."""
    address = page.evaluate(
        "new Promise(done => requestAnimationFrame(() => done(points.toDataURL().split(',')[1])))"
    )
    return imread(io.BytesIO(base64.b64decode(address)))[..., :3]


def grey_share(image):
    is_drawn = image.min(axis=2) < 0.9
    return np.mean(np.ptp(image, axis=2)[is_drawn] < 0.05)


def saved(page, button):
    with page.expect_download() as started:
        page.click(button)
    return started.value.suggested_filename, started.value.path()


def drag(page, selector, across, down):
    box = page.locator(selector).bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + across, y + down, steps=2)
    page.mouse.up()


def test_each_loop_is_a_closed_ring_and_colours_the_points_by_its_angle(page):
    pictures = []
    for name, turns in (("loop 1", [1, 0]), ("loop 2", [0, 1])):
        page.locator("#findings").get_by_text(name).click()
        ring = list(map(int, page.locator(".strip .cells").first.inner_text().split()))
        assert turns_round(ring) == turns
        assert set(lit(page, "edge")) == set(map(tuple, np.sort([ring, np.roll(ring, 1)], 0).T))
        assert page.inner_text("#legend b") == f"angle of {name}"
        pictures.append(points(page))
        assert grey_share(pictures[-1]) < 0.15
    assert abs(pictures[0] - pictures[1]).mean() > 0.01
    page.keyboard.press("Escape")
    assert page.inner_text("#legend b") == "label"


def test_a_nerve_that_does_not_go_round_has_no_ring(scene):
    cover, _, found = scene
    bands = [cover.memberships[:, j:ISLAND:4].max(axis=1) for j in range(4)]
    merged = FuzzyCover(np.column_stack([*bands, cover.memberships[:, ISLAND]]))
    first, second = rings_round(merged, 0.5, found.angles[:, ::-1], np.arange(10.0).reshape(5, 2))
    assert sorted(first) == [0, 1, 2, 3] and second == ()


def test_a_component_and_a_void_light_their_rows_and_elements(page):
    page.locator("#findings").get_by_text("component 2").click()
    assert lit(page, "node") == [(ISLAND,)] and grey_share(points(page)) > 0.7
    name, path = saved(page, "#download")
    assert name == "component-2.csv"
    assert pd.read_csv(path)["row"].tolist() == list(range(N_TORUS, N_TORUS + N_ISLAND))
    page.locator("#findings").get_by_text("void 1").click()
    assert len(lit(page, "node")) == ISLAND
    assert page.locator(".triangle.lit").count() == page.locator(".triangle").count() > 0


def test_only_inferred_findings_are_listed_and_the_barcodes_loops_move_nothing_for_good(page):
    assert page.inner_text("#answer-words") == "2 components, 2 loops, 1 void"
    listed = page.locator(".finding:visible b").all_inner_texts()
    assert listed == ["component 1", "component 2", "loop 1", "void 1", "loop 2"]
    assert not page.is_visible("#betti")
    # Chance would mostly give the second near miss.
    assert page.locator(".evidence", has_text="near miss").count() == 1
    page.click("#scales summary")
    page.get_by_text("Loop of bar 4").click()
    assert page.inner_text("#threshold") != "0.5" and page.is_visible("#moved")
    page.keyboard.press("Escape")
    assert page.inner_text("#threshold") == "0.5" and not page.is_visible("#moved")


def test_a_drag_turns_the_points_and_one_control_resets_everything(page):
    def height(image):
        return np.ptp(np.nonzero(image.min(axis=2) < 0.9)[0])

    before, nerve = points(page), page.inner_html("#nerve")
    drag(page, "#points", 0, 196)
    assert height(points(page)) < 0.4 * height(before)
    drag(page, '.node[data-elements="20"]', -40, 30)
    page.locator("#nerve-view").get_by_label("Zoom in").click()
    page.select_option("#colouring", label="element")
    page.locator("#findings").get_by_text("void 1").click()
    page.click("#scales summary")
    page.locator("#slider").press("PageDown")
    page.click("#scales summary")
    page.click("#reset")
    assert np.array_equal(points(page), before) and page.inner_html("#nerve") == nerve


def test_the_nerve_is_saved_as_shown(page):
    page.select_option("#colouring", label="Gene100")
    shown = page.locator(".node > [fill]").evaluate_all(
        "all => all.map(c => getComputedStyle(c).fill)"
    )
    name, path = saved(page, "#save-svg")
    parts = list(ElementTree.parse(path).iter())
    assert name == "nerve.svg" and len(set(shown)) > 1
    assert set(shown) <= {part.get("fill") for part in parts}
    assert {"Gene100", *map(str, range(ISLAND + 1))} <= {part.text for part in parts}

    page.select_option("#colouring", label="label")
    name, path = saved(page, "#save-png")
    image = imread(path, format="png")[..., :3]
    is_orange = abs(image - np.array([0xF0, 0x8C, 0x2E]) / 255).max(axis=2) < 0.02
    assert name == "nerve.png" and image.shape[1] > 2000 and is_orange.mean() > 0.002


@pytest.mark.parametrize("picture", ["#nerve", "#points"])
def test_the_wheel_scrolls_the_page_and_zooms_with_control(page, picture):
    before = page.inner_html("#nerve"), points(page).tobytes()
    page.hover(picture)
    page.mouse.wheel(0, 60)
    page.wait_for_function("() => scrollY === 60")
    assert (page.inner_html("#nerve"), points(page).tobytes()) == before
    page.dispatch_event(picture, "wheel", {"deltaY": -50, "ctrlKey": True})
    assert (page.inner_html("#nerve"), points(page).tobytes()) != before


def test_on_a_phone_a_swipe_scrolls_and_a_tap_selects(offline_page, address):
    phone = {"viewport": {"width": 390, "height": 700}, "has_touch": True, "is_mobile": True}
    with offline_page(**phone) as page:
        page.goto(address)
        page.tap("#scales summary")
        finger = page.context.new_cdp_session(page)

        def swipe(selector, across, down):
            """Returns how far the page scrolled."""
            page.locator(selector).evaluate("part => part.scrollIntoView({block: 'center'})")
            box, start = page.locator(selector).bounding_box(), page.evaluate("scrollY")
            x, y = box["x"] + 0.6 * box["width"], box["y"] + box["height"] / 2
            for step in range(6):
                touch = {"x": x + across * step / 5, "y": y + down * step / 5}
                kind = "touchMove" if step else "touchStart"
                finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [touch]})
            # A finger that rests before it lifts does not fling the page.
            page.wait_for_timeout(150)
            finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
            return page.evaluate("scrollY") - start

        def state():
            return page.inner_html("#nerve"), points(page).tobytes(), page.inner_text("#threshold")

        assert page.evaluate("document.documentElement.scrollWidth") == 390
        before = state()
        for picture in ("#nerve", '.node[data-elements="20"]', "#points", "#barcode", "#slider"):
            assert swipe(picture, 12, -120) > 50, picture
            assert state() == before, picture
        assert swipe("#points", -100, 0) == 0 and state()[1] != before[1]
        assert swipe("#slider", -100, 0) == 0 and float(state()[2]) > 0.5
        node(page, 5).tap()
        assert page.inner_text("#inspector h2") == "Element 5"


def test_a_gene_is_found_by_name_and_a_marker_colours_every_cell(page):
    page.fill("#search", "gene10")
    assert page.locator(".matches button").all_inner_texts()[:3] == ["Gene10", "Gene100", "Gene101"]
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    assert page.inner_text("#legend b") == "Gene100" and not page.is_visible(".matches")
    page.fill("#search", "nothing")
    assert page.inner_text(".matches") == "No match."
    node(page, 0).click()
    assert grey_share(points(page)) > 0.7
    page.locator("#contrasts .line").first.click()
    assert page.inner_text("#legend b") == "Gene7" and grey_share(points(page)) < 0.05
    assert saved(page, "#download")[0] == "element-0.csv"


def test_elements_of_two_components_are_compared(page, scene):
    cover, data, _ = scene
    node(page, 0).click()
    page.select_option("#other", str(ISLAND))
    assert page.is_disabled("#show-path")
    page.click("#compare")
    genes = data.genes.toarray()
    means = [genes[cover.members(element)].mean(axis=0) for element in (0, ISLAND)]
    shifts = (means[0] - means[1]) / genes.std(axis=0)
    lines = [text.split()[:2] for text in page.locator("#contrasts .line").all_inner_texts()]
    assert dict(lines[:2]) == {"Gene7": f"+{shifts[7]:.1f}", "Gene100": f"−{-shifts[100]:.1f}"}
    name, path = saved(page, "#download")
    assert name == "elements-0-and-20.csv"
    assert dict(pd.read_csv(path)["element"].value_counts()) == {0: cover.sizes()[0], 20: N_ISLAND}


def test_a_treatment_is_listed_where_labels_csv_finds_it(page, scene):
    cover, data, _ = scene
    table = pd.DataFrame(summary_tables(cover, 0.5, data)["labels.csv"])
    found = table[(table["label"] == "treated") & (table["q_value"] <= 0.05)].sort_values("q_value")
    line = page.locator(".enriched", has_text="treated")
    assert line.locator("b").all_inner_texts() == [f"#{element}" for element in found["element"]]
    best = found.iloc[0]
    assert f"#3 {best['rows'] / best['expected']:.2g}×" in line.inner_text()
    assert "taken as independent" in page.inner_text("#enrichment")
    line.click()
    assert lit(page, "node") == [(element,) for element in sorted(found["element"])]


def test_the_keyboard_reaches_everything_and_keeps_its_place(page):
    def focused():
        return page.evaluate("document.activeElement.id || document.activeElement.textContent")

    def tab_to(text, key="Tab"):
        for _ in range(80):
            page.keyboard.press(key)
            if focused().startswith(text):
                return
        pytest.fail(f"Tab does not reach {text}")

    page.focus("#points")
    before = points(page)
    page.keyboard.press("ArrowLeft")
    assert not np.array_equal(points(page), before)
    tab_to("#0")
    page.keyboard.press("Enter")
    assert focused() == "Element 0"
    tab_to("Gene7")
    page.keyboard.press("Enter")
    assert focused().startswith("Gene7") and page.inner_text("#legend b") == "Gene7"
    tab_to("other")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowDown")
    assert focused() == "other" and page.inner_text("#inspector h2") == "Element 0"
    tab_to("show-path")
    page.keyboard.press("Enter")
    assert focused() == "Path from 0 to 3"
    tab_to("near miss")
    page.keyboard.press("Enter")
    assert focused().startswith("near miss") and "near miss" in page.inner_text("#inspector h2")
    tab_to("copy-methods")
    page.keyboard.press("Enter")
    assert page.evaluate("String(getSelection())") == "How it was done."
    tab_to("methods-sentence")


def test_a_lineage_is_lit_coloured_and_plotted(offline_page, fork, tmp_path):
    cover, data, found, lineage = fork
    Report(cover, data, agreement=found, lineage=lineage).save(tmp_path / "report.html")
    up = next(n for n, tip in enumerate(found.tips, 1) if data.labels[tip.row] == "up")
    names = [branch.name for branch in lineage.branches]
    rows = np.flatnonzero(lineage.branch == names.index(f"to tip {up}"))
    with offline_page() as page:
        page.goto((tmp_path / "report.html").as_uri())
        listed = page.locator("#findings .finding")
        listed.nth(up - 1).click()
        assert listed.locator("b").all_inner_texts() == ["tip 1", "tip 2", "tip 3"]
        assert f"“up”, {next(found.tips[up - 1]._evidence())}" in listed.nth(up - 1).inner_text()
        assert (cover.labels[found.tips[up - 1].row],) in lit(page, "node")
        assert page.locator("#nerve .landmark").count() == 3
        assert page.text_content("#nerve .axis") == "pseudotime"

        page.locator("#branches").get_by_text(f"to tip {up}").click()
        assert {(4,), (5,), (6,)} <= set(lit(page, "node")) <= {(3,), (4,), (5,), (6,)}
        assert 0.5 < grey_share(points(page)) < 0.8
        name, path = saved(page, "#download")
        table = pd.read_csv(path)
        assert name == f"to-tip-{up}.csv" and table["row"].tolist() == rows.tolist()
        assert np.allclose(table["pseudotime"], lineage.pseudotime[rows], atol=1e-4)

        page.locator("#trends-along .line").first.click()
        assert page.inner_text("#course h3") == "Riser along the branches"
        rises = page.locator("#course polyline").evaluate_all(
            "all => all.map(({points}) => points[0].y - points[points.length - 1].y)"
        )
        assert [rise > 50 for rise in rises] == [name == f"to tip {up}" for name in names]

        for colouring, values in (
            ("pseudotime", lineage.pseudotime),
            (f"fate: tip {up}", lineage.fates[:, up - 1]),
        ):
            page.select_option("#colouring", label=colouring)
            node(page, 4).click()
            mean = page.locator(f'#inspector h3:text-is("{colouring}") + p').inner_text()
            assert float(mean[5:]) == pytest.approx(values[cover.members(4)].mean(), abs=0.005)
        page.locator("#courses .chart", has_text="Faller").click()
        assert page.inner_text("#legend b") == "Faller"
