"""A table that is a time series: its column of times, its channels, and its sliding windows."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from coverlearn._base import InputError
from coverlearn._series import clock_of, looks_like_a_clock, series_of, sliding_windows
from coverlearn.data._dataset import Dataset
from coverlearn.data.files._request import ColumnKey, Request, listing, quote
from coverlearn.data.files._table import find_column
from coverlearn.inputs import names_a_time

_HINT = "If the rows are steps in time, data.window=auto finds their periods and phases."
# These only decide whether a note is given.
_FEWEST_ROWS_TO_HINT, _MOST_CHANNELS_TO_HINT = 30, 20
# At this, a row explains half of the next one's variance.
_LEAST_AUTOCORRELATION = 0.7


def as_windows(
    request: Request, dataset: Dataset, window: int | None, time: ColumnKey | None
) -> Dataset:
    """The data set with each row as the window round it. The channels stay, to colour by."""
    if sparse.issparse(dataset.points) or request.content != "points":
        raise request.error("window needs a dense table of values, with a row a time step.")
    names = dataset.feature_names or [f"column {j}" for j in range(dataset.points.shape[1])]
    channels = dict(zip(names, dataset.points.T.astype(float), strict=True))
    columns = _other_columns(dataset) | channels
    chosen = _column_asked_for(request, list(columns), time)
    try:
        clock = clock_of(columns, names, chosen, request.note)
        aside = clock.no_channels if request.features is None else clock.columns
        used = {name: values for name, values in channels.items() if name not in aside}
        if not used:
            raise InputError("no column is left beside the times. Check features and time.")
        timed = f"Its times are {' and '.join(map(quote, clock.columns))}."
        request.note(
            f"This is a time series of {listing(map(quote, used))}. "
            + (timed if clock.columns else "Its rows are taken as even steps.")
        )
        series = series_of(used, clock, request.note, request.doubt, request.missing is None)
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


def _column_asked_for(
    request: Request, names: list[str], time: ColumnKey | None
) -> str | bool | None:
    if time is None or time is False:
        return time
    if not isinstance(time, str):
        raise request.error(f"time takes a column's name, not {time!r}.")
    return names[find_column(request, "time", time, names, len(names)) or 0]


def hint_at_series(request: Request, dataset: Dataset) -> None:
    """Suggest `window` if a few columns follow a clock, or change little from row to row."""
    points, names = dataset.points, dataset.feature_names or ()
    n_rows, width = points.shape
    is_small = width <= _MOST_CHANNELS_TO_HINT and n_rows >= _FEWEST_ROWS_TO_HINT
    if not (is_small and request.content == "points" and isinstance(points, np.ndarray)):
        return
    columns = _other_columns(dataset) | dict(zip(names, points.T, strict=False))
    has_clock = any(
        looks_like_a_clock(name, values)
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
