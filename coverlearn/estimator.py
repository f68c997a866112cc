"""The scikit-learn front door to the pipeline."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal

import numpy as np
import torch
from sklearn.base import (
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils import Tags

from coverlearn import initializers
from coverlearn._base import (
    DEFAULT_N_COVER,
    MAX_ENTRIES,
    check_choice,
    check_number,
    implies_paper_loss,
    seed_from,
    warn,
)
from coverlearn._fitted import CoverEstimator
from coverlearn.cover import DEFAULT_FIELD, n_nerve_parts, torn_share
from coverlearn.graph import GraphBuilder, KnnGraph, PrecomputedGraph, UmapGraph, builder_for
from coverlearn.losses import LossTerm, build_terms
from coverlearn.models import CoverModel, GnnModel, MatrixModel, MlpModel, Problem
from coverlearn.pipeline import fit_cover
from coverlearn.runs import Placer
from coverlearn.training import (
    GradientNormStopping,
    Recipe,
    Surroundings,
    size_settings,
)

__all__ = ["ShapeDiscover"]

_MODELS = {"matrix": MatrixModel, "mlp": MlpModel, "gnn": GnnModel}


class ShapeDiscover(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, CoverEstimator
):
    """Learn a fuzzy cover of the data, whose nerve shows its shape.

    The method is that of Scoccola, Lim and Harrington (2025), with a loss on the nerve beside it.

    Args:
        n_cover: The number of elements. "smallest" is the fewest that keep the holes which
            `infer_topology` finds, and "auto" the size of a small cover that shows them plainly.
            Both use the nerve loss. Under it, the default leaves elements empty that would have
            fewer than seven rows each.
        n_neighbors: The size of a neighbourhood, the point itself counted.
        metric: A distance's name, or "precomputed" for a dense or sparse matrix of distances.
        graph: "umap", "knn" for unit weights, or "precomputed" when X is an adjacency matrix. A
            networkx graph or a torch-geometric `Data` is always taken as the graph.
        reg: The weight of the paper's geometry and regularity terms. "auto" suits it to the graph.
        loss: "nerve" learns a cover whose nerve has the data's holes, and "paper" is the paper's
            loss. None is "nerve" if `reg` is "auto" and `n_init` is 1, and otherwise "paper". A
            dict changes terms by name, each to a weight, a dict of arguments or a `LossTerm`: of
            the nerve loss if it names "nerve", and otherwise of the paper's.
        model: "matrix", "mlp", "gnn", or a callable that makes a `CoverModel` from a `Problem`.
        init: "spectral", "kmeans", "geodesic", "communities", "random", or a function like those.
        learning_rate: Adam's; None takes the model's own.
        max_epochs: The most epochs to train.
        early_stopping: Whether to stop once the nerve is its target, or the gradient is small.
        tol: The gradient is small if its norm is under this for five epochs.
        n_init: With more than 1, that many starts are tried, and the best start and epoch are kept.
        max_dim: The highest degree of homology that `n_init` and inference look at.
        field: The prime p of the coefficients Z/p.
        accelerator: Lightning's name for the device.
        max_entries: The limit on rows times `n_cover`, and on rows times `n_neighbors`.
        random_state: A seed, a numpy generator, or None for a fresh seed.
        verbose: Whether to show a progress bar.
        overlap: How far elements reach into their neighbours, from 0 to below 1. The nerve loss
            starts from that, and after the paper's the cover is spread so far. "auto" is 0.5, but 0
            for the paper's loss with a number for `reg`.
        threshold: Where the nerve is read. "auto" is 0.5 under the nerve loss, and after the
            paper's is low enough for the nerve to have the graph's components.
        infer: Whether to name the topology in `topology_`, which the nerve loss always does.
        loops: As for `infer_topology`, for the angles of `topology_`.
        angle_scale: Likewise.

    Attributes:
        cover_: The `FuzzyCover`.
        threshold_: The threshold as a number.
        labels_: Each row's strongest element.
        graph_: The neighbourhood graph over the rows, as a scipy matrix.
        model_: The trained LightningModule.
        history_: The loss terms, gradient norm and non-empty elements, by epoch.
        n_iter_: The number of epochs run.
        torn_share_: The share of the graph's weight on edges whose ends share no element.
        topology_: What inference found, with `infer` or the nerve loss; else None.

    Example:
        >>> from coverlearn.data import load_dataset
        >>> X = load_dataset("circle", n_points=300).points
        >>> ShapeDiscover(6, loss="nerve").fit(X).cover_.betti()
        [1, 1, 0]
    """

    def __init__(
        self,
        n_cover: int | Literal["auto", "smallest"] = 15,
        *,
        n_neighbors: int = 15,
        metric: str = "euclidean",
        graph: str = "umap",
        reg: float | Literal["auto"] = 10.0,
        loss: str | Mapping[str, Any] | None = None,
        model: str | Callable[[Problem], CoverModel] = "matrix",
        init: str | initializers.Initializer = "spectral",
        learning_rate: float | None = None,
        max_epochs: int = 500,
        early_stopping: bool = True,
        tol: float = 1e-4,
        n_init: int = 1,
        max_dim: int = 2,
        field: int = DEFAULT_FIELD,
        accelerator: str = "cpu",
        max_entries: int = MAX_ENTRIES,
        random_state: Any = 0,
        verbose: bool = False,
        overlap: float | Literal["auto"] = "auto",
        threshold: float | Literal["auto"] = 0.5,
        infer: bool = False,
        loops: int | None = None,
        angle_scale: str = "auto",
    ) -> None:
        self.n_cover = n_cover
        self.n_neighbors = n_neighbors
        self.metric = metric
        self.graph = graph
        self.reg = reg
        self.loss = loss
        self.model = model
        self.init = init
        self.learning_rate = learning_rate
        self.max_epochs = max_epochs
        self.early_stopping = early_stopping
        self.tol = tol
        self.n_init = n_init
        self.max_dim = max_dim
        self.field = field
        self.accelerator = accelerator
        self.max_entries = max_entries
        self.random_state = random_state
        self.verbose = verbose
        self.overlap = overlap
        self.threshold = threshold
        self.infer = infer
        self.loops = loops
        self.angle_scale = angle_scale

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickle, with defaults for the parameters that its release lacked."""
        newer: dict[str, Any] = {"overlap": "auto", "threshold": 0.5, "infer": False}
        newer |= {"loops": None, "angle_scale": "auto"}
        if "cover_" in state:
            newer["threshold_"] = getattr(state.get("topology_"), "threshold", 0.5)
        super().__setstate__({**newer, **state})

    def fit(self, X: Any, y: Any = None) -> "ShapeDiscover":
        """Learn the cover, and return the estimator.

        Args:
            X: Points as an array, table, sparse matrix or tensor; distances or weights; or a
                networkx or torch-geometric graph.
            y: Ignored.
        """
        recipe = self._recipe()
        given = self._rows_to_fit(X, recipe.graph.metric)
        fit, self.topology_ = fit_cover(given, recipe, Surroundings(progress=bool(self.verbose)))
        self.cover_ = fit.cover._with_ids(given.row_ids)
        self.threshold_ = fit.threshold
        self.torn_share_ = torn_share(fit.cover, fit.graph, fit.threshold)
        n_parts = n_nerve_parts(fit.cover, fit.threshold)
        if n_parts > fit.graph.components.max() + 1 and not recipe.has_nerve_term:
            warn(
                f"At threshold {fit.threshold:g} the nerve falls into {n_parts} parts, more than "
                "the graph has. loss='nerve' keeps it together."
            )
        self.labels_ = self.cover_.labels
        self.graph_ = fit.graph.row_adjacency()
        self.model_ = fit.model
        self.history_ = fit.model.history
        self.n_iter_ = fit.epochs
        self._n_features_out = self.cover_.n_cover
        builder, rows = builder_for(given, recipe.graph), fit.graph.row_of_vertex
        model = fit.model if fit.is_learned else None
        self._placer = Placer(builder, given.matrix, rows, self.cover_, model)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        """Learn the cover, and return its rows × elements memberships.

        Args:
            X: Points as an array, table, sparse matrix or tensor; distances or weights; or a
                networkx or torch-geometric graph.
            y: Ignored.
        """
        return self.fit(X).cover_.memberships.copy()

    def transform(self, X: Any) -> np.ndarray:
        """Return the rows × elements memberships of any points.

        Args:
            X: Rows × features, with the columns of the fitted data. After distances or a graph, a
                column for each fitted row.
        """
        matrix = self._new_rows(X)
        return self._placer.place(matrix)

    def predict(self, X: Any) -> np.ndarray:
        """Return each row's strongest element.

        Args:
            X: Rows × features, with the columns of the fitted data. After distances or a graph, a
                column for each fitted row.
        """
        return np.asarray(self.transform(X)).argmax(axis=1)

    def _html_parts(self) -> list[tuple[Any, ...]]:
        inferred = [] if self.topology_ is None else [("topology", self.topology_)]
        return [*inferred, ("cover", self.cover_, self.threshold_)]

    def _recipe(self) -> Recipe:
        rate = self.learning_rate
        given: dict[str, Any] = {} if rate is None else {"lr": check_number("learning_rate", rate)}
        terms = self._terms()
        return Recipe(
            **size_settings(
                self.n_cover, terms, "at_most" if self.n_cover == DEFAULT_N_COVER else "exact"
            ),
            n_init=self.n_init,
            max_dim=self.max_dim,
            field=self.field,
            graph=self._graph_builder(),
            init=_named_or_given("init", self.init, initializers.BY_NAME),
            model=_named_or_given("model", self.model, _MODELS),
            terms=terms,
            optimizer=partial(torch.optim.Adam, fused=True, **given),
            max_epochs=self.max_epochs,
            stopping=GradientNormStopping(self.tol) if self.early_stopping else None,
            seed=seed_from(self.random_state),
            trainer={"accelerator": self.accelerator},
            max_entries=self.max_entries,
            overlap=self.overlap,
            threshold=self.threshold,
            infer=bool(self.infer),
            loops=self.loops,
            angle_scale=self.angle_scale,
        )

    def _terms(self) -> dict[str, LossTerm]:
        changes: Any = self.loss
        if isinstance(changes, Mapping):
            has_nerve = "nerve" in changes
        elif changes in ("nerve", "paper"):
            changes, has_nerve = None, changes == "nerve"
        else:
            has_nerve = not implies_paper_loss(self.reg, self.n_init)
        is_inferred = isinstance(self.n_cover, str)
        return build_terms(self.reg, changes, "nerve" if has_nerve or is_inferred else "paper")

    def _graph_builder(self) -> GraphBuilder:
        if check_choice("graph", self.graph, ("umap", "knn", "precomputed")) == "precomputed":
            return PrecomputedGraph()
        return (UmapGraph if self.graph == "umap" else KnnGraph)(self.n_neighbors, self.metric)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        is_pairwise = "precomputed" in (self.metric, self.graph)
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = tags.input_tags.positive_only = is_pairwise
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags


def _named_or_given(name: str, value: Any, choices: Mapping[str, Any]) -> Any:
    return value if callable(value) else choices[check_choice(name, value, choices)]
