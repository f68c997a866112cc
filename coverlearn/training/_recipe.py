"""Every setting that decides a cover, with the defaults that both front doors share."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import torch

from coverlearn import initializers
from coverlearn._base import (
    DEFAULT_N_COVER,
    INFERRED_SIZES,
    MAX_ENTRIES,
    InputError,
    check_choice,
    check_field,
    check_integer,
    check_number_or_auto,
)
from coverlearn.cover import DEFAULT_FIELD, WIDE_OVERLAP, Complex, Target
from coverlearn.graph import GraphBuilder, UmapGraph
from coverlearn.losses import LossTerm, build_terms, given_complex, has_nerve_term
from coverlearn.models import CoverModel, MatrixModel, OptimizerFactory, Problem
from coverlearn.training._stopping import GradientNormStopping


@dataclass(frozen=True)
class Recipe:
    n_cover: int = DEFAULT_N_COVER
    graph: GraphBuilder = dataclasses.field(default_factory=UmapGraph)
    init: initializers.Initializer = initializers.spectral
    model: Callable[[Problem], CoverModel] = MatrixModel
    terms: Mapping[str, LossTerm] = dataclasses.field(default_factory=lambda: build_terms(reg=10.0))
    optimizer: OptimizerFactory = dataclasses.field(
        default_factory=lambda: partial(torch.optim.Adam, fused=True)
    )
    max_epochs: int = 500
    stopping: GradientNormStopping | None = dataclasses.field(default_factory=GradientNormStopping)
    seed: int = 0
    threshold: float | Literal["auto"] = 0.5
    trainer: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    max_entries: int = MAX_ENTRIES
    n_init: int = 1
    sizing: Literal["exact", "at_most", "about", "auto", "smallest"] = "exact"
    """How a target treats `n_cover`. "at_most" leaves elements empty that the rows are too few for.
    "about" gives way to few rows, and to many holes or limbs. The last two ignore it."""
    max_dim: int = 2
    field: int = DEFAULT_FIELD
    """The homology that `n_init` and inference look at."""
    overlap: float | Literal["auto"] = "auto"
    """How far the trained cover is spread. With "auto" it is spread only if `reg` is "auto" too."""
    infer: bool = False
    """Whether to name the topology beside a fit of a given size."""
    loops: int | None = None
    angle_scale: str = "auto"
    """What inference is asked of the angles."""
    is_softened: bool = False
    """Whether the matrix starts with wide overlaps, as some of several starts do."""
    target: Target | None = None
    """The complex and the start, once inference has given them."""
    request: str = ""
    """The settings that the target came from, since it changes `n_cover` to its own size."""

    @property
    def has_auto_reg(self) -> bool:
        return any(term._is_auto for term in self.terms.values())

    @property
    def has_nerve_term(self) -> bool:
        return has_nerve_term(self.terms)

    @property
    def given_complex(self) -> Complex | None:
        return given_complex(self.terms)

    @property
    def is_size_inferred(self) -> bool:
        return self.sizing in INFERRED_SIZES

    @property
    def has_fixed_columns(self) -> bool:
        return self.sizing in ("exact", "at_most")

    @property
    def start_overlap(self) -> float:
        return WIDE_OVERLAP if self.overlap == "auto" else self.overlap or WIDE_OVERLAP

    def __post_init__(self) -> None:
        check_integer("n_cover", self.n_cover, 1)
        check_integer("max_epochs", self.max_epochs, 0)
        check_integer("max_entries", self.max_entries, 1)
        for name in ("threshold", "overlap"):
            check_number_or_auto(name, getattr(self, name), below=1.0)
        check_integer("max_dim", self.max_dim, 0)
        check_field(self.field)
        if check_integer("n_init", self.n_init, 1) > 1 and self.has_nerve_term:
            raise InputError(
                "n_init must be 1 with the nerve loss or an inferred size: inference tries many "
                "starts."
            )
        if self.given_complex and (size := len(self.given_complex.vertices)) != self.n_cover:
            raise InputError(
                f"The nerve term's target has {size} vertices, and n_cover is {self.n_cover}. "
                f"Set n_cover={size}."
            )
        if check_integer("seed", self.seed, 0) >= 2**63:
            raise InputError(f"seed must be below 2**63, not {self.seed}.")

    def check_size(self, n_points: int) -> None:
        """Refuse what cannot fit, before any memory is taken."""
        if n_points < self.n_cover and self.has_fixed_columns:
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


def size_settings(n_cover: Any, terms: Mapping[str, LossTerm], sizing: str) -> dict[str, Any]:
    """A recipe's `n_cover` and `sizing`, from a user's number or word and what it may become."""
    if isinstance(n_cover, str):
        check_choice("n_cover, if it is no number,", n_cover, INFERRED_SIZES)
    if (complex := given_complex(terms)) and (n_cover in INFERRED_SIZES or sizing == "about"):
        return {"n_cover": len(complex.vertices)}
    if n_cover in INFERRED_SIZES:
        return {"n_cover": 1, "sizing": n_cover}
    return {
        "n_cover": n_cover,
        "sizing": sizing if has_nerve_term(terms) and not complex else "exact",
    }
