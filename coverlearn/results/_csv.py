"""CSV files with a line for each row of the data, put together as bytes.

Python would take seconds over a million lines, and would hold up the pictures meanwhile.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coverlearn._base import atomic_path
from coverlearn._base.kernels import kernel

# A round bound on the memory of a block.
_BLOCK_ENTRIES = 1_000_000
# Double precision holds every whole number of so many digits.
_MOST_DIGITS = 15
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_COMMA, _NEWLINE, _MINUS, _POINT, _ZERO = b",\n-.0"


def as_text(entry: str) -> str:
    """A user's text as a safe entry.

    A leading apostrophe keeps a spreadsheet from running a user's text as a formula.
    """
    return f"'{entry}" if _FORMULA.match(entry) and not _NUMBER.fullmatch(entry) else entry


def quoted(entry: str) -> str:
    if entry.isalnum():
        return entry
    text = as_text(entry)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


class Entries(NamedTuple):
    """A text for each row, as a span of UTF-8 bytes."""

    text: np.ndarray
    starts: np.ndarray
    ends: np.ndarray

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Entries":
        encoded = list(map(str.encode, texts))
        bounds = np.cumsum([0, *map(len, encoded)])
        return cls(np.frombuffer(bytearray().join(encoded), np.uint8), bounds[:-1], bounds[1:])

    def at(self, rows: np.ndarray) -> "Entries":
        return Entries(self.text, self.starts[rows], self.ends[rows])


def with_decimals(values: np.ndarray, decimals: int) -> Entries:
    """A column of numbers with so many digits after the point. NaN is left empty."""
    numbers = values.astype(float)
    if (np.abs(numbers) >= 10.0 ** (_MOST_DIGITS - decimals)).any():
        pattern = f"%.{decimals}f" if values.dtype.kind == "f" else "%d"
        return Entries.of((pattern % value).replace("nan", "") for value in values.tolist())
    # With room for a sign, a point, and a digit that rounding may add.
    text = np.empty((len(values), _MOST_DIGITS + 3), np.uint8)
    ends = np.arange(1, len(values) + 1) * text.shape[1]
    starts = _write_digits(np.rint(numbers * 10.0**decimals), decimals, text.ravel(), ends)
    return Entries(text.ravel(), starts, ends)


def with_seven_digits(values: np.ndarray) -> Entries:
    """Each row of a matrix as its numbers, with commas between them."""
    line = ",".join(["%.7g"] * values.shape[1]) + "\n"
    return Entries.of((line * len(values) % tuple(values.ravel().tolist())).splitlines())


def write_rows(
    path: Path,
    texts: dict[str, np.ndarray],
    names: list[str],
    numbers: Callable[[slice], Iterable[Entries]],
) -> None:
    """Write columns of text, then those that `numbers` gives, a block of rows at a time."""
    step = max(_BLOCK_ENTRIES // (len(texts) + len(names)), 1)
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        file.write((",".join([*map(quoted, texts), *names]) + "\n").encode())
        for start in range(0, len(texts["row_id"]), step):
            rows = slice(start, start + step)
            file.write(_lines([*(_named(each[rows]) for each in texts.values()), *numbers(rows)]))


def _named(column: np.ndarray) -> Entries:
    if column.dtype.kind in "iu":
        return with_decimals(column, 0)
    return Entries.of(map(quoted, map(str, column.tolist())))


def _lines(columns: Sequence[Entries]) -> memoryview:
    lengths = np.sum([column.ends - column.starts + 1 for column in columns], axis=0)
    lines, places = np.empty(lengths.sum(), np.uint8), lengths.cumsum() - lengths
    for column in columns:
        _append(*column, lines, places)
    lines[places - 1] = _NEWLINE
    return lines.data


@kernel
def _append(
    text: np.ndarray, starts: np.ndarray, ends: np.ndarray, lines: np.ndarray, places: np.ndarray
) -> None:
    """Copy each entry and a comma to its line's place, which moves on."""
    for row in range(len(places)):
        entry, line = text[starts[row] : ends[row]], lines[places[row] :]
        for index in range(len(entry)):
            line[index] = entry[index]
        line[len(entry)] = _COMMA
        places[row] += len(entry) + 1


@kernel
def _write_digits(
    wholes: np.ndarray, decimals: int, text: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    """Write each whole number backwards from its end, with a point, and return its start."""
    starts = ends.copy()
    for row in np.flatnonzero(~np.isnan(wholes)):
        rest, place = int(abs(wholes[row])), ends[row]
        while rest or ends[row] - place <= decimals + (decimals > 0):
            place -= 1
            if decimals and ends[row] - place == decimals + 1:
                text[place] = _POINT
            else:
                text[place], rest = _ZERO + rest % 10, rest // 10
        if np.signbit(wholes[row]):
            place -= 1
            text[place] = _MINUS
        starts[row] = place
    return starts
