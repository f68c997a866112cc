"""Rows and columns are matched by their names, wherever both sides have names."""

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
