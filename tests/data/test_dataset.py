from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra import numpy as arrays
from scipy import sparse
from scipy.spatial.distance import pdist
from sklearn.decomposition import PCA
from sklearn.preprocessing import StandardScaler

from coverlearn import InputError
from coverlearn.data import Dataset, load_dataset
from coverlearn.data._dataset import pack_points, unpack_points
from coverlearn.data._preprocessing import fit_preprocessing

rng = np.random.default_rng(0)
POINTS = rng.normal(3, 1, (60, 6)) * (rng.random((60, 6)) < 0.5) * [1, 10, 100, 1, 5, 0]
LAYOUTS = [np.asarray, sparse.csr_array]


def dense(points):
    return points.toarray() if sparse.issparse(points) else points


def prepared(points, standardize=True, pca=3, **more):
    preprocessing, _ = fit_preprocessing(points, standardize, pca)
    return Dataset("old", points, preprocessing=preprocessing, **more)


@pytest.mark.parametrize("old_layout", LAYOUTS)
@pytest.mark.parametrize("new_layout", LAYOUTS)
@pytest.mark.parametrize(("standardize", "pca"), [(True, None), (False, 3), (True, 3)])
def test_preprocessing_equals_scikit_learns(old_layout, new_layout, standardize, pca):
    data = prepared(old_layout(POINTS[:40]), standardize, pca)
    expected = StandardScaler(with_std=standardize).fit(POINTS[:40]).transform(POINTS)
    if pca:
        expected = PCA(pca).fit(expected[:40]).transform(expected)
    placed = data.coordinates_of(Dataset("new", new_layout(POINTS[40:])))
    found = np.vstack([dense(data.coordinates()), dense(placed)])
    np.testing.assert_allclose(pdist(found), pdist(expected), atol=1e-8)
    assert np.array_equal(dense(data.points), POINTS[:40])
    assert data.coordinates() is data.coordinates()
    assert sparse.issparse(data.coordinates()) == (old_layout is sparse.csr_array and not pca)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_new_features_are_matched_by_name(layout):
    old = prepared(POINTS, feature_names=tuple("abcdef"))
    shuffled = layout(POINTS[:, [4, 0, 3, 2, 1, 0]])
    new = Dataset("new", shuffled, feature_names=tuple("eAdcbz"), annotations={"f": POINTS[:, 5]})
    np.testing.assert_allclose(old.coordinates_of(new), old.coordinates(), atol=1e-10)
    with pytest.raises(InputError, match=r"new lacks .*'f'"):
        old.coordinates_of(replace(new, annotations={}))
    with pytest.raises(InputError, match=r"has 2 features, .* has 6"):
        old.coordinates_of(Dataset("new", layout(POINTS[:, :2])))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_save_then_load_changes_nothing(tmp_path, layout):
    text = np.array(["=1+1", "", "é 箔\n"] * 20)
    data = prepared(
        layout(POINTS),
        row_ids=np.arange(60).astype(str),
        feature_names=tuple("abcdef"),
        labels=text,
        label_name="kind",
        annotations={"a/b": text, "file": np.r_[np.nan, np.arange(59)]},
        betti=(1, 0),
        image_shape=(2, 3),
        projection=POINTS[:, :2],
        notes=("One.", "Two."),
    )
    data.save(tmp_path / "data.npz")
    back = Dataset.load(tmp_path / "data.npz")
    for name in {field.name for field in fields(data)} - {"preprocessing"}:
        assert type(getattr(back, name)) is type(getattr(data, name))
        np.testing.assert_equal(dense(getattr(back, name)), dense(getattr(data, name)))
    assert np.array_equal(back.coordinates(), data.coordinates())


@given(arrays.arrays(arrays.floating_dtypes(endianness="=") | arrays.integer_dtypes(), (5, 3)))
def test_packing_keeps_every_bit(points):
    back = unpack_points(pack_points(points))
    assert (back.dtype, back.shape, back.tobytes()) == (points.dtype, (5, 3), points.tobytes())


def test_images_are_stored_small(tmp_path):
    points = load_dataset("digits").points
    points = points * (points > 8)
    Dataset("images", points).save(tmp_path / "data.npz")
    assert (tmp_path / "data.npz").stat().st_size < points.nbytes / 8
    back = Dataset.load(tmp_path / "data.npz")
    assert np.array_equal(back.points, points)
    assert back.labels is back.preprocessing is back.betti is None


def test_cut_and_newer_files_are_refused(tmp_path):
    path = tmp_path / "data.npz"
    Dataset("points", POINTS).save(path)
    whole, stored = path.read_bytes(), dict(np.load(path))
    path.write_bytes(whole[:500])
    with pytest.raises(InputError, match="truncated"):
        Dataset.load(path)
    np.savez(path, **stored | {"format_version": 4})
    with pytest.raises(InputError, match="Upgrade"):
        Dataset.load(path)
