"""A doubt about the input is a warning and a cause in the answer. Ordinary data has none."""

import numpy as np
import pandas as pd
import pytest

from coverlearn import CoverlearnWarning, infer_topology
from coverlearn.data import SHAPES, Dataset, load_dataset, read_table
from coverlearn.inputs import check_whole_input

pytestmark = pytest.mark.filterwarnings("error::coverlearn.CoverlearnWarning")

RNG = np.random.default_rng(0)
RING = pd.DataFrame(load_dataset("circle", n_points=200).points, columns=["a", "b"])
ALONG = np.linspace(0, 1, 200)


def with_fill_value(code, every=40):
    return RING.assign(b=RING["b"].where(np.arange(200) % every > 0, code))


DOUBTFUL = {
    "-999 in column 'b' looks like a fill value": (with_fill_value(-999), {"missing": []}),
    "9999 in column 'b'": (with_fill_value(9999, 200), {"missing": 9999, "impute": True}),
    "-99.9 in": (with_fill_value(-99.9).astype("f4"), {"missing": -99.9, "drop_incomplete": True}),
    "-1234 in": (with_fill_value(-1234), {"missing": [-1234], "impute": True}),
    "-1 in": (with_fill_value(-9).add([0, 8]), {"missing": -1, "impute": True}),
    "'mass' has 100% of the variance": (RING.assign(mass=RNG.normal(4e3, 800, 200)), {}),
    "not declared periodic": (RING.assign(wind=RNG.uniform(0, 360, 200)), {"periodic": "wind"}),
    "look like angles": (RING.assign(c=RNG.vonmises(3, 9, 200)), {"periodic": "c"}),
    "'time' seems to number the rows": (RING.assign(time=50 * ALONG), {"exclude": "time"}),
}


@pytest.mark.parametrize("cause", DOUBTFUL)
def test_a_doubt_reaches_the_input_at_both_doors_until_an_option_settles_it(cause, tmp_path):
    table, options = DOUBTFUL[cause]
    with pytest.warns(CoverlearnWarning):
        read_table(table).save(tmp_path / "data.npz")
        given = check_whole_input(table, "euclidean")
    assert cause in given.doubts[0]
    stored = check_whole_input(Dataset.load(tmp_path / "data.npz"), "euclidean")
    assert stored.doubts == given.doubts
    assert not read_table(table, standardize=True, **options).doubts


def test_a_doubted_answer_is_not_confident():
    assert infer_topology(RING).confident
    with pytest.warns(CoverlearnWarning, match="standardize=true"):
        found = infer_topology(RING.assign(mass=RNG.uniform(3000, 6000, 200)))
    assert "(not confident): column 'mass' has 100% of the variance" in str(found)


def test_mixed_units_and_samples_across_are_told_without_a_file():
    with pytest.warns(CoverlearnWarning, match="Column 2 has"):
        assert check_whole_input(RNG.normal([44, 17, 4200], [9, 2, 800], (99, 3)), "l2").doubts
    genes = pd.DataFrame(RNG.random((30, 8)), [f"ENSG{i:011}" for i in range(30)], list("abcdefgh"))
    with pytest.warns(CoverlearnWarning, match="transpose"):
        assert check_whole_input(genes, "cosine").doubts == ("the table looks transposed",)


def test_whole_numbers_are_no_codes_once_scaled_or_periodic():
    table = RING.assign(age=RNG.integers(20, 30, 200), hour=RNG.integers(0, 24, 200))
    assert not read_table(table, standardize=True, periodic={"hour": 24}).doubts


def test_shapes_and_thin_things_are_not_doubted():
    line = np.c_[100 * ALONG, RNG.normal(5, 0.1, (200, 2))]
    wave = np.c_[2 * np.pi * ALONG, np.sin(2 * np.pi * ALONG)]
    components = RNG.normal(0, [30, 3, 1, 0.3], (200, 4))
    thin = [line, pd.DataFrame(line, columns=list("xyz")), wave, components]
    thin.append(pd.DataFrame(components).add_prefix("PC"))
    for points in (*thin, *(load_dataset(name, n_points=500).points for name in SHAPES)):
        assert not check_whole_input(points, "euclidean").doubts


def test_measured_data_of_known_shape_is_not_doubted(data_folder):
    paths = sorted(data_folder.glob("*/*.npz"))
    if not paths:
        pytest.skip("needs the prepared data sets of known shape")
    for path in paths:
        assert not check_whole_input(np.load(path)["points"], "euclidean").doubts, path.name
