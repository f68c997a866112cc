"""A table that is a time series: its column of times, its channels, and its sliding windows."""

import re
from dataclasses import replace

import numpy as np
from scipy import sparse

from coverlearn._base import InputError
from coverlearn._series import on_even_grid, sliding_windows, times_as_numbers
from coverlearn.data._dataset import Dataset
from coverlearn.data.files._entries import is_date
from coverlearn.data.files._request import ColumnKey, Request, listing, quote
from coverlearn.data.files._table import find_column
from coverlearn.inputs import names_a_time

_HINT = "If the rows are steps in time, data.window=auto finds their periods and phases."
# These only decide whether a note is given.
_FEWEST_ROWS_TO_HINT, _MOST_CHANNELS_TO_HINT = 30, 20
# At this, a row explains half of the next one's variance.
_LEAST_AUTOCORRELATION = 0.7
_DATE = re.compile(r"\d{4}[-/ ]?(\d\d?|Q[1-4])")


def as_windows(
    request: Request, dataset: Dataset, window: int | None, time: ColumnKey | None
) -> Dataset:
    """The data set with each row as the window round it. The channels stay, to colour by."""
    if sparse.issparse(dataset.points) or request.content != "points":
        raise request.error("window needs a dense table of values, with a row a time step.")
    names = dataset.feature_names or [f"column {j}" for j in range(dataset.points.shape[1])]
    channels = dict(zip(names, dataset.points.T.astype(float), strict=True))
    columns = _other_columns(dataset) | channels
    clock = _clock_among(request, columns, time)
    aside = [n for n in channels if n == clock or (request.features is None and names_a_time(n))]
    used = [name for name in channels if name not in aside]
    if not used:
        raise request.error("no column is left beside the times. Check features and time.")
    request.note(
        f"This is a time series of {listing(map(quote, used))}. "
        + (f"Its times are {quote(clock)}." if clock else "Its rows are taken as even steps.")
    )
    try:
        times = times_as_numbers(columns[clock], dataset.n_points) if clock else None
        values = np.column_stack([channels[name] for name in used])
        series = on_even_grid(values, used, times, request.note)
        windows, lags = sliding_windows(series, window, request.note)
    except InputError as error:
        raise request.error(str(error)) from error
    return replace(
        dataset,
        points=windows,
        feature_names=tuple(lags),
        annotations=dataset.annotations | channels,
        image_shape=None,
        _series=series,
    )


def _other_columns(dataset: Dataset) -> dict[str, np.ndarray]:
    """The columns that are no features, by their names in the file."""
    columns = dict(dataset.annotations)
    if dataset.row_ids is not None:
        columns[dataset._id_name] = dataset.row_ids
    if dataset.labels is not None:
        columns[dataset.label_name] = dataset.labels
    return columns


def _clock_among(
    request: Request, columns: dict[str, np.ndarray], time: ColumnKey | None
) -> str | None:
    """The column of times: the one asked for, or dates, or numbers that rise like a clock."""
    if time is not None:
        if time is not False and not isinstance(time, str):
            raise request.error(f"time takes a column's name, not {time!r}.")
        position = find_column(request, "time", time, list(columns), len(columns))
        return None if position is None else list(columns)[position]
    dated = [name for name, values in columns.items() if _holds_dates(values)]
    for name in dated:
        # A date beside a time of day repeats, and the rows' order is then the better clock.
        has_parts = len(dated) > 1 or any(names_a_time(other) for other in columns if other != name)
        if not has_parts or len(set(columns[name])) == len(columns[name]):
            return name
    return next((name for name, values in columns.items() if _ticks(name, values)), None)


def _holds_dates(values: np.ndarray) -> bool:
    entries = values[:20].tolist() if values.dtype.kind == "U" else [""]
    return all(
        is_date(entry) or (_DATE.fullmatch(entry) and not entry.isdecimal()) for entry in entries
    )


def _ticks(name: str, values: np.ndarray) -> bool:
    try:
        steps = np.diff(values.astype(float))
    except ValueError:
        return False
    if not (len(steps) and ((steps > 0).all() or (steps < 0).all())):
        return False
    return names_a_time(name) or bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.05) > 0.9)


def hint_at_series(request: Request, dataset: Dataset) -> None:
    """Suggest `window` if a few columns follow a clock, or change little from row to row."""
    points, names = dataset.points, dataset.feature_names or ()
    n_rows, width = points.shape
    is_small = width <= _MOST_CHANNELS_TO_HINT and n_rows >= _FEWEST_ROWS_TO_HINT
    if not (is_small and request.content == "points" and isinstance(points, np.ndarray)):
        return
    columns = _other_columns(dataset) | dict(zip(names, points.T, strict=False))
    has_clock = any(
        _holds_dates(values) or (names_a_time(name) and _ticks(name, values))
        for name, values in columns.items()
        if len(set(values[:_FEWEST_ROWS_TO_HINT])) == _FEWEST_ROWS_TO_HINT
    )
    with np.errstate(all="ignore"):
        centred = points[:5000] - points[:5000].mean(axis=0, dtype=float)
        memory = (centred[1:] * centred[:-1]).sum(axis=0) / (centred**2).sum(axis=0)
    if width - sum(map(names_a_time, names)) == 1:
        request.doubt(f"One column of values can have no loop. {_HINT}")
    elif has_clock or (dataset.labels is None and (memory > _LEAST_AUTOCORRELATION).all()):
        request.note(_HINT)
