"""What becomes of missing values: empty rows and columns go, and the rest are dropped or filled."""

from dataclasses import replace
from typing import Any

import numpy as np

from coverlearn.data._dataset import Dataset
from coverlearn.data._encoding import filled, indicator_groups, indicator_names
from coverlearn.data.files._request import Request, listing, quote

# A judgement. With more filled in, the shape is as much the filling's as the data's.
_MOST_FILLED = 0.2


def without_gaps(request: Request, dataset: Dataset) -> Dataset:
    """The data set without NaN. The readers have refused the gaps that no option deals with."""
    is_dense = isinstance(dataset.points, np.ndarray)
    if not np.isnan(dataset.points if is_dense else dataset.points.data).any():
        return dataset
    if not is_dense:
        if request.impute:
            raise request.error("impute needs a dense table. Set drop_incomplete=true instead.")
        return _without_rows(request, dataset, np.isnan(dataset.points.sum(axis=1)), "incomplete")
    dataset = _without_rows(request, dataset, np.isnan(dataset.points).all(axis=1), "empty")
    if request.like is not None and request.like._fills_gaps:
        if count := np.isnan(dataset.points).any(axis=1).sum():
            request.note(f"The gaps in {count:,} rows are filled from the nearest old rows.")
        return dataset
    if request.like is None:
        dataset = _without_emptiest_columns(request, dataset)
    if request.impute:
        return _imputed(request, dataset)
    return _without_rows(request, dataset, np.isnan(dataset.points).any(axis=1), "incomplete")


def _without_rows(request: Request, dataset: Dataset, is_out: Any, kind: str) -> Dataset:
    if not is_out.any():
        return dataset
    if is_out.all():
        raise request.error(
            "every row lacks a value. Set impute=true, or set the emptiest columns aside with "
            "exclude."
        )
    ids = listing(map(quote, dataset.ids()[is_out]), 5)
    request.note(f"Left out {is_out.sum():,} {kind} row{'s' * int(is_out.sum() > 1)}: {ids}.")
    return dataset._only_rows(~is_out)


def _without_emptiest_columns(request: Request, dataset: Dataset) -> Dataset:
    """The data set without the columns that are mostly gaps, or would cost most of the rows."""
    is_gap = np.isnan(dataset.points)
    is_out = is_gap.all(axis=0)
    if request.features is None:
        is_out = is_gap.mean(axis=0) > 0.5
        # With more genes than samples, a few gaps in the genes would take every sample.
        shares = is_gap.any(axis=0).mean(), is_gap[:, ~is_out].any(axis=1).mean()
        if not request.impute and is_gap.shape[1] > len(is_gap) and shares[0] < shares[1]:
            is_out = is_gap.any(axis=0)
    if not is_out.any():
        return dataset
    if is_out.all():
        raise request.error("every column lacks most of its values. Choose some with features.")
    names, kept = _names_of(dataset), np.flatnonzero(~is_out)
    out = (
        f"{quote(names[j])} ({is_gap[:, j].sum():,} of {len(is_gap):,})"
        for j in np.flatnonzero(is_out)
    )
    request.note(f"Left out the features with the most gaps: {listing(out)}.")
    rest = replace(dataset._only_features(kept), image_shape=None)
    return _without_rows(request, rest, np.isnan(rest.points).all(axis=1), "empty")


def _imputed(request: Request, dataset: Dataset) -> Dataset:
    points, groups = dataset.points, indicator_groups(dataset.feature_names, dataset._categories)
    counts = dict(zip(_names_of(dataset), np.isnan(points).sum(axis=0), strict=True))
    for column, values in (dataset._categories or {}).items():
        counts[column] = max(counts.pop(name) for name in indicator_names(column, values))
    if not (total := sum(counts.values())):
        return dataset
    by_column = (f"{n:,} in {quote(name)}" for name, n in counts.items() if n)
    request.note(
        f"Filled {total:,} gaps in {np.isnan(points).any(axis=1).sum():,} rows, each from the "
        f"nearest row that has the value: {listing(by_column, 20)}."
    )
    if (share := total / len(counts) / len(points)) > _MOST_FILLED:
        cause = f"{share:.0%} of the values were filled in"
        request.doubt(f"{cause}. Set the emptiest columns aside with exclude.", cause)
    return replace(dataset, points=filled(points, points, groups))


def _names_of(dataset: Dataset) -> tuple[str, ...]:
    return dataset.feature_names or tuple(f"column {j}" for j in range(dataset.points.shape[1]))
