import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from coverlearn import FuzzyCover, InputError
from coverlearn.viz import Report, nerve_layout, plot_nerve
from coverlearn.viz._layout import count_crossings


def assert_in_time(layout, cover, threshold, lineage):
    present = np.flatnonzero(cover.sizes(threshold)).tolist()
    times = np.array([lineage.pseudotime[cover.members(e, threshold)].mean() for e in present])
    across = layout[present, 0]
    assert np.allclose(
        across - across.min(), np.ptp(across) * (times - times.min()) / np.ptp(times)
    )
    assert (pdist(layout) >= 1 - 1e-9).all()


@pytest.mark.parametrize("threshold", [0.5, 0.9999], ids=["joined", "in pieces"])
def test_the_nerve_grows_from_the_root_with_its_arms_apart(fork, threshold):
    cover, _, _, lineage = fork
    layout = nerve_layout(cover, threshold, lineage=lineage)
    assert_in_time(layout, cover, threshold, lineage)
    assert layout[:, 0].argmin() == 0
    assert count_crossings(layout, np.argwhere(np.triu(cover.overlaps(threshold), 1))) == 0
    low, high = sorted([layout[4:7, 1], layout[7:, 1]], key=np.mean)
    assert low.max() < high.min()


@settings(max_examples=20)
@given(st.integers(2, 25), st.sampled_from([0, 0.5, 0.95]), st.integers(0, 99))
def test_any_cover_is_laid_out_in_time(fork, n_cover, threshold, seed):
    memberships = np.random.default_rng(seed).random((600, n_cover + 1)) ** 4
    memberships[:, 0], memberships[0, 1] = 0, 0
    cover = FuzzyCover(memberships)
    assert_in_time(nerve_layout(cover, threshold, lineage=fork[3]), cover, threshold, fork[3])


def test_the_figure_names_the_root_the_tips_and_the_branches(fork, ax):
    cover, _, found, lineage = fork
    layout = nerve_layout(cover, lineage=lineage)
    plot_nerve(cover, lineage=lineage, ax=ax)
    places = {text.get_text(): text.get_position() for text in ax.texts}
    for number, tip in enumerate(found.tips, 1):
        element = cover.labels[tip.row]
        place = places["root, " * int(element == 0) + f"tip {number}"]
        assert np.linalg.norm(layout - place, axis=1).argmin() == element
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == [branch.name for branch in lineage.branches] and "pseudotime" in places

    ax.clear()
    plot_nerve(cover, lineage=lineage, layout=-layout, ax=ax)
    assert "pseudotime" not in [text.get_text() for text in ax.texts]


@pytest.mark.parametrize("draw", [nerve_layout, plot_nerve, Report])
def test_a_lineage_of_other_rows_is_refused(fork, draw):
    cover, _, found, lineage = fork
    with pytest.raises(InputError, match="lineage has 600 rows and the cover has 50"):
        draw(FuzzyCover(cover.memberships[:50]), lineage=lineage)
    with pytest.raises(InputError, match=r"found\.lineage\(root\)"):
        draw(cover, lineage=found)
