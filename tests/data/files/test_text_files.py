"""One table, saved in many ways, is one data set."""

import bz2
import gzip
import io
import lzma
import unicodedata

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from coverlearn import CoverlearnWarning, InputError
from coverlearn.data import read_file

pytestmark = pytest.mark.filterwarnings("error::coverlearn.CoverlearnWarning")

CLEAN = """id,x,y,kind
a,1.5,-2,café
b,0.25,1468,tea
c,3.5,7,café
d,1234.5,9,tea
e,6.5,4,tea
f,7.5,5,café
"""
POINTS = [[1.5, -2], [0.25, 1468], [3.5, 7], [1234.5, 9], [6.5, 4], [7.5, 5]]
LABELS = ["café", "tea", "café", "tea", "tea", "café"]
HEADER, BODY = CLEAN.split("\n", 1)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
NUMBERS = "".join(f"{x} {y}\n" for x, y in POINTS)

SAVED_AS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "separate accents": unicodedata.normalize("NFD", CLEAN),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n  \n") + ",,,\n",
    "stray spaces": CLEAN.replace(",", " , "),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter below the header": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "quoted": '"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   "),
    "tabs and spaces": CLEAN.replace(",", " ").replace(" ", " \t "),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "grouped by points": GERMAN.replace("1468", "1.468").replace("1234", "1.234"),
    "grouped by spaces": GERMAN.replace("1468", "1\u202f468"),
    "grouped by commas": CLEAN.replace("1468", '"1,468"'),
    "typographic minus": CLEAN.replace("-", "−"),
    "fortran exponent": CLEAN.replace("1468", "1.468D+03"),
    "line for excel": "sep=;\n" + GERMAN,
    "title": "Drinks, by size\n\n" + CLEAN,
    "padded title": "Drinks,,,\n,,,\n" + CLEAN,
    "export details": "Exported,2024-01-05\nRows,6\n" + CLEAN,
    "comments": "# made today\n" + CLEAN.replace("c,3", "# checked\nc,3"),
    "group names": ",size,size,\n" + CLEAN,
    "units": HEADER + "\n,cm,kg,\n" + BODY,
    "dashes for units": HEADER + "\n,-,-,\n" + BODY,
    "totals": CLEAN + "Total,1253.75,1491,\n",
    "footnote": CLEAN + "Source: our own survey\n",
    "pandas index": pd.read_csv(io.StringIO(CLEAN)).to_csv(),
    "pandas index twice": pd.read_csv(
        io.StringIO(pd.read_csv(io.StringIO(CLEAN)).to_csv())
    ).to_csv(),
    "write.table": CLEAN.removeprefix("id,").replace(",", " "),
    "write.csv": '""' + CLEAN.removeprefix("id"),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_way_of_saving_gives_the_same(read, way):
    data = read(SAVED_AS[way])
    assert data.points.tolist() == POINTS
    assert data.feature_names == ("x", "y")
    assert data.labels.tolist() == LABELS
    assert data.ids().tolist() == list("abcdef")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (NUMBERS, None),
        (NUMBERS.replace(" ", ","), None),
        (NUMBERS.replace(".", ","), None),
        (NUMBERS.replace(" ", "\t\t", 4), None),
        ("Scan\n" + NUMBERS, None),
        ("Scan of a cup\n" + NUMBERS, None),
        ("# x y\n" + NUMBERS, ("x", "y")),
        (pd.DataFrame(POINTS).to_csv(), ("0", "1")),
        (pd.DataFrame(POINTS).to_csv(index=False), ("0", "1")),
        (pd.DataFrame(POINTS).to_csv(header=False), None),
        (
            pd.DataFrame(POINTS, columns=["a b", "c d"]).to_csv(sep="\t", index=False),
            ("a b", "c d"),
        ),
        (
            "sample,400,410\n" + pd.DataFrame(POINTS, list("abcdef")).to_csv(header=False),
            ("400", "410"),
        ),
    ],
)
def test_tables_of_numbers_alone(read, text, names):
    data = read(text)
    assert data.points.tolist() == POINTS
    assert data.feature_names == names


@given(
    arrays(float, (7, 3), elements=st.floats(-1e9, 1e9), unique=True),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", ".")]),
    st.booleans(),
)
def test_what_pandas_writes_is_read_exactly(tmp_path_factory, points, style, index):
    path = tmp_path_factory.mktemp("table") / "table.csv"
    points[0] = np.pi
    frame = pd.DataFrame(points, columns=list("xyz"))
    frame.to_csv(path, sep=style[0], decimal=style[1], index=index)
    assert np.array_equal(read_file(path, skip_footer=0, features=list("xyz")).points, points)


def test_a_table_longer_than_one_block(read):
    points = np.random.default_rng(0).integers(100, size=(3000, 100))
    text = pd.DataFrame(points).to_csv(index=False)
    assert np.array_equal(read(text).points, points)
    with pytest.raises(InputError, match="row 3002, column '1'"):
        read(text + "1,x" + ",1" * 98)


@pytest.mark.parametrize(
    ("encoding", "word"),
    [("cp1252", "café"), ("cp1251", "Контрольная группа"), ("gbk", "对照组样本")],
)
def test_a_code_page_is_guessed_aloud_or_given(read, encoding, word):
    content = CLEAN.replace("café", word).encode(encoding)
    with pytest.warns(CoverlearnWarning, match="set encoding"):
        assert read(content).points.tolist() == POINTS
    assert read(content, encoding=encoding).labels[0] == word


def test_a_stray_byte_does_not_spoil_the_rest(read):
    content = (CLEAN + "g,1,1,café\nh,2,2,café\n").encode().replace("é".encode(), b"\xe9", 1)
    with pytest.warns(CoverlearnWarning, match="stray"):
        assert set(read(content).labels) == {"café", "tea"}


@pytest.mark.parametrize(
    "entry", ["", "NA", "nan", "inf", "#DIV/0!", "about 3", "1_0", "10²", "<5"]
)
@pytest.mark.parametrize(("row", "old"), [(2, "1.5"), (4, "3.5"), (7, "7.5")])
def test_one_bad_entry_is_an_error_with_its_place(read, entry, row, old):
    with pytest.raises(InputError, match=f"row {row}, column 'x'"):
        read(CLEAN.replace(old, entry))


@pytest.mark.parametrize(
    ("text", "message", "options", "first_point"),
    [
        ("x;y\n1,234;2\n5,678;3\n", "decimal=comma", {"decimal": "comma"}, [1.234, 2]),
        ("x;y\n1.234;2\n5.678;3\n", "decimal=point", {"decimal": "comma"}, [1234, 2]),
        ("x\n1,5\n2,5\n3,25\n", "one number or two", {"decimal": "comma"}, [1.5]),
        ("0,1\n5,3\n2,2\n", "header=true", {"header": False}, [0, 1]),
        ("0,1\n5,3\n2,2\n", "header=true", {"header": True}, [5, 3]),
        ("x 0.5 1.5\n1 2 3\n4 5 6\n", "'x' among numbers", {"header": True}, [1, 2, 3]),
        ("3\n1 2 3\n4 5 6\n7 8 9\n", "row 1, column", {"skip_rows": 1}, [1, 2, 3]),
        ("x,y\n1,2\n3,4\n5,6\n7,8,9\n", "row 5 has 3 entries", {"skip_footer": 1}, [1, 2]),
        ("x,y\n1.5,2,3\n2.5,4,1\n", "has 2 entries", {"skip_rows": 1}, [1.5, 2, 3]),
        ("x:y\n1.5:2\n3.5:4\n", "no column of numbers", {"delimiter": ":"}, [1.5, 2]),
    ],
)
def test_an_ambiguous_file_names_its_cause_and_an_option_settles_it(
    read, text, message, options, first_point
):
    with pytest.raises(InputError, match=message):
        read(text)
    assert read(text, **options).points[0].tolist() == first_point


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n \n", "no data"),
        (HEADER, "no row of data"),
        (CLEAN + CLEAN, "row 8, column 'x'"),
        (CLEAN.replace("b,0.25,1468,tea", 'b,0.25,1468,"tea'), "row 3 .*quotation"),
        (GERMAN.replace("3,5", "3.5"), "row 4, column 'x' .*decimal mark"),
        (gzip.compress(CLEAN.encode())[:-12], "truncated"),
        (bytes(range(256)) * 4, "neither text"),
    ],
)
def test_broken_files(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_doubts_are_warnings(read):
    with pytest.warns(CoverlearnWarning, match="'Tea' and 'tea'"):
        read(CLEAN.replace("tea", "Tea", 1))
    with pytest.warns(CoverlearnWarning, match="skip_footer=1"):
        read(NUMBERS + "1253.75 1491\n")
    with pytest.warns(CoverlearnWarning, match="'visit' may hold dates"):
        read("x,visit\n0.5,45296\n1.5,45300\n")


def test_size_limits(read):
    with pytest.raises(InputError, match="raise max_values"):
        read(gzip.compress(b"1 2\n" * 10000), max_values=1000)
    with pytest.raises(InputError, match="raise max_values"):
        read("1 2\n" * 600, max_values=1000)
