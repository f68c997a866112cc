"""Columns of text as numbers. One decimal mark holds for a whole file."""

import numpy as np

from coverlearn.data.files._entries import OTHER_MARK, is_gap, is_number, to_number
from coverlearn.data.files._header import Row
from coverlearn.data.files._request import Request, quote
from coverlearn.data.files._table import Column, Table


def decimal_mark(request: Request, table: Table, columns: list[Column]) -> str:
    """The mark that these columns use. Entries such as 1,234 follow those that leave no doubt."""
    if request.decimal is not None:
        return request.decimal
    spelled = [column for column in columns if isinstance(column.content, str)]
    if not table.may_group_by_points and not any("," in column.content for column in spelled):
        return "."
    votes = dict.fromkeys(OTHER_MARK, 0)
    doubtful = None
    for column in spelled:
        if "," not in column.content and "." not in column.content:
            continue
        settled = 0
        for i, entry in enumerate(column.entries()):
            point, comma = to_number(entry, "."), to_number(entry, ",")
            if (point is None) != (comma is None):
                votes["," if point is None else "."] += 1
                settled += 1
                if settled == 50:
                    break
            elif point != comma and doubtful is None:
                doubtful = (i, column, entry, point, comma)
    if doubtful is not None and not any(votes.values()):
        i, column, entry, point, comma = doubtful
        raise request.error(
            f"{table.place(i, column)} holds {quote(entry)}, which is {point:g} "
            f"with decimal=point and {comma:g} with decimal=comma. Set one of the two."
        )
    return max(votes, key=votes.__getitem__)


def to_numbers(column: Column, mark: str) -> np.ndarray:
    """The column's values, with NaN for each entry that is no number."""
    spelling_matters = isinstance(column.content, str) and mark == "," and "." in column.content
    if not spelling_matters and column.plain_numbers is not None:
        return column.plain_numbers
    if mark == "," and column.comma_numbers is not None:
        return column.comma_numbers
    entries = column.entries()
    value_of = {entry: to_number(entry, mark) for entry in set(entries)}
    return np.array([value_of[entry] for entry in entries], dtype=float)


def feature_values(request: Request, table: Table, column: Column, mark: str) -> np.ndarray:
    """A feature's values. Gaps are NaN, and any other entry that is no number is an error."""
    values = to_numbers(column, mark)
    is_spelled = isinstance(column.content, str)
    bad = np.flatnonzero(~np.isfinite(values) if is_spelled else np.isinf(values)).tolist()
    entries = column.entries() if bad else []
    bad = [i for i in bad if not is_gap(entries[i])]
    if request.content == "distances":  # There, infinity means "too far".
        is_far = {i for i in bad if entries[i].strip().lower().lstrip("+") in ("inf", "infinity")}
        bad = [i for i in bad if i not in is_far]
        values = np.where(np.isin(range(len(values)), list(is_far)), np.inf, values)
    if not bad:
        return values
    entry = entries[bad[0]].strip()
    fix = "Correct it, list it in missing, or set the column aside with exclude or label."
    if to_number(entry, mark) is None and to_number(entry, OTHER_MARK[mark]) is not None:
        problem = (
            f"holds {quote(entry)}, but the decimal mark is taken to be {mark!r} (see decimal)"
        )
    else:
        problem = (
            f"holds {quote(entry)}, which is not {'finite' if is_number(entry) else 'a number'}"
        )
    others = f" The column has {len(bad)} bad entries." if len(bad) > 1 else ""
    raise request.error(f"{table.place(bad[0], column)} {problem}.{others} {fix}")


def to_annotation(column: Column, mark: str = ".") -> np.ndarray:
    """Floats if nothing is lost by that, else text."""
    if column.kind == "numbers":
        values = to_numbers(column, mark).astype(float)
        bad = np.flatnonzero(~np.isfinite(values))
        entries = column.entries() if len(bad) else []
        if all(is_gap(entries[i]) for i in bad):
            return values
    return column.labels()


def finite_number(request: Request, row: Row, entry: str, mark: str) -> float:
    value = to_number(entry, mark)
    if value is None or not np.isfinite(value):
        raise request.error(f"row {row.number} holds {quote(entry)}, which is not a finite number.")
    return value
