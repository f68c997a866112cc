"""What the scikit-learn front doors share. The command is spared its import, which is slow."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import estimator_html_repr
from sklearn.utils.validation import check_is_fitted, validate_data

from coverlearn._base import as_html
from coverlearn.data import Dataset, for_metric, input_of, new_rows
from coverlearn.inputs import (
    ADJACENCY,
    Input,
    Points,
    check_input,
    check_whole_input,
    in_column_order,
)
from coverlearn.results import Placer

_PAIRWISE = ("precomputed", ADJACENCY)


class CoverEstimator(BaseEstimator):
    """The base of the scikit-learn estimators, which checks their rows and places new ones."""

    _placer: Placer
    _data: Dataset | None = None
    """What was fitted, if that was a `Dataset`. New rows then get its treatment."""

    def remoteness(self, X: Any) -> np.ndarray:
        """How far each row is from the fitted data. Rows like it are under 1, and 3 is far.

        Args:
            X: New rows, with the columns of the fitted ones.

        Returns:
            Each row's distance to the nearest fitted row, over the distance within which 99% of
            those have another.
        """
        matrix = self._new_rows(X)
        return self._placer.remoteness(matrix)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_placer")

    def _rows_to_fit(self, X: Any, metric: str) -> Input:
        self.__dict__.pop("_placer", None)
        self._data = for_metric(X, metric) if isinstance(X, Dataset) else None
        given = input_of(self._data, metric) if self._data else check_whole_input(X, metric)
        if given.column_names and hasattr(X, "iloc") and metric in _PAIRWISE:
            X = in_column_order(X, given.column_names)
        self._record_features(X, given, reset=True)
        # New rows are placed by these, so they must not change with the caller's array.
        return replace(given, matrix=given.matrix.copy())

    def _new_rows(self, X: Any) -> Points:
        check_is_fitted(self)
        metric = self._placer.builder.metric
        if self._data is not None:
            X = self._data.coordinates_of(new_rows(X, self._data))
        elif isinstance(X, Dataset):
            X = X.coordinates()
        elif metric in _PAIRWISE:
            X = in_column_order(X, list(getattr(self, "feature_names_in_", ())))
        given = check_input(X, metric)
        self._record_features(X, given, reset=False)
        return given.matrix

    def _record_features(self, X: Any, given: Input, reset: bool) -> None:
        """Note or check the features' number and names, as scikit-learn asks."""
        is_table = hasattr(X, "columns") and X.shape == given.matrix.shape
        validate_data(self, X if is_table else given.matrix, reset=reset, skip_check_array=True)

    def _html_parts(self) -> list[tuple[Any, ...]]:
        """What a notebook shows of a fit: the arguments of `as_html` for each part."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        parts = self._html_parts() if hasattr(self, "cover_") else []
        return estimator_html_repr(self) + "".join(as_html(*each) for each in parts)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        return {"text/plain": repr(self), "text/html": self._repr_html_()}
