"""Which columns become features, labels and row ids."""

import numpy as np
import pandas as pd
import pytest

from coverlearn import InputError
from coverlearn.data import read_file

TABLE = """cell_id,a,b,c,cluster,tissue,seen,blank
007,0.5,10,3,1,<b>x</b>,2024-01-05,
008,1.5,30,1,2,$x_1$,2024-01-06,
012,2.5,20,4,1,=1+1,2024-01-07,
013,3.5,50,1,2,NA,2024-01-08,
"""
IDS = ["007", "008", "012", "013"]


def test_default_roles_are_reported(read):
    data = read(TABLE)
    assert data.feature_names == ("a", "b", "c")
    assert data.ids().tolist() == IDS
    assert (data.label_name, data.labels.tolist()) == ("cluster", ["1", "2", "1", "2"])
    assert list(data.annotations) == ["tissue", "seen"]
    for fact in ("4 rows of 3 features", "'tissue' (text", "'seen' (dates", "'blank' (empty)"):
        assert fact in " ".join(data.notes)


def test_labels_stay_text(read):
    data = read(TABLE, label="tissue")
    assert data.labels.tolist() == ["<b>x</b>", "$x_1$", "=1+1", ""]
    assert data.feature_names == ("a", "b", "c")
    assert data.annotations["cluster"].tolist() == ["1", "2", "1", "2"]


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"features": ["c", "A"]}, "ca"),
        ({"features": "1:3"}, "ab"),
        ({"features": [1, -5]}, "ac"),
        ({"exclude": "b"}, "ac"),
        ({"label": 3}, "ab"),
        ({"features": "1:4", "label": "c"}, "ab"),
        ({"row_id": "b"}, "ac"),
    ],
)
def test_choosing_columns(read, options, names):
    data = read(TABLE, **options)
    assert data.feature_names == tuple(names)
    columns = {"a": [0.5, 1.5, 2.5, 3.5], "b": [10, 30, 20, 50], "c": [3, 1, 4, 1]}
    assert data.points.T.tolist() == [columns[name] for name in names]


def test_guesses_can_be_turned_off(read):
    data = read(TABLE, label=False, row_id=False, exclude="b")
    assert data.labels is data.row_ids is None
    assert data.annotations["b"].tolist() == [10, 30, 20, 50]
    assert read(TABLE, features=["a", "cluster"]).labels is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"label": "tisue"}, "Did you mean 'tissue'"),
        ({"label": 8}, "from 0 to 7"),
        ({"label": "1:3"}, "one column"),
        ({"label": True}, "names or positions"),
        ({"features": ["a", "tissue"]}, "row 5, column 'tissue' has no value.*impute"),
        ({"exclude": "1:4"}, "no column of numbers"),
        ({"row_id": "c"}, "row 5, column 'c' repeats '1' from row 3"),
        ({"pca": 4}, "at most 3"),
        ({"standardize": "yes"}, "true or false"),
        ({"sheet": "One"}, "sheet is for xlsx"),
        ({"encoding": "klingon"}, "no known encoding"),
        ({"labels_path": "absent.csv"}, "does not exist"),
    ],
)
def test_bad_options_are_named(read, options, message):
    with pytest.raises(InputError, match=message):
        read(TABLE, **options)


def test_a_number_that_is_both_name_and_position_is_refused(read):
    text = pd.DataFrame(np.eye(3) / 2).to_csv()
    with pytest.raises(InputError, match="3:4 for the first"):
        read(text, label=2)
    assert read(text, label="3:4").label_name == read(text, label="2").label_name == "2"


def test_incomplete_rows_can_be_dropped_and_the_rest_keep_their_ids(read):
    data = read("x,y,kind\n1,2,a\n,3,b\n4,NA,a\n5,6,b\n", drop_incomplete=True)
    assert data.points.tolist() == [[1, 2], [5, 6]]
    assert (data.ids().tolist(), data.labels.tolist()) == (["0", "3"], ["a", "b"])
    with pytest.raises(InputError, match="row 3"):
        read("x,y\n1,2\noops,3\n4,5\n", drop_incomplete=True)


def test_preprocessing_leaves_the_points_as_read(read):
    data = read(TABLE, standardize=True, pca=3)
    assert np.array_equal(data.points, read(TABLE).points)
    assert data.coordinates().var(axis=0).sum() == pytest.approx(3)


@pytest.mark.parametrize("names", [["group", "id", "c", "d"], [0, 1, 2, 3], [11, 7, 30, 4]])
@pytest.mark.parametrize("style", [{}, {"index_label": False}, {"index_label": "from"}])
def test_a_square_table_with_row_names(read, names, style):
    distances = abs(np.arange(4) - np.arange(4)[:, None])
    data = read(pd.DataFrame(distances, names, names).to_csv(**style))
    assert np.array_equal(data.points, distances)
    assert data.ids().tolist() == list(map(str, names))


@pytest.mark.parametrize(
    "text",
    [
        "T cell\nB\nNA\nT cell\n",
        "kind\nT cell\nB\nNA\nT cell\n",
        '"","x"\n"1","T cell"\n"2","B"\n"3",NA\n"4","T cell"\n',
        '"x"\n"1" "T cell"\n"2" "B"\n"3" NA\n"4" "T cell"\n',
        "013\tT cell\n008\tB\n007\tT cell\n099\tB\n",
        "batch,id,cell type\n1,013,T cell\n1,008,B\n2,007,T cell\n",
    ],
)
def test_labels_from_a_second_file(read, tmp_path, text):
    (tmp_path / "labels.txt").write_text(text)
    data = read(TABLE, labels_path=tmp_path / "labels.txt")
    assert data.labels.tolist() == ["T cell", "B", "", "T cell"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\nb\na\n", "3 labels for 4 rows"),
        ("a\nb\na\nb\na\n", "5 labels for 4 rows"),
        ("label\na\nb\na\n", "3 labels for 4 rows"),
        ("p,a\nq,b\nr,a\ns,b\n", "do not match"),
        ("007,a\n007,b\n008,a\n012,b\n", "two labels"),
    ],
)
def test_labels_that_do_not_fit(read, tmp_path, text, message):
    (tmp_path / "labels.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        read(TABLE, labels_path=tmp_path / "labels.txt")


def test_labels_from_an_array(read, tmp_path):
    np.save(tmp_path / "y.npy", [3.0, 1.0, np.nan, 3.0])
    assert read(TABLE, labels_path=tmp_path / "y.npy").labels.tolist() == ["3", "1", "", "3"]


def test_real_tables(data_folder):
    diabetes = read_file(data_folder / "samples/diabetes.csv")
    assert (diabetes.points.shape, diabetes.label_name) == ((145, 5), "group")

    human = data_folder / "human.txt"
    assert np.array_equal(read_file(human).points, np.loadtxt(human))

    digits = read_file(data_folder / "optdigits/optdigits.tra", label=-1)
    assert (digits.points.shape, len(set(digits.labels))) == ((3823, 64), 10)

    worm = data_folder / "celegans_embryo_data"
    cells = read_file(worm / "CESub_Xu.csv", labels_path=worm / "celltype.csv")
    assert cells.points.shape == (6188, 2)
    assert cells.ids()[0] == "AAACCTGCAAGACGTG-300.1.1"
    assert cells.labels[:2].tolist() == ["AFD", ""]
