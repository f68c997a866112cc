"""Memberships for points that the fit never saw."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from coverlearn._base import InputError
from coverlearn.cover import FuzzyCover
from coverlearn.graph import GraphBuilder, remoteness, warn_of_remote_rows
from coverlearn.inputs import Points

if TYPE_CHECKING:
    from coverlearn.models import CoverModel


@dataclass(frozen=True)
class Placer:
    """What gives new points their memberships: the model, or else the nearest known points."""

    builder: GraphBuilder
    known: Points
    row_of_vertex: np.ndarray
    cover: FuzzyCover
    model: "CoverModel | None"

    def remoteness(self, new: Points) -> np.ndarray:
        self._check_width(new)
        return remoteness(self.known, self.row_of_vertex, new, self.builder.metric)

    def _check_width(self, new: Points) -> None:
        if new.shape[1] != self.known.shape[1]:
            raise InputError(
                f"The new points have {new.shape[1]} columns, and the cover was learned on "
                f"{self.known.shape[1]}."
            )

    def place(self, new: Points) -> np.ndarray:
        """The memberships of the rows of a checked matrix."""
        self._check_width(new)
        warn_of_remote_rows(self.known, self.row_of_vertex, new, self.builder.metric)
        by_model = self._by_model(new)
        if by_model is not None:
            return by_model
        links = self.builder.links(self.known, self.row_of_vertex, new)
        averages = links @ self.cover.memberships[self.row_of_vertex]
        largest = averages.max(axis=1, keepdims=True)
        if not largest.all():
            raise InputError(f"New row {largest.argmin()} is linked to no known point.")
        return (averages / largest).astype(np.float32)

    def _by_model(self, new: Points) -> np.ndarray | None:
        if self.model is None or not self.builder.has_coordinates:
            return None
        import torch

        from coverlearn.models import output_memberships

        with torch.no_grad():
            logits = self.model.eval().logits_of(new)
        return None if logits is None else output_memberships(logits)
