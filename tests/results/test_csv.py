import csv

import numpy as np
import pytest

from coverlearn.results import _csv


@pytest.mark.parametrize("largest", [999_999_999.999_999_9, 1e300, np.inf])
def test_lines_from_bytes_are_those_that_python_formats(tmp_path, monkeypatch, largest):
    monkeypatch.setattr(_csv, "_BLOCK_ENTRIES", 500)
    rng = np.random.default_rng(0)
    values = rng.normal(size=300) * 10.0 ** rng.integers(-8, 5, 300)
    values[:6] = 0, -0.0, np.nan, -largest, 0.999_999_9, 10
    ids = np.r_[0, -7, 2**62 + 1, rng.integers(10**12, size=297)]
    labels = rng.choice(["", "é 細胞", 'a,"b"\nc'], 300)

    def numbers(rows):
        return [_csv.with_decimals(values[rows], 6), _csv.with_seven_digits(values[rows, None])]

    _csv.write_rows(tmp_path / "rows.csv", {"row_id": ids, "label": labels}, ["a", "b"], numbers)
    plain = [
        [str(row), label, f"{value:.6f}".replace("nan", ""), f"{value:.7g}"]
        for row, label, value in zip(ids, labels, values, strict=True)
    ]
    with (tmp_path / "rows.csv").open(encoding="utf-8", newline="") as file:
        assert list(csv.reader(file)) == [["row_id", "label", "a", "b"], *plain]
