"""Any table reads back the same, and a damaged file gives what it holds or an `InputError`.

For a longer search: pytest tests/data/files/test_properties.py --hypothesis-profile long
"""

import gzip
import io
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse
from scipy.io import mmwrite, savemat

from coverlearn import InputError
from coverlearn.data import read_file

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::coverlearn.CoverlearnWarning")]

# Never whole, so that no column passes for ids; and exact in single precision.
EIGHTHS = st.integers(-4000, 4000).map(lambda n: (2 * n + 1) / 16)
POINTS = arrays(float, st.tuples(st.integers(6, 14), st.just(3)), elements=EIGHTHS, unique=True)


def lines(points, start=""):
    return "".join(f"{start}{' '.join(map(str, row))}\n" for row in points.tolist())


def frame(points):
    return pd.DataFrame(points, columns=["alpha", "beta", "gamma"])


def saved(save):
    def write(points):
        save(file := io.BytesIO(), points)
        return file.getvalue()

    return write


def ply(points, form):
    axes = "".join(f"property double {axis}\n" for axis in "xyz")
    head = f"ply\nformat {form} 1.0\nelement vertex {len(points)}\n{axes}element face 2\n"
    return f"{head}property list uchar uchar vertex_indices\nend_header\n".encode()


def pcd(points, form):
    return f"FIELDS x y z\nSIZE 8 8 8\nTYPE F F F\nPOINTS {len(points)}\nDATA {form}\n".encode()


TEXT = {
    "a.csv": lambda p: frame(p).to_csv(index=False).encode(),
    "a.xyz": lambda p: lines(p).encode(),
    "a.pts": lambda p: f"{len(p)}\n{lines(p)}".encode(),
    "a.obj": lambda p: f"{lines(p, 'v ')}f 1 2 3\n".encode(),
    "a.off": lambda p: f"OFF\n{len(p)} 2 0\n{lines(p)}3 0 1 2\n3 1 2 3\n".encode(),
    "a.ply": lambda p: ply(p, "ascii") + f"{lines(p)}3 0 1 2\n4 0 1 2 3\n".encode(),
    "a.pcd": lambda p: pcd(p, "ascii") + lines(p).encode(),
    "a.mtx": saved(lambda file, p: mmwrite(file, sparse.coo_array(p.T))),
}
BINARY = {
    "b.ply": lambda p: ply(p, "binary_little_endian") + p.tobytes() + bytes([3, 0, 1, 2] * 2),
    "b.pcd": lambda p: pcd(p, "binary") + p.tobytes(),
    "a.csv.gz": lambda p: gzip.compress(TEXT["a.csv"](p)),
    "a.npy": saved(np.save),
    "a.npz": saved(lambda file, p: np.savez(file, X=p)),
    "b.npz": saved(lambda file, p: sparse.save_npz(file, sparse.csr_array(p))),
    "a.mat": saved(lambda file, p: savemat(file, {"X": p})),
    "b.mat": saved(lambda file, p: savemat(file, {"X": sparse.csc_array(p)})),
    "a.parquet": saved(lambda file, p: frame(p).to_parquet(file)),
    "a.xlsx": saved(lambda file, p: frame(p).to_excel(file, index=False)),
}
WRITERS = TEXT | BINARY


@pytest.fixture(scope="module")
def points_in(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def read(name, content):
        (folder / name).write_bytes(content)
        points = read_file(folder / name, max_values=10**6).points
        return points.toarray() if sparse.issparse(points) else points

    return read


@pytest.mark.parametrize("name", WRITERS)
@given(points=POINTS)
def test_every_format_reads_back_the_same(points_in, name, points):
    np.testing.assert_array_equal(points_in(name, WRITERS[name](points)), points)


@given(
    points=POINTS,
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", " ."]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    header=st.booleans(),
    has_ids=st.booleans(),
    quoting=st.sampled_from([0, 1, 2]),
)
def test_every_way_to_write_text_reads_back_the_same(
    points_in, points, marks, ending, encoding, header, has_ids, quoting
):
    table = frame(points).rename(index="row{}".format)
    options = {"header": header, "index": has_ids, "quoting": quoting, "lineterminator": ending}
    text = table.to_csv(sep=marks[0], decimal=marks[1], index_label="id", **options)
    np.testing.assert_array_equal(points_in("a.txt", text.encode(encoding)), points)


@pytest.mark.parametrize("name", WRITERS)
@given(points=POINTS, share=st.floats(0, 1))
def test_a_cut_file_gives_the_points_that_it_holds_or_an_error(points_in, name, points, share):
    content = WRITERS[name](points)
    content = content[: int(share * len(content))]
    with suppress(InputError):
        found = points_in(name, content)
        expected = points[: len(found), : found.shape[1] if len(found) == 1 else 3].copy()
        if name in TEXT and found[-1, -1] != expected[-1, -1]:
            # The file holds a shorter last number.
            expected[-1, -1] = float(content.replace(b",", b" ").split()[-1].rstrip(b"E-"))
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("name", TEXT)
@given(points=POINTS, share=st.floats(0, 0.999), copies=st.sampled_from([0, 2]))
def test_a_dropped_or_doubled_line_changes_no_other_point(points_in, name, points, share, copies):
    parts = TEXT[name](points).splitlines(keepends=True)
    at = int(share * len(parts))
    held = points.tolist()
    with suppress(InputError):
        found = points_in(
            name, b"".join([*parts[:at], *parts[at : at + 1] * copies, *parts[at + 1 :]])
        )
        words = parts[at].replace(b",", b" ").decode().split()[-3:]
        held = [r for r in held for _ in range(copies if list(map(str, r)) == words else 1)]
        assert found.tolist() == held
