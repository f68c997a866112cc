"""Rows and columns are matched by their names, wherever both sides have names."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from coverlearn._base import InputError


def by_row_ids(values: Any, row_ids: np.ndarray | None, name: str) -> Any:
    """A pandas column in the order of `row_ids`, with gaps for the rows that it lacks."""
    if not hasattr(values, "iloc"):
        return values
    is_mask = values.dtype.kind == "b"
    if row_ids is not None and not np.array_equal(values.index.astype(str), row_ids):
        values = values.set_axis(values.index.astype(str))
        if not values.index.is_unique or not values.index.isin(row_ids).all():
            raise InputError(
                f"The index of {name} repeats, or names rows that the data lacks. To go by "
                "position, pass its to_numpy()."
            )
        values = values.reindex(row_ids, fill_value=False if is_mask else np.nan)
    return values.to_numpy(bool, na_value=False) if is_mask else values.to_numpy(na_value=np.nan)


def in_row_order(table: Any, row_ids: np.ndarray | None) -> Any:
    """A pandas table or column whose index is the `row_ids` in another order, put in theirs."""
    if row_ids is None or not hasattr(table, "iloc") or len(table) != len(row_ids):
        return table
    index = table.index.astype(str)
    order = index.get_indexer(row_ids) if index.is_unique else np.array([-1])
    return table.iloc[order] if len(set(order) - {-1}) == len(table) else table


def column_names(value: Any) -> tuple[str, ...] | None:
    """A table's column names, unless they only count its columns."""
    names = tuple(map(str, getattr(value, "columns", ())))
    return None if names == tuple(map(str, range(len(names)))) else names


def in_column_order(table: Any, names: Sequence[str] | None) -> Any:
    """A table's columns in the order of the `names` that the old rows had."""
    own = column_names(table)
    if own is None or not names or own == tuple(names) or not hasattr(table, "iloc"):
        return table
    position = {name: j for j, name in enumerate(own)}
    if lacking := [name for name in names if name not in position]:
        raise InputError(f"The new rows lack the column {lacking[0]!r}, which the old rows had.")
    if len(position) < len(own):
        raise InputError("Names repeat among the columns, so they must be in the old rows' order.")
    return table.iloc[:, [position[name] for name in names]]


def square_order(matrix: Any, rows: Any, columns: Any) -> np.ndarray | None:
    """For a matrix of pairs, the columns that match its rows by name; None if they do already."""
    if rows is None or columns is None or not len(rows) == len(columns) == matrix.shape[1]:
        return None
    position = {str(name): j for j, name in enumerate(columns)}
    order = np.array([position.get(str(name), -1) for name in rows])
    is_named = order >= 0
    if len(position) < len(order) or (order == np.arange(len(order)))[is_named].all():
        return None
    # Numbers that merely count the columns are no names.
    if all(map(str.isdecimal, position)) and not (abs(matrix - matrix.T) > 1e-6).sum():
        return None
    if not is_named.all():
        name = str(np.asarray(rows)[is_named.argmin()])
        raise InputError(f"The rows and columns are in two orders, and no column is {name!r}.")
    return order
