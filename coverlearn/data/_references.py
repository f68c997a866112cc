"""The values by row that a user means by a name: a gene, a column, or a label."""

import difflib
import re
from typing import Any

import numpy as np

from coverlearn._base import InputError
from coverlearn.data._dataset import Dataset
from coverlearn.inputs import cycle_times


def orientation_named(
    data: Dataset, prefix: str, zero: Any, towards: Any, times: Any, period: Any
) -> dict[str, Any]:
    """The arguments of `InferredTopology.oriented`, from names. `prefix` is for messages."""
    return {
        "zero": None if zero is None else _values_named(data, f"{prefix}zero", zero),
        "towards": None if towards is None else _values_named(data, f"{prefix}towards", towards),
        "times": None if times is None else _times_named(data, f"{prefix}times", times),
        "period": period,
    }


def root_named(data: Dataset, name: str) -> int | np.ndarray:
    """A row's position, a label's mask or a feature's values. A bare number is a label first."""
    is_id = np.zeros(0, bool) if data.row_ids is None else data.row_ids.astype(str) == name
    if not re.fullmatch(r"row:\d+", name):
        try:
            return _values_named(data, "root", name)
        except InputError:
            if is_id.any():
                return int(is_id.argmax())
            if not name.isdecimal():
                raise
    if (row := int(name.removeprefix("row:"))) >= data.n_points:
        raise InputError(f"root={name} is no row: they count from 0 to {data.n_points - 1:,}.")
    return row


def _values_named(data: Dataset, option: str, key: Any) -> np.ndarray:
    """A feature's or a column's numbers; or a mask of the rows with a label, or "column:value"."""
    name, columns = str(key), _columns_of(data)
    matrix, features = data._described()
    if name in columns and columns[name].dtype.kind == "f":
        return columns[name]
    alike = [j for j, feature in enumerate(features) if feature.casefold() == name.casefold()]
    if name in features or len(alike) == 1:
        feature = matrix[:, [features.index(name) if name in features else alike[0]]]
        return np.asarray(feature.sum(axis=1), float)
    column, _, value = name.partition(":")
    searched = [(columns[column], value)] if column in columns else []
    for values, wanted in [
        *searched,
        *((v, name) for v in columns.values() if v.dtype.kind == "U"),
    ]:
        texts = values if values.dtype.kind == "U" else np.char.mod("%g", values)
        if (is_marked := np.isin(texts, [wanted, f"{wanted}.0"])).any():
            return is_marked
    raise InputError(
        f"{option}={key!r} is no feature, column of numbers or label of {data.name}."
        + _suggestion(name, [*features, *columns])
    )


def _times_named(data: Dataset, option: str, key: Any) -> np.ndarray:
    """A column of times, or those in the rows' names, with NaN where a row has none."""
    name, columns = str(key), _columns_of(data)
    if data.row_ids is not None:
        # A name that repeats was numbered to make it an id.
        names = np.array([re.sub(r" \(\d+\)$", "", row_id) for row_id in data.row_ids.tolist()])
        columns = dict.fromkeys(("row_id", data._id_name), names) | columns
    if name not in columns:
        raise InputError(
            f"{option}={key!r} is no column beside the features of {data.name}."
            + _suggestion(name, list(columns))
        )
    try:
        return cycle_times(columns[name])
    except InputError as error:
        raise InputError(f"{option}={key!r}: {error}") from error


def _columns_of(data: Dataset) -> dict[str, np.ndarray]:
    return ({} if data.labels is None else {data.label_name: data.labels}) | data.annotations


def _suggestion(name: str, known: list[str]) -> str:
    return "".join(
        f" Did you mean {close!r}?" for close in difflib.get_close_matches(name, known, 1)
    )
