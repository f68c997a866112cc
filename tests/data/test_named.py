import gzip
import inspect
from pathlib import Path

import gudhi
import numpy as np
import pytest
from hydra import compose, initialize_config_dir
from scipy import stats
from scipy.spatial.distance import pdist

from coverlearn import InputError
from coverlearn.data import load_dataset, read_file
from coverlearn.data._named import PUBLISHED
from coverlearn.data._shapes import SHAPES

pytestmark = pytest.mark.slow

CONF = Path(__file__).parents[2] / "conf"


@pytest.mark.parametrize("name", SHAPES)
def test_a_seed_decides_the_sample(name):
    first, again, other = (load_dataset(name, n_points=50, seed=s).points for s in (1, 1, 2))
    assert len(first) == 50
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("name", "radius"),
    {
        "circle": 0.5,
        "trefoil": 0.2,
        "figure_eight": 0.5,
        "sphere2": 0.5,
        "torus": 0.6,
        "thin_torus": 0.6,
        "flat_torus": 0.6,
        "klein_bottle": 0.6,
        "square": 0.5,
        "two_spheres": 0.35,
        "blobs": 3.0,
    }.items(),
)
def test_betti_numbers_are_those_of_the_alpha_complex(name, radius):
    data = load_dataset(name, n_points=1200, noise=1e-3)
    tree = gudhi.AlphaComplex(points=data.points, precision="fast").create_simplex_tree(radius**2)
    tree.compute_persistence(homology_coeff_field=11, persistence_dim_max=True)
    assert (*tree.betti_numbers(), 0, 0)[:3] == data.betti


def test_the_torus_is_uniform_by_area():
    x, y, z = load_dataset("torus", n_points=20000).points.T
    angle = np.arctan2(z, np.hypot(x, y) - 2) % (2 * np.pi)
    assert stats.kstest(angle, lambda v: (2 * v + np.sin(v)) / (4 * np.pi)).pvalue > 0.01


def test_ambient_dim_keeps_distances():
    flat = load_dataset("trefoil", n_points=100).points
    turned = load_dataset("trefoil", n_points=100, ambient_dim=10).points
    assert turned.shape == (100, 10)
    assert turned.std(axis=0).min() > 0
    np.testing.assert_allclose(pdist(turned), pdist(flat))


@pytest.mark.parametrize("name", ["torus", "digits"])
def test_uniform_noise_is_added_in_the_unit_cube(name):
    plain, cube, noisy = (load_dataset(name, uniform_noise=u).points for u in (None, 0, 0.2))
    assert (cube.min(), cube.max()) == (0, 1)
    ratios = pdist(cube[:50]) / pdist(plain[:50])
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-5)
    quantiles = np.quantile(noisy - cube, np.linspace(0, 1, 5))
    np.testing.assert_allclose(quantiles, np.linspace(0, 0.2, 5), atol=0.005)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("donut", {}, "one of digits"),
        ("torus", {"n_points": 0}, "n_points"),
        ("torus", {"ambient_dim": 2}, "at least 3"),
        ("torus", {"uniform_noise": -1}, "uniform_noise"),
        ("torus", {"n_points": 10**12}, "raise max_values"),
        ("digits", {"noise": 0.1}, "synthetic shapes"),
    ],
)
def test_bad_options_are_named(name, options, message):
    with pytest.raises(InputError, match=message):
        load_dataset(name, **options)


@pytest.mark.parametrize(
    ("name", "shape", "n_labels"),
    [
        ("optdigits", (5620, 64), 10),
        ("mnist", (60000, 784), 10),
        ("human", (9508, 3), None),
        ("octopus", (7812, 3), None),
        ("dynamical", (2022, 10), None),
        ("grid_cells", (10000, 6), None),
        ("celegans_umap", (6188, 2), 28),
    ],
)
def test_published_sets(data_folder, name, shape, n_labels):
    data = load_dataset(name)
    assert data.points.shape == shape
    assert n_labels == (None if data.labels is None else len(set(data.labels)))
    assert ("stand-in" in " ".join(data.notes)) == (name == "celegans_umap")


def test_celegans_reads_fifty_columns_in_the_layout_of_r(data_folder, tmp_path, monkeypatch):
    stand_in = load_dataset("celegans_umap")
    points = np.arange(6188 * 50).reshape(6188, 50)
    lines = ['"",' + ",".join(f'"V{j}"' for j in range(50))]
    lines += [
        f'"{i}",' + ",".join(map(str, p)) for i, p in zip(stand_in.ids(), points, strict=True)
    ]
    path = tmp_path / "data/celegans_embryo_data/CESub_Xa.csv"
    path.parent.mkdir(parents=True)
    path.write_text("\n".join(lines))
    monkeypatch.setenv("COVERLEARN_CACHE", str(tmp_path))
    if (data_folder / path.parent.name / path.name).exists():
        pytest.skip("the real file would be read instead")
    data = load_dataset("celegans")
    assert np.array_equal(data.points, points)
    assert np.array_equal(data.projection, stand_in.points)
    assert np.sum(data.labels == "") == 1305


def test_fashion_mnist_names_its_classes_and_refuses_a_cut_file(tmp_path, monkeypatch):
    def write(name, shape, value):
        header = bytes([0, 0, 8, len(shape)]) + np.array(shape, ">u4").tobytes()
        path = tmp_path / "fashion_mnist" / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(gzip.compress(header + bytes([value]) * np.prod(shape), 1))
        return path

    images = write("train-images-idx3-ubyte.gz", (60000, 28, 28), 0)
    write("train-labels-idx1-ubyte.gz", (60000,), 9)
    monkeypatch.setenv("COVERLEARN_DATA", str(tmp_path))
    assert load_dataset("fashion_mnist").labels[0] == "Ankle boot"
    images.write_bytes(images.read_bytes()[:100])
    with pytest.raises(InputError, match="damaged or the wrong file"):
        load_dataset("fashion_mnist")


def data_config(name):
    with initialize_config_dir(str(CONF), version_base="1.3"):
        return compose("config", [f"data={name}"]).data


def test_every_name_has_a_config_with_the_python_defaults():
    options = {path.stem for path in (CONF / "data").glob("*.yaml")}
    assert options == {*PUBLISHED, *SHAPES, "file", "mnist_paper"}
    for name in PUBLISHED:
        assert data_config(name).name == name
    for name, shape in SHAPES.items():
        config = data_config(name)
        assert (config.name, config.n_points, config.noise) == (name, shape.n_points, shape.noise)
        assert set(config) == {"_target_", *inspect.signature(load_dataset).parameters}


def test_the_file_config_has_every_option_with_its_default():
    config = data_config("file")
    config.path = "table.csv"
    defaults = {name: p.default for name, p in inspect.signature(read_file).parameters.items()}
    del defaults["like"]  # task=place sets it to the run's data.
    assert config == defaults | {"_target_": "coverlearn.data.read_file", "path": "table.csv"}
