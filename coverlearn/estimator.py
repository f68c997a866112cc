"""The scikit-learn front door to the pipeline."""

from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral
from typing import Any, Literal

import numpy as np
import torch
from scipy import sparse
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from coverlearn import initializers
from coverlearn._checks import check_choice, check_number
from coverlearn._errors import InputError
from coverlearn._placing import Placer
from coverlearn._recipe import MAX_ENTRIES, Recipe
from coverlearn._training.fit import Surroundings
from coverlearn._training.stopping import GradientNormStopping
from coverlearn.cover import FuzzyCover
from coverlearn.cover._barcode import DEFAULT_FIELD
from coverlearn.graph import KnnGraph, PrecomputedGraph, UmapGraph
from coverlearn.graph._builders import GraphBuilder
from coverlearn.graph._foreign import from_tensor, ready_graph
from coverlearn.losses._term import build_terms
from coverlearn.models import CoverModel, GnnModel, MatrixModel, MlpModel, Problem
from coverlearn.pipeline import fit_cover

__all__ = ["ShapeDiscover"]

_MODELS = {"matrix": MatrixModel, "mlp": MlpModel, "gnn": GnnModel}


class ShapeDiscover(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):
    """Learn a fuzzy cover of the data, whose nerve shows its shape.

    Parameters
    ----------
    n_cover : the number of elements; some may end up empty. With "auto", the smallest cover that
        shows the topology which `infer_topology` finds.
    n_neighbors : the size of a neighbourhood, the point itself counted.
    metric : a distance's name, or "precomputed" for a dense or sparse matrix of distances.
    graph : "umap", "knn" for unit weights, or "precomputed" when X is an adjacency matrix. A
        networkx graph or a torch-geometric `Data` is always taken as the graph.
    reg : the weight of the geometry and regularity terms.
    loss : changes to the loss by term name, each a weight, a dict of arguments or a `LossTerm`.
    model : "matrix", "mlp", "gnn", or a callable that makes a `CoverModel` from a `Problem`.
    init : "spectral", "kmeans", "geodesic", "random", or a function like those.
    learning_rate : Adam's; None takes the model's own.
    max_epochs, early_stopping, tol : training ends after `max_epochs`, or with `early_stopping`
        once the gradient's norm has been under `tol` for five epochs.
    n_init : with more than 1, that many starts are tried, and the best start and epoch are kept.
    max_dim, field : the highest degree of homology, and the prime p of Z/p, that `n_init` and
        "auto" look at.
    accelerator : Lightning's name for the device.
    max_entries : the limit on rows times `n_cover`, and on rows times `n_neighbors`.
    random_state : a seed, a numpy generator, or None for a fresh seed.
    verbose : whether to show a progress bar.

    Attributes
    ----------
    cover_ : the `FuzzyCover`.
    labels_ : each row's strongest element.
    graph_ : the neighbourhood graph over the rows, as a scipy matrix.
    model_ : the trained LightningModule.
    history_ : the loss terms, gradient norm and non-empty elements, by epoch.
    n_iter_ : the number of epochs run.
    topology_ : what inference found, with the threshold that shows it; None unless "auto".
    """

    def __init__(
        self,
        n_cover: int | Literal["auto"] = 15,
        *,
        n_neighbors: int = 15,
        metric: str = "euclidean",
        graph: str = "umap",
        reg: float = 10.0,
        loss: Mapping[str, Any] | None = None,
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

    def fit(self, X: Any, y: Any = None) -> "ShapeDiscover":
        """Learn the cover. `y` is ignored."""
        ready = ready_graph(X)
        recipe = self._recipe("precomputed" if ready else self.graph)
        X, row_ids = ready or (X, X.index if hasattr(X, "iloc") else None)
        X = self._validated(X, reset=True)
        fit, self.topology_ = fit_cover(X, recipe, Surroundings(progress=bool(self.verbose)))
        self.cover_ = FuzzyCover(fit.cover.memberships, row_ids)
        self.labels_ = self.cover_.labels
        self.graph_ = fit.graph.row_adjacency()
        self.model_ = fit.model
        self.history_ = fit.model.history
        self.n_iter_ = fit.epochs
        self._n_features_out = self.cover_.n_cover
        known = recipe.graph.check(X)
        self._placer = Placer(recipe.graph, known, fit.graph.row_of_vertex, self.cover_, fit.model)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        """Learn the cover and return its memberships."""
        return self.fit(X).cover_.memberships.copy()

    def transform(self, X: Any) -> np.ndarray:
        """Memberships of any points. After precomputed input, X has a column a training row."""
        check_is_fitted(self)
        return self._placer.place(self._validated(X, reset=False))

    def predict(self, X: Any) -> np.ndarray:
        """The strongest element of any points."""
        return np.asarray(self.transform(X)).argmax(axis=1)

    def _validated(self, X: Any, reset: bool) -> Any:
        X = from_tensor(X)
        if hasattr(X, "select_dtypes") and len(
            text := X.select_dtypes(exclude=["number", "bool"]).columns
        ):
            raise InputError(f"Column {text[0]!r} is not numeric. Drop it or encode it as numbers.")
        if sparse.issparse(X):
            X = X.tocsr()
        # The pipeline checks the values itself, since its message names the row and column.
        return validate_data(self, X, reset=reset, accept_sparse="csr", ensure_all_finite=False)

    def _recipe(self, graph: str) -> Recipe:
        rate = self.learning_rate
        given: dict[str, Any] = {} if rate is None else {"lr": check_number("learning_rate", rate)}
        return Recipe(
            n_cover=1 if self.n_cover == "auto" else self.n_cover,
            infer_size=self.n_cover == "auto",
            n_init=self.n_init,
            max_dim=self.max_dim,
            field=self.field,
            graph=self._graph_builder(graph),
            init=_named_or_given("init", self.init, initializers._BY_NAME),
            model=_named_or_given("model", self.model, _MODELS),
            terms=build_terms(self.reg, self.loss),
            optimizer=partial(torch.optim.Adam, fused=True, **given),
            max_epochs=self.max_epochs,
            stopping=GradientNormStopping(self.tol) if self.early_stopping else None,
            seed=_seed_from(self.random_state),
            trainer={"accelerator": self.accelerator},
            max_entries=self.max_entries,
        )

    def _graph_builder(self, graph: str) -> GraphBuilder:
        if check_choice("graph", graph, ("umap", "knn", "precomputed")) == "precomputed":
            return PrecomputedGraph()
        return (UmapGraph if graph == "umap" else KnnGraph)(self.n_neighbors, self.metric)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        is_pairwise = "precomputed" in (self.metric, self.graph)
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = tags.input_tags.positive_only = is_pairwise
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags


def _named_or_given(name: str, value: Any, choices: Mapping[str, Any]) -> Any:
    return value if callable(value) else choices[check_choice(name, value, choices)]


def _seed_from(random_state: Any) -> int:
    if isinstance(random_state, Integral):
        return int(random_state)
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31))
    raise InputError(f"random_state must be a seed, a generator or None, not {random_state!r}.")
