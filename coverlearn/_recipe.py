"""Every setting that decides a cover, with the defaults that both front doors share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import torch

from coverlearn import initializers
from coverlearn._checks import check_integer, check_threshold
from coverlearn._errors import InputError
from coverlearn._training.stopping import GradientNormStopping
from coverlearn.graph import UmapGraph
from coverlearn.graph._builders import GraphBuilder
from coverlearn.losses._term import LossTerm, build_terms
from coverlearn.models import CoverModel, MatrixModel, Problem
from coverlearn.models._base import OptimizerFactory

MAX_ENTRIES = 100_000_000


@dataclass(frozen=True)
class Recipe:
    n_cover: int = 15
    graph: GraphBuilder = field(default_factory=UmapGraph)
    init: initializers.Initializer = initializers.spectral
    model: Callable[[Problem], CoverModel] = MatrixModel
    terms: Mapping[str, LossTerm] = field(default_factory=lambda: build_terms(reg=10.0))
    optimizer: OptimizerFactory = field(
        default_factory=lambda: partial(torch.optim.Adam, fused=True)
    )
    max_epochs: int = 500
    stopping: GradientNormStopping | None = field(default_factory=GradientNormStopping)
    seed: int = 0
    threshold: float = 0.5
    """Only the history's count of non-empty elements depends on it."""
    trainer: Mapping[str, Any] = field(default_factory=dict)
    max_entries: int = MAX_ENTRIES

    def __post_init__(self) -> None:
        check_integer("n_cover", self.n_cover, 1)
        check_integer("max_epochs", self.max_epochs, 0)
        check_integer("max_entries", self.max_entries, 1)
        check_threshold(self.threshold)
        if check_integer("seed", self.seed, 0) >= 2**63:
            raise InputError(f"seed must be below 2**63, not {self.seed}.")

    def check_size(self, n_points: int) -> None:
        """Refuse what cannot fit, before any memory is taken."""
        if n_points < self.n_cover:
            raise InputError(
                f"n_cover={self.n_cover} is more than the data's rows (n_samples={n_points}). "
                "Lower n_cover."
            )
        n_neighbors = min(getattr(self.graph, "n_neighbors", 0), n_points)
        for name, width in (("n_cover", self.n_cover), ("n_neighbors", n_neighbors)):
            if n_points * width > self.max_entries:
                raise InputError(
                    f"{n_points:,} rows times {name}={width:,} is over the limit "
                    f"max_entries={self.max_entries:,}. Lower {name}, or raise the limit if there "
                    "is memory for about 60 bytes an entry."
                )
