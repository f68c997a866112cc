import io
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import pyplot, rc_context
from scipy.spatial.distance import pdist

from coverlearn import FuzzyCover, InputError
from coverlearn.cover import Barcode
from coverlearn.viz import plot_barcode, plot_betti_curves, plot_cover, plot_nerve
from coverlearn.viz._colours import classes_of, oklab, rgb
from coverlearn.viz.figures import _cover


def drawn(ax, name):
    return next(collection for collection in ax.collections if collection.get_gid() == name)


def texts_in_svg(ax):
    file = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(file, format="svg")
    texts = ElementTree.fromstring(file.getvalue()).iter("{http://www.w3.org/2000/svg}text")
    return [text.text for text in texts]


def area(path):
    x, y = path.vertices.T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def test_nodes_edges_and_triangles_follow_the_conventions(cover_with_edges, ax):
    cover = cover_with_edges(5, [(0, 1, 2), (2, 3), (3, 4), (2, 4)], [3, 40, 9, 1])
    assert plot_nerve(cover, labels=np.zeros(cover.n_points), ax=ax) is ax
    radii = np.sqrt([area(path) for path in drawn(ax, "pies").get_paths()])
    assert np.allclose(radii / radii[0], np.log1p(cover.sizes()) / np.log1p(4))
    widths = np.array(drawn(ax, "edges").get_linewidths())
    typical = np.median(cover.connectivities().max(axis=1))
    strengths = np.minimum(cover.connectivities()[[0, 0, 1, 2, 3], [1, 2, 2, 3, 4]] / typical, 1)
    assert np.allclose(np.delete(widths, 4) / widths[0], strengths / strengths[0])
    assert widths[4] == widths.min()
    assert len(drawn(ax, "triangles").get_paths()) == 1


def test_a_pie_shows_the_share_of_each_label(ax):
    plot_nerve(FuzzyCover(np.ones((8, 1))), labels=[*"aaaaabb", ""], ax=ax)
    areas = np.array([area(path) for path in drawn(ax, "pies").get_paths()])
    assert np.allclose(areas / areas.sum(), [5 / 8, 2 / 8, 1 / 8], atol=1e-3)
    assert sorted(text for text in texts_in_svg(ax) if " " not in text) == [*"0aab", "unlabelled"]


def test_labels_stay_text(ring, awkward, ax):
    cover, data = ring
    plot_nerve(cover, labels=data.labels, label_name="$t$", ax=ax)
    assert {*awkward, "$t$"} <= set(texts_in_svg(ax))


def test_forty_classes_get_distinct_colours_and_a_legend(ring, ax):
    plot_nerve(ring[0], labels=[f"type {row % 40}" for row in range(600)], ax=ax)
    legend = ax.get_legend()
    assert [text.get_text() for text in legend.get_texts()] == [f"type {i}" for i in range(40)]
    colours = [handle.get_color() for handle in legend.legend_handles]
    assert pdist(oklab(rgb(colours))).min() > 0.05


def test_rare_classes_are_pooled_and_missing_ones_named():
    classes = classes_of(np.array([*range(100), 99, None, np.nan, ""], dtype=object))
    assert classes.names[-3:] == ("99", "40 more", "unlabelled")
    assert np.bincount(classes.codes)[-3:].tolist() == [2, 40, 3]


def test_measurements_colour_nodes_by_their_mean(ring, ax):
    cover, data = ring
    plot_nerve(cover, labels=data.points[:, 0], ax=ax)
    means = next(c.get_array() for c in ax.collections if c.get_array() is not None)
    assert np.allclose(means, [data.points[cover.members(i), 0].mean() for i in range(6)])


def test_a_nerve_too_dense_for_triangles_says_so(ax):
    plot_nerve(FuzzyCover(np.ones((3, 45))), ax=ax)
    assert "The triangles are too many to draw." in texts_in_svg(ax)


def test_without_axes_a_figure_is_opened(ring):
    figure = plot_nerve(ring[0]).figure
    assert pyplot.fignum_exists(figure.number)
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"labels": [1, 2]}, "each of the cover's 600 rows"),
        ({"layout": np.zeros((5, 2))}, "6 × 2"),
        ({"layout": np.full((6, 2), np.nan)}, "Row 0 of layout"),
        ({"threshold": 1}, "threshold"),
        ({"node_text": "name"}, "node_text"),
    ],
)
def test_bad_input_is_named(ring, ax, options, message):
    with pytest.raises(InputError, match=message):
        plot_nerve(ring[0], ax=ax, **options)


def test_bars_run_from_birth_to_death(ax):
    plot_barcode([np.array([[0, np.inf]]), np.array([[1, 1.5], [0.5, 3]])], threshold=0.5, ax=ax)
    ends = [path.get_extents().intervalx.tolist() for path in drawn(ax, "bars-1").get_paths()]
    assert ends == [[0.5, 3], [1, 1.5]]
    assert drawn(ax, "bars-0").get_paths()[0].get_extents().x1 > 3
    assert ax.lines[0].get_xdata()[0] == pytest.approx(np.log(2))


def test_betti_curves_count_the_bars(ax):
    plot_betti_curves([np.array([[0, np.inf], [0, 1]]), np.array([[1, 2]])], ax=ax)
    assert ax.lines[0].get_xdata()[:3].tolist() == [0, 1, 2]
    assert [line.get_ydata()[:3].tolist() for line in ax.lines] == [[2, 1, 1], [0, 1, 0]]


@pytest.mark.parametrize("plot", [plot_barcode, plot_betti_curves])
@pytest.mark.parametrize("bars", [[], [np.empty((0, 2))] * 3])
@pytest.mark.parametrize("threshold", [None, 0])
def test_an_empty_barcode_draws(plot, bars, threshold, ax):
    assert "scale, −log(threshold)" in texts_in_svg(plot(bars, threshold=threshold, ax=ax))


@pytest.mark.parametrize("plot", [plot_barcode, plot_betti_curves])
def test_a_cut_barcode_says_where(plot, ring, ax):
    plot(ring[0].barcode(floor=0.25), ax=ax)
    assert any("Cut at scale 1.39 (threshold 0.25)" in text for text in texts_in_svg(ax))


def test_a_long_barcode_says_what_it_leaves_out(ax):
    plot_barcode(Barcode([np.column_stack([np.zeros(500), np.arange(1, 501)])]), ax=ax)
    assert min(path.get_extents().x1 for path in drawn(ax, "bars-0").get_paths()) == 461
    assert "H₀: the 40 longest of 500 bars." in texts_in_svg(ax)


def test_one_array_is_not_a_barcode(ax):
    with pytest.raises(InputError, match="for each degree"):
        plot_barcode(np.array([[0, 1], [0, 2]]), ax=ax)


def test_the_cover_figure_says_when_it_samples(ring, ax, monkeypatch):
    cover, data = ring
    monkeypatch.setattr(_cover, "MAX_POINTS", 100)
    plot_cover(cover, data.points[:, :2], ax=ax)
    assert len(drawn(ax, "points").get_offsets()) == 100
    assert len(drawn(ax, "edges").get_segments()) == 6
    assert "A sample of 100 of the 600 points." in texts_in_svg(ax)


def test_a_node_shared_by_two_short_labels_names_both(ax):
    plot_nerve(FuzzyCover(np.ones((6, 1))), labels=[9, 4, 4, 4, 9, 7], legend=False, ax=ax)
    assert {"0", "4/9"} < set(texts_in_svg(ax))


def test_labels_that_look_like_ids_do_not_take_their_place(cover_with_edges, ax):
    cover = cover_with_edges(3, [])
    layout = np.array([[0, 0], [2, 0], [4, 0]])
    plot_nerve(cover, labels=[2, 0, 1], layout=layout, ax=ax)
    at_centres = {text.get_position(): text.get_text() for text in ax.texts}
    assert [at_centres[tuple(place)] for place in layout] == ["0", "1", "2"]


def test_a_node_too_small_for_its_id_has_it_beside_it(ax):
    cover = FuzzyCover(np.eye(3)[[0] * 5000 + [1, 2]])
    plot_nerve(cover, layout=np.array([[0, 0], [1, 0], [12, 0]]), ax=ax)
    assert [text.get_text() for text in ax.texts] == ["0", "1", "2"]
    assert [text.get_position()[1] > 0 for text in ax.texts] == [False, True, True]
