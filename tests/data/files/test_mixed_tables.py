"""Tables with categories, gaps, angles and mixed units, from files and from DataFrames."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from coverlearn import (
    CoverClustering,
    CoverlearnWarning,
    FuzzyCover,
    InputError,
    ShapeDiscover,
    infer_topology,
    learn_shape,
)
from coverlearn.data import Dataset, for_metric, load_dataset, new_rows, read_file, read_table

pytestmark = pytest.mark.filterwarnings("error::coverlearn.CoverlearnWarning")

RING = load_dataset("circle", n_points=200).points
FEATURES = ["age", "dose", "ward", "smokes", "hour"]
MIXED = {"features": FEATURES, "standardize": True, "impute": True, "periodic": {"hour": 24}}


@pytest.fixture
def patients():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "age": rng.normal(50, 10, 90).round(),
            "dose": rng.gamma(2, 0.1, 90),
            "ward": rng.choice(["east", "north", "west"], 90),
            "smokes": rng.choice(["yes", "no"], 90),
            "hour": rng.uniform(0, 24, 90),
        }
    )
    table.loc[[3, 8], "age"], table.loc[[8, 20, 21], "ward"] = np.nan, None
    return table


def test_a_category_and_an_angle_each_weigh_as_one_column(patients):
    data = read_table(patients, **MIXED)
    assert data.feature_names[2:5] == ("ward=east", "ward=north", "ward=west")
    variances = data.coordinates().var(axis=0)
    groups = np.add.reduceat(variances, [0, 1, 2, 5, 6])
    np.testing.assert_allclose(groups, 1)
    unscaled = read_table(patients.dropna(), features=["dose", "ward"]).coordinates()
    assert unscaled[:, 1:].var(axis=0).sum() == pytest.approx(1)


def test_a_frame_is_read_as_its_file_is(patients, read):
    from_file = read(patients.to_csv(index=False), **MIXED)
    for frame in (patients, patients.convert_dtypes(), patients.astype({"ward": "category"})):
        data = read_table(frame, **MIXED)
        np.testing.assert_allclose(data.coordinates(), from_file.coordinates())
        assert data.notes[1:] == from_file.notes[2:]


def test_gaps_are_refused_dropped_or_filled_aloud(patients):
    with pytest.raises(InputError, match=r"row 3 .*'age'.* 4 of the 90 points.*impute=true"):
        read_table(patients, features=FEATURES)
    assert read_table(patients, **MIXED | {"impute": False, "drop_incomplete": True}).n_points == 86
    data = read_table(patients, **MIXED)
    assert "5 gaps in 4 rows" in (notes := " ".join(data.notes))
    assert "2 in 'age', 3 in 'ward'" in notes
    assert set(data.points[:, 0]) <= set(patients["age"])
    assert np.sort(data.points[:, 2:5]).tolist() == [[0, 0, 1]] * 90


def test_filled_rows_stay_on_a_ring_and_many_are_a_doubt():
    rng = np.random.default_rng(0)
    points = RING.copy()
    points[:60, 0] = np.nan
    filled = read_table(points, impute=True).points
    assert abs(np.linalg.norm(filled, axis=1) - 1).max() < 0.25
    points = np.where(rng.random((100, 9)) < 0.3, np.nan, rng.normal(size=(100, 9)))
    with pytest.warns(CoverlearnWarning, match="were filled in"):
        assert read_table(points, impute=True).doubts


@pytest.mark.parametrize("name", ["table.csv", "table.npy"])
def test_a_row_with_no_value_is_left_out_with_a_note(tmp_path, name):
    points = RING.copy()
    points[7] = np.nan
    np.save(tmp_path / "table.npy", points)
    pd.DataFrame(points, columns=["a", "b"]).assign(kind="x").to_csv(
        tmp_path / "table.csv", index=False
    )
    data = read_file(tmp_path / name)
    np.testing.assert_allclose(data.points, np.delete(RING, 7, axis=0))
    assert "Left out 1 empty row: '7'." in data.notes


def test_new_rows_get_the_stored_treatment(patients, tmp_path, read):
    read_table(patients.fillna({"age": -9}), missing=-9, **MIXED).save(tmp_path / "data.npz")
    old = Dataset.load(tmp_path / "data.npz")
    new = patients.fillna({"age": -9}).loc[[8, 0], ::-1]
    for rows in (new_rows(new, old), read(new.to_csv(), like=old)):
        np.testing.assert_allclose(old.coordinates_of(rows)[1], old.coordinates()[0])
        # Its own filled copy is the nearest old row.
        np.testing.assert_allclose(old.coordinates_of(rows)[0], old.coordinates()[8])
    np.testing.assert_allclose(old.coordinates_of(new_rows(new[:1], old)), old.coordinates()[[8]])
    with pytest.warns(CoverlearnWarning, match="'south', which the old rows did not"):
        assert new_rows(new.assign(ward="south"), old).points[:, 2:5].max() == 0
    with pytest.raises(InputError, match=r"lacks features.*ward"):
        old.coordinates_of(new_rows(new.drop(columns="ward"), old))
    with pytest.raises(InputError, match=r"Row 1 .* has no value"):
        new_rows(new.reindex([0, 1]), old)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"features": ["dose", "name"]}, "90 different values .* neither numbers nor categories"),
        ({"impute": True, "drop_incomplete": True}, "Choose one"),
        ({"features": ["hour"], "periodic": "hour"}, r"periodic=\{hour:24\}"),
        ({"features": ["hour"], "periodic": {"hour": 0}}, "over 0"),
        ({"features": ["dose"], "periodic": {"hour": 24}}, "among the features"),
        ({"like": "old"}, "must be a Dataset"),
    ],
)
def test_bad_options_are_named(patients, options, message):
    with pytest.raises(InputError, match=message):
        read_table(patients.assign(name=[f"p{i}" for i in range(90)]), **options)


@pytest.mark.parametrize("turn", [360, 2 * np.pi])
def test_declared_angles_wrap_round(turn):
    rng = np.random.default_rng(0)
    centres = np.array([[-0.15, -0.1], [-0.35, 0.5], [0.15, 0.15]])
    shares = (np.repeat(centres, 80, axis=0) + rng.normal(0, 0.025, (240, 2)) + 0.5) % 1 - 0.5
    table = pd.DataFrame(turn * shares, columns=["phi", "psi"])
    with pytest.warns(CoverlearnWarning, match=r"periodic=\{psi:"):
        assert CoverClustering().fit(table).n_clusters_ == 4
    fitted = CoverClustering().fit(read_table(table, periodic=["phi", "psi"]))
    assert fitted.n_clusters_ == 3
    np.testing.assert_array_equal(fitted.predict(table + turn), fitted.labels_)
    seam = read_table({"a": [0.499 * turn, -0.499 * turn], "b": [0, 0]}, periodic={"a": turn})
    assert pdist(seam.coordinates()) == pytest.approx(0.002 * turn, rel=1e-3)


def test_one_periodic_column_is_a_loop_that_places_raw_rows():
    table = pd.DataFrame({"hour": np.random.default_rng(0).uniform(0, 24, 200)})
    found = infer_topology(read_table(table, periodic={"hour": 24}))
    assert found.betti == [1, 1, 0]
    np.testing.assert_allclose(found.angles_of(table[:9] + 24), found.angles[:9], atol=1e-3)


def test_an_accountants_negatives(read):
    data = read('a,b\n(0.78),1.5-\n0.5,"(1,200.5)"\n($2),–3 €\n')
    assert data.points.tolist() == [[-0.78, -1.5], [0.5, -1200.5], [-2, -3]]


def test_grades_are_categories_a_question_mark_is_a_gap_and_a_slip_is_an_error(read):
    text = "children,sex\n" + "0,F\n1,M\n2,F\n3+,M\n" * 4 + "1,?\n"
    data = read(text, features=["children", "sex"], impute=True)
    assert data.feature_names[3:] == ("children=3+", "sex=F", "sex=M")
    assert data.points[-1].tolist() == [0, 1, 0, 0, 0, 1]
    with pytest.raises(InputError, match=r"holds '3\+', which is not a number"):
        read(text.replace("3+", "3", 3), features=["children", "sex"], impute=True)


def test_places_are_found_by_their_names():
    table = pd.DataFrame({"Longitude": 88.4 + RING[:, 0] / 10, "lat": 22.5 + RING[:, 1] / 10})
    expected = infer_topology(table.to_numpy()[:, ::-1], metric="haversine_degrees")
    assert expected.betti == [1, 1, 0]
    with pytest.warns(CoverlearnWarning, match="'depth' has 100%"):
        wider = read_table(table.assign(depth=np.random.default_rng(0).normal(0, 50, 200)))
    for given in (table, table.set_axis(["LON_WGS84", "Latitude (°N)"], axis=1), wider):
        found = infer_topology(given, metric="haversine_degrees")
        assert found.confident
        np.testing.assert_array_equal(found.angles, expected.angles)
    fitted = CoverClustering(2, metric="haversine_degrees").fit(read_table(table))
    np.testing.assert_array_equal(fitted.predict(table), fitted.labels_)


def test_a_fill_value_among_places_stays_a_doubt():
    table = pd.DataFrame({"lon": 88.4 + RING[:, 0], "lat": RING[:, 1], "depth": RING[:, 0] + 9})
    table.iloc[:3, [0, 2]] = -99
    with pytest.warns(CoverlearnWarning, match="holds -99"):
        places = for_metric(read_table(table), "haversine_degrees")
    assert places.doubts == ("-99 in column 'lon' looks like a fill value",)


@pytest.mark.slow
def test_the_estimators_take_a_mixed_table_or_name_the_way(patients):
    with pytest.raises(InputError, match=r"'ward' is not numeric.*read_table"):
        infer_topology(patients)
    with pytest.raises(InputError, match=r"NaN.*read_table has impute"):
        infer_topology(patients[["age", "dose"]])
    fitted = ShapeDiscover(4, max_epochs=2).fit(read_table(patients, **MIXED))
    assert fitted.result_.data.feature_names[2] == "ward=east"
    np.testing.assert_array_equal(fitted.predict(patients), fitted.labels_)

    table = pd.DataFrame(RING, columns=["a", "b"]).assign(site="x")
    table.iloc[5, :2] = np.nan
    with pytest.warns(CoverlearnWarning, match="Set aside: 'site'.*1 empty row"):
        result = learn_shape(table, labels=np.arange(200) % 3, max_epochs=2)
    assert result.topology.betti == [1, 1, 0]
    assert result.data.labels[4:6].tolist() == ["1", "0"]


@pytest.mark.slow
def test_the_command_places_rows_as_the_run_read_its_own(patients, command, tmp_path, monkeypatch):
    patients = patients.replace("east", "Süd")
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    patients.to_csv(tmp_path / "old.csv", index=False, na_rep="#DIV/0!")
    patients.iloc[[8, 0, 20], ::-1].to_csv(tmp_path / "new.csv", index=False)
    quick = ("data=file", "logger=none", "output.pictures=false")
    read = (f"data.features={FEATURES}", "data.impute=true", "data.periodic={hour:24}")
    read += ("data.missing=[#DIV/0!]",)
    fit = ("data.path=old.csv", "data.standardize=true", "loss=paper", "trainer.max_epochs=2")
    assert command(*quick, *read, *fit, "n_cover=4", "hydra.run.dir=run")[0] == 0
    place = ("task=place", "run=run", "data.path=new.csv", "hydra.run.dir=new")
    assert command(*quick, *place)[0] == 0
    old, new = (FuzzyCover.load(tmp_path / name / "cover.npz") for name in ("run", "new"))
    np.testing.assert_allclose(new.memberships, old.memberships[[8, 0, 20]], atol=1e-6)
