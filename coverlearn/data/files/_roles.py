"""Which column holds the row ids, which the labels, and which are no measurements."""

import re
import unicodedata
from collections import Counter

import numpy as np

from coverlearn.data.files._cells import clean, is_counter, is_number, is_word
from coverlearn.data.files._request import Request, listing, quote
from coverlearn.data.files._table import Column, Table
from coverlearn.inputs import label_rank, names_a_date, names_an_id, names_an_index

_ROW_NAMES = "row names"
_COUNTER = "it counts the rows"
_IDENTIFIER = "an identifier"
CLASSES = "class numbers, by its name"
# A judgement. Fewer rows can count upwards by chance.
_LEAST_ROWS_TO_COUNT = 5
# So many labels are believable however few the rows, as with the ten digits.
_MOST_CLASSES = 10


def reasons_against(table: Table) -> dict[int, str]:
    """Why each column that is no feature by default is none."""
    first, *rest = table.columns
    # A table of distances: whatever its columns are called, they are all alike.
    if len(rest) == table.n_rows and first.ids().tolist() == [column.name for column in rest]:
        return {0: _ROW_NAMES}
    reasons = {j: _reason_against(table, j) for j in range(len(table.columns))}
    return {j: reason for j, reason in reasons.items() if reason}


def _reason_against(table: Table, j: int) -> str | None:
    column = table.columns[j]
    if column.kind == "empty":
        return "empty"
    leads = all(before.kind == "empty" for before in table.columns[:j])
    is_named_so = table.has_header and names_an_index(column.name) and (column.name or leads)
    if column.is_index or is_named_so:
        return _ROW_NAMES
    if column.kind == "text":
        return _describe_text(column)
    if column.kind == "dates" or (names_a_date(column.name) and column.is_whole()):
        return "dates or times"
    if label_rank(column.name):
        return CLASSES if column.is_whole() else "named like a label"
    if names_an_id(column.name) and column.is_whole():
        return _IDENTIFIER
    if leads and table.n_rows >= _LEAST_ROWS_TO_COUNT and j + 1 < len(table.columns):
        cells = column.cells()
        if is_counter(cells):
            return _COUNTER
        is_padded = any(re.fullmatch(r"0\d+", cell) for cell in cells)
        if is_padded and column.is_whole() and column.n_distinct == table.n_rows:
            return _IDENTIFIER
    return None


def _describe_text(column: Column) -> str:
    cells = column.cells()
    example = next(filter(is_word, cells), cells[0])
    n_numbers = 0 if column.is_category else sum(map(is_number, cells))
    return f"text, such as {quote(clean(example))}" + (
        f", in all but {n_numbers} cells" if n_numbers else ""
    )


def guess_row_id(table: Table, reasons: dict[int, str]) -> int | None:
    def rank(j: int) -> int:
        column = table.columns[j]
        if reasons[j] == _ROW_NAMES:
            return 2 if is_counter(column.cells()) else 4
        if reasons[j] == _IDENTIFIER or (column.kind == "text" and names_an_id(column.name)):
            return 3
        is_text = column.kind == "text" and not label_rank(column.name)
        return int(is_text or reasons[j] == _COUNTER)

    ranked = sorted(filter(rank, reasons), key=rank, reverse=True)
    return next((j for j in ranked if table.columns[j].n_distinct == table.n_rows), None)


def doubt_repeated_ids(request: Request, table: Table, reasons: dict[int, str]) -> int | None:
    """Warn of a column that would name the rows but for repeats, as with shared barcodes."""
    for j, reason in reasons.items():
        column = table.columns[j]
        is_named = reason in (_ROW_NAMES, _IDENTIFIER) or names_an_id(column.name)
        if is_named and column.n_distinct > max(table.n_rows / 4, _MOST_CLASSES):
            repeats = [name for name, count in Counter(column.ids().tolist()).items() if count > 1]
            request.doubt(
                f"{quote(column.name)} repeats {listing(map(quote, repeats), 3)}, so rows are "
                "known by their position. The column is written beside them in membership.csv."
            )
            return j
    return None


def guess_label(candidates: dict[int, Column], n_rows: int) -> int | None:
    """The column named most like a label, else the first column of text with repeated values."""

    def rank(j: int) -> int:
        column = candidates[j]
        by_name = label_rank(column.name)
        if by_name and (column.kind == "text" or (column.kind == "numbers" and column.is_whole())):
            return 1 + by_name
        return int(column.kind == "text" and 2 <= column.n_distinct <= n_rows / 2)

    return max(filter(rank, candidates), key=rank, default=None)


def checked_ids(request: Request, table: Table, column: Column) -> np.ndarray:
    ids = column.ids()
    seen: dict[str, int] = {}
    for i, row_id in enumerate(ids.tolist()):
        if not row_id or seen.setdefault(row_id, i) != i:
            problem = (
                f"repeats {quote(row_id)} from {table.row(seen[row_id])}" if row_id else "is empty"
            )
            raise request.error(
                f"{table.row(i)}, column {quote(column.name)} {problem}, so the column cannot name "
                "the rows. Choose another row_id, or row_id=false."
            )
    return ids


def checked_labels(request: Request, labels: np.ndarray) -> np.ndarray:
    """The labels as written, with a note if two differ by what looks like a slip."""
    first_spelling: dict[str, str] = {}
    for label in np.unique(labels).tolist():
        key = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        if first_spelling.setdefault(key, label) != label:
            request.doubt(
                f"The labels {quote(first_spelling[key])} and {quote(label)} differ only in case, "
                "letter width or a final period, and count as two classes."
            )
            break
    return labels
