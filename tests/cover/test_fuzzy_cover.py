import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coverlearn import CoverlearnWarning, FuzzyCover, InputError, recovery_quotient


@st.composite
def covers(draw):
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    values = rng.random((draw(st.integers(1, 30)), draw(st.sampled_from([1, 2, 5, 17])))) ** 3
    values = values.round(draw(st.sampled_from([1, 9])))
    values[np.arange(len(values)), values.argmax(axis=1)] += 0.01
    return FuzzyCover(values.astype(draw(st.sampled_from([np.float32, np.float64]))))


def as_dict(nerve):
    return {
        tuple(simplex): value
        for simplices, values in zip(nerve.simplices, nerve.values, strict=True)
        for simplex, value in zip(simplices.tolist(), values, strict=True)
    }


def boundary_of_simplex(n_vertices):
    """Each point misses one element, so the nerve is a sphere until membership 0.1."""
    return FuzzyCover(1 - 0.9 * np.eye(n_vertices))


def circle_cover(k, n=2000):
    gaps = np.abs(np.linspace(0, k, n, endpoint=False)[:, None] - np.arange(k))
    return FuzzyCover(np.exp(-np.minimum(np.minimum(gaps, k - gaps), 20)))


@given(covers(), st.integers(0, 3), st.sampled_from([0.0, 0.1, 0.5]))
def test_the_nerve_equals_brute_force(cover, max_dim, floor):
    expected = {
        simplex: value
        for size in range(1, max_dim + 2)
        for simplex in itertools.combinations(range(cover.n_cover), size)
        if (value := cover.memberships[:, simplex].min(axis=1).max()) > floor
    }
    assert as_dict(cover.nerve(max_dim, floor=floor)) == expected


@given(covers())
def test_faces_enter_no_later_than_their_cofaces(cover):
    values = as_dict(cover.nerve(3))
    for simplex, value in values.items():
        faces = itertools.combinations(simplex, len(simplex) - 1)
        assert all(values[face] >= value for face in faces if face)


@given(covers())
def test_save_then_load_changes_nothing(tmp_path_factory, cover):
    path = tmp_path_factory.mktemp("cover") / "cover.npz"
    ids = [f"é,{row}" for row in range(cover.n_points)]
    FuzzyCover(cover.memberships, ids).save(path)
    loaded = FuzzyCover.load(path)
    np.testing.assert_array_equal(loaded.memberships, cover.memberships, strict=True)
    assert loaded.row_ids.tolist() == ids


@given(covers())
def test_a_cut_barcode_is_exact_down_to_its_floor(cover):
    whole, cut = cover.barcode(1), cover.barcode(1, floor=0.25)
    assert cut.cut == pytest.approx(math.log(4))
    for whole_bars, cut_bars in zip(whole, cut, strict=True):
        expected = np.where(whole_bars < cut.cut, whole_bars, np.inf)[whole_bars[:, 0] < cut.cut]
        assert sorted(expected.tolist()) == sorted(cut_bars.tolist())


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_top_degree_is_right(degree):
    cover = boundary_of_simplex(degree + 2)
    np.testing.assert_allclose(cover.barcode(degree)[degree], [[0, math.log(10)]])
    assert cover.betti(0.5, degree) == [1, *[0] * (degree - 1), 1]
    assert cover.betti(0.05, degree) == [1, *[0] * degree]


def test_the_field_matters_on_the_projective_plane():
    faces = ["012", "023", "034", "045", "051", "124", "235", "341", "452", "513"]
    cover = FuzzyCover([[str(vertex) in face for vertex in range(6)] for face in faces])
    assert (cover.betti(field=2), cover.betti(field=11)) == ([1, 1, 1], [1, 0, 0])
    with pytest.raises(InputError, match="prime"):
        cover.barcode(field=4)


def test_members_are_strictly_above_the_threshold_and_ids_stay():
    cover = FuzzyCover([[1, 0, 0.5], [0.75, 0, 1]])
    assert [cover.members(i, 0.5).tolist() for i in range(3)] == [[0, 1], [], [1]]
    assert cover.overlaps(0.5).tolist() == [[2, 0, 1], [0, 0, 0], [1, 0, 1]]
    graph = cover.nerve().to_networkx(0.5)
    assert (list(graph), list(graph.edges)) == ([0, 2], [(0, 2)])
    assert cover.nerve().to_simplex_tree().filtration([0, 2]) == pytest.approx(-math.log(0.75))


def test_the_quotient_is_the_exact_share_of_the_span():
    bars = [np.array([[0, np.inf], [0, 1]]), np.array([[0.5, 3], [2, 2.5]]), np.array([[3.5, 4]])]
    assert recovery_quotient(bars, [1, 1, 0]) == pytest.approx(1.5 / 4)
    assert recovery_quotient(bars, [1, 5, 0]) == 0
    with pytest.raises(InputError, match="max_dim=3"):
        recovery_quotient(bars, [1, 0, 0, 1])


def test_a_huge_nerve_is_cut_and_never_passes_for_whole():
    cover = circle_cover(300)
    with pytest.warns(CoverlearnWarning, match="cut at membership"):
        bars = cover.barcode(4)
    assert [len(degree) for degree in bars[1:]] == [1, 0, 0, 0]
    for cut in (bars, bars[:2]):
        with pytest.raises(InputError, match="whole barcode"):
            recovery_quotient(cut, [1, 1])
    with pytest.raises(InputError, match="max_simplices"):
        cover.barcode(4, floor=0)
    with pytest.raises(InputError, match="max_simplices=500"):
        cover.nerve(2, floor=0.2, max_simplices=500)


def test_damaged_and_newer_files_are_refused(tmp_path):
    path = tmp_path / "cover.npz"
    circle_cover(5).save(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="truncated"):
        FuzzyCover.load(path)
    np.savez(path, memberships=np.eye(2), format_version=2)
    with pytest.raises(InputError, match="format version 2"):
        FuzzyCover.load(path)
    np.savez(path, memberships=np.array([{}]), format_version=1)
    with pytest.raises(InputError, match="not a cover file"):
        FuzzyCover.load(path)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "cover.npz"
    FuzzyCover(np.eye(2)).save(path)

    def fail(file, **arrays):
        file.write(b"half")
        raise OSError("disk full")

    monkeypatch.setattr(np, "savez", fail)
    with pytest.raises(OSError, match="disk full"):
        FuzzyCover(np.eye(3)).save(path)
    assert (FuzzyCover.load(path).n_cover, list(tmp_path.iterdir())) == (2, [path])


@pytest.mark.parametrize(
    ("memberships", "message"),
    [([[1, np.nan]], "row 0, column 1"), ([[1, 0], [0, 0]], "Row 1"), ([1, 0], "matrix")],
)
def test_bad_memberships_are_named(memberships, message):
    with pytest.raises(InputError, match=message):
        FuzzyCover(memberships)
