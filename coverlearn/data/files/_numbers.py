"""Columns of text as numbers. One decimal mark holds for a whole file."""

import numpy as np

from coverlearn.data.files._cells import OTHER_MARK, is_gap, is_number, to_number
from coverlearn.data.files._header import Row
from coverlearn.data.files._request import Request, quote
from coverlearn.data.files._table import Column, Table


def decimal_mark(request: Request, table: Table, columns: list[Column]) -> str:
    """The mark that these columns use. Cells such as 1,234 follow the cells that leave no doubt."""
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
        for i, cell in enumerate(column.cells()):
            point, comma = to_number(cell, "."), to_number(cell, ",")
            if (point is None) != (comma is None):
                votes["," if point is None else "."] += 1
                settled += 1
                if settled == 50:
                    break
            elif point != comma and doubtful is None:
                doubtful = (i, column, cell, point, comma)
    if doubtful is not None and not any(votes.values()):
        i, column, cell, point, comma = doubtful
        raise request.error(
            f"{table.row(i)}, column {quote(column.name)} holds {quote(cell)}, which is {point:g} "
            f"with decimal=point and {comma:g} with decimal=comma. Set one of the two."
        )
    return max(votes, key=votes.__getitem__)


def to_numbers(column: Column, mark: str) -> np.ndarray:
    """The column's values, with NaN for each cell that is no number."""
    spelling_matters = isinstance(column.content, str) and mark == "," and "." in column.content
    if not spelling_matters and column.plain_numbers is not None:
        return column.plain_numbers
    if mark == "," and column.comma_numbers is not None:
        return column.comma_numbers
    cells = column.cells()
    value_of = {cell: to_number(cell, mark) for cell in set(cells)}
    return np.array([value_of[cell] for cell in cells], dtype=float)


def feature_values(request: Request, table: Table, column: Column, mark: str) -> np.ndarray:
    """A feature's values. Gaps pass, as NaN, only if their rows are to be dropped."""
    values = to_numbers(column, mark)
    bad = np.flatnonzero(~np.isfinite(values)).tolist()
    cells = column.cells() if bad else []
    if request.drop_incomplete:
        bad = [i for i in bad if not is_gap(cells[i])]
    if request.content == "distances":  # There, infinity means "too far".
        is_far = {i for i in bad if cells[i].strip().lower().lstrip("+") in ("inf", "infinity")}
        bad = [i for i in bad if i not in is_far]
        values = np.where(np.isin(range(len(values)), list(is_far)), np.inf, values)
    if not bad:
        return values
    cell = cells[bad[0]].strip()
    is_text = isinstance(column.content, str)
    fix = "Correct it, or set the column aside with exclude or label."
    if is_gap(cell):
        problem = f"has no value ({quote(cell)})" if cell and is_text else "is empty or NaN"
        fix = "Fill it in, set drop_incomplete=true, or set the column aside with exclude."
    elif to_number(cell, mark) is None and to_number(cell, OTHER_MARK[mark]) is not None:
        problem = f"holds {quote(cell)}, but the decimal mark is taken to be {mark!r} (see decimal)"
    else:
        problem = f"holds {quote(cell)}, which is not {'finite' if is_number(cell) else 'a number'}"
    others = f" The column has {len(bad)} bad cells." if len(bad) > 1 else ""
    raise request.error(
        f"{table.row(bad[0])}, column {quote(column.name)} {problem}.{others} {fix}"
    )


def to_annotation(column: Column, mark: str = ".") -> np.ndarray:
    """Floats if nothing is lost by that, else text."""
    if column.kind == "numbers":
        values = to_numbers(column, mark).astype(float)
        bad = np.flatnonzero(~np.isfinite(values))
        cells = column.cells() if len(bad) else []
        if all(is_gap(cells[i]) for i in bad):
            return values
    return column.labels()


def finite_number(request: Request, row: Row, cell: str, mark: str) -> float:
    value = to_number(cell, mark)
    if value is None or not np.isfinite(value):
        raise request.error(f"row {row.number} holds {quote(cell)}, which is not a finite number.")
    return value
