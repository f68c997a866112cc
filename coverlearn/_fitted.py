"""What the scikit-learn front doors share."""

from typing import Any

from sklearn.base import BaseEstimator
from sklearn.utils import estimator_html_repr
from sklearn.utils.validation import validate_data

from coverlearn._base import as_html
from coverlearn.inputs import Input, check_input, check_whole_input


class CoverEstimator(BaseEstimator):
    def _checked(self, X: Any, metric: str, reset: bool) -> Input:
        given = (check_whole_input if reset else check_input)(X, metric)
        is_table = hasattr(X, "columns") and X.shape == given.matrix.shape
        # For scikit-learn's record of the features' number and names.
        validate_data(self, X if is_table else given.matrix, reset=reset, skip_check_array=True)
        return given

    def _findings(self) -> list[tuple[Any, ...]]:
        """What a notebook shows of a fit: the arguments of `as_html` for each part."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        findings = self._findings() if hasattr(self, "cover_") else []
        return estimator_html_repr(self) + "".join(as_html(*each) for each in findings)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        return {"text/plain": repr(self), "text/html": self._repr_html_()}
