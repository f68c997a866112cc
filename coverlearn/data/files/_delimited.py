"""Delimited text as rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from coverlearn._base import InputError
from coverlearn.data.files._cells import is_number, is_word
from coverlearn.data.files._decoding import lines_of, read_utf8
from coverlearn.data.files._layout import Row, table_from_rows
from coverlearn.data.files._request import Request, quote
from coverlearn.data.files._table import Table

DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "whitespace": " "}
_UNSPLIT = "\0"
# Round bounds on the corner of the file from which its format is told.
_SAMPLE_ROWS = 100
_SAMPLE_COLUMNS = 200


def read_text_table(request: Request) -> Table:
    rows, delimiter = text_rows(request)
    return table_from_rows(request, rows, delimiter)


def text_rows(request: Request, of_labels: bool = False) -> tuple[Iterator[Row], str]:
    """The rows that hold anything, and the delimiter that was used."""
    utf8 = read_utf8(request)
    skip, delimiter = request.skip_rows, request.delimiter
    if told := re.match(rb'"?sep=([ -~\t])"?[,;\t]*[\r\n]', utf8):  # A line for Excel.
        skip, delimiter = max(skip, 1), delimiter or told[1].decode()
    if request.path.suffix.lower() == ".pts" and re.match(rb"\s*\d+\s*[\r\n]", utf8):
        utf8 = _without_scan_counts(request, utf8)
    if delimiter is None:
        lines = (line for line in islice(lines_of(utf8), skip, None) if line.strip())
        sample = list(islice((line for line in lines if line[:2] != "# "), _SAMPLE_ROWS))
        delimiter = _guess_delimiter(request, sample, of_labels)
    return _split(request, islice(lines_of(utf8), skip, None), delimiter, skip), delimiter


def _without_scan_counts(request: Request, utf8: bytes) -> bytes:
    """The lines of a pts file, with each scan's number of points left blank."""
    count_line = rb"(?m)^[ \t]*(\d+)[ \t]*\r?$"
    parts = re.split(count_line, utf8)
    for declared, scan in zip(parts[1::2], parts[2::2], strict=True):
        if (found := sum(bool(line.strip()) for line in scan.splitlines())) != int(declared):
            raise request.error(f"a scan declares {int(declared):,} points, and has {found:,}.")
    return b"".join(parts[::2])


def _split(request: Request, lines: Iterable[str], delimiter: str, skipped: int) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # A strict reader would refuse the space in `"a" ,1`, so open quotes are looked for below.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = skipped + 1
    try:
        for cells in reader:
            last = skipped + reader.line_num
            if last > number and any(_swallows_rows(cell, delimiter) for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            if any(map(str.strip, cells)):
                yield Row(number, cells)
            number = last + 1
    except csv.Error as error:
        raise request.error(
            f"row {number} cannot be split into cells ({error}). Check its quotation marks."
        ) from error


def _swallows_rows(cell: str, delimiter: str) -> bool:
    """Whether a cell's later lines are rows of numbers rather than more of its text."""
    pieces = [piece for line in cell.splitlines()[1:] for piece in line.split(delimiter)]
    return sum(map(is_number, pieces)) >= max(2, len(pieces) / 2)


class _Trial:
    """How the later half of the sample, which is past any title, splits at one delimiter."""

    def __init__(self, request: Request, sample: list[str], delimiter: str) -> None:
        rows: list[list[str]] = []
        with suppress(InputError):
            rows.extend(row.cells for row in _split(request, sample, delimiter, 0))
        rows = rows[len(rows) // 2 :] or [[""]]
        self.width, n_regular = Counter(map(len, rows)).most_common(1)[0]
        self.is_even = n_regular == len(rows)
        self.splits = self.width > 1
        self.rows = [row[:_SAMPLE_COLUMNS] for row in rows if len(row) == self.width]
        cells = [cell for row in self.rows for cell in row]
        self.numbers = list(filter(is_number, cells))
        self.n_words = sum(map(is_word, cells))
        self.has_numbers = self.splits and 2 * len(self.numbers) >= len(self.rows)


def _may_be_one_column(sample: list[str]) -> bool:
    is_headed = len(sample) > 1 and sample[0].strip(' "\n').isidentifier()
    has_commas = any("," in line for line in sample)
    return is_headed and has_commas and all(re.fullmatch(r"-?\d+(,\d+)?\s*", s) for s in sample[1:])


def _guess_delimiter(request: Request, sample: list[str], of_labels: bool) -> str:
    trials = {d: _Trial(request, sample, d) for d in DELIMITERS.values()}
    spaces = trials.pop(" ")
    if request.decimal == "," and '"' not in "".join(sample[1:]):
        del trials[","]
    elif not of_labels and _may_be_one_column(sample):
        raise request.error(
            f"{quote(sample[1].strip())} may be one number or two, as the first row has one cell. "
            "Set decimal=comma, or delimiter=comma."
        )
    splitting = [d for d, trial in trials.items() if trial.splits]
    if of_labels:
        # Spaces and commas also stand inside labels, so they must split every row alike.
        has_ids = spaces.width == 2 and len({row[0] for row in spaces.rows}) == len(spaces.rows) > 2
        even = (d for d in splitting if trials[d].is_even)
        return next(even, " " if has_ids and spaces.is_even else _UNSPLIT)
    best = next((d for d in splitting if trials[d].has_numbers), None)
    if best is None:
        return " " if spaces.has_numbers else next(iter(splitting), _UNSPLIT)
    # Tabs mixed with spaces, or spaces between numbers that have decimal commas.
    if spaces.has_numbers and spaces.is_even:
        if spaces.n_words == 0 and (trials[best].n_words or not trials[best].is_even):
            return " "
        if best == "," and sum("," in cell for cell in spaces.numbers) > len(spaces.rows):
            return " "
    return best
