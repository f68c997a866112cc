"""The doors from Python to the pipeline: the scikit-learn estimator, and one call for a run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from sklearn.base import ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin
from sklearn.utils import Tags

from coverlearn import initializers
from coverlearn._base import (
    DEFAULT_FIELD,
    MAX_ENTRIES,
    InputError,
    PathLike,
    RunContext,
    check_number,
    seed_from,
    warn,
)
from coverlearn._compat.pickles import estimator_state
from coverlearn._estimator_base import CoverEstimator
from coverlearn.cover import n_nerve_parts, torn_share
from coverlearn.data import Dataset, dataset_of, for_metric, input_of, label_texts, read_table
from coverlearn.inputs import ADJACENCY, Input, check_whole_input
from coverlearn.pipeline import run
from coverlearn.plan import DEFAULT_N_COVER, DEFAULTS, make_plan
from coverlearn.results import Result
from coverlearn.task import Task, node_for, settings_for

if TYPE_CHECKING:
    from lightning.pytorch import Callback

    from coverlearn.models import CoverModel, Problem

__all__ = ["ShapeDiscover", "learn_shape"]

_MODELS = {"matrix": "MatrixModel", "mlp": "MlpModel", "gnn": "GnnModel"}
# As conf/data/common/auto.yaml has them.
_FOR_A_USERS_DATA: dict[str, Any] = {
    "n_cover": None,
    "reg": "auto",
    "threshold": "auto",
    "infer": True,
}


class ShapeDiscover(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, CoverEstimator
):
    """Learn a fuzzy cover of the data, whose nerve shows its shape.

    The method is that of Scoccola, Lim and Harrington (2025), with a loss on the nerve beside it.

    Args:
        n_cover: The number of elements. "smallest" is the fewest that keep the holes which
            `infer_topology` finds, and "auto" the size of a small cover that shows them plainly.
            Both use the nerve loss. Under it, the default leaves elements empty that would have
            fewer than seven rows each, and None is about 15: fewer for few rows, and more for many
            holes or limbs.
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
        callbacks: Lightning callbacks for the fit. They can monitor any name in `history_`.
        pool_replicates: Whether rows that nearly repeat, as technical replicates do, may count as
            one point.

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
        result_: The `Result`, which writes the report and the run folder.

    Example:
        >>> from coverlearn.data import load_dataset
        >>> X = load_dataset("circle", n_points=300).points
        >>> ShapeDiscover(6, loss="nerve").fit(X).cover_.betti()
        [1, 1, 0]
    """

    def __init__(
        self,
        n_cover: int | Literal["auto", "smallest"] | None = 15,
        *,
        n_neighbors: int = 15,
        metric: str = "euclidean",
        graph: str = "umap",
        reg: float | Literal["auto"] = 10.0,
        loss: str | Mapping[str, Any] | None = None,
        model: "str | Callable[[Problem], CoverModel]" = "matrix",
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
        callbacks: "Sequence[Callback] | None" = None,
        pool_replicates: bool = True,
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
        self.callbacks = callbacks
        self.pool_replicates = pool_replicates

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickle, with defaults for the parameters that its release lacked."""
        super().__setstate__(estimator_state(state))

    def fit(self, X: Any, y: Any = None) -> "ShapeDiscover":
        """Learn the cover, and return the estimator.

        Args:
            X: Points as an array, table, sparse matrix or tensor; a `Dataset`; distances or
                weights; or a networkx or torch-geometric graph.
            y: Ignored.
        """
        given = self._rows_to_fit(X, self._metric())
        self.result_ = result = self._run(self._data or dataset_of(given), given)
        assert result.plan is not None and result._model is not None
        self.cover_, self.topology_, graph = result.cover, result.topology, result._graph
        if self._data is not None and self.topology_ is not None:
            self.topology_ = self.topology_._for_rows_like(self._data)
        self.threshold_ = result.threshold
        self.torn_share_ = torn_share(self.cover_, graph, self.threshold_)
        n_parts = n_nerve_parts(self.cover_, self.threshold_)
        if n_parts > graph.components.max() + 1 and result.plan.method == "paper":
            warn(
                f"At threshold {self.threshold_:g} the nerve falls into {n_parts} parts, more than "
                "the graph has. loss='nerve' keeps it together."
            )
        self.labels_ = self.cover_.labels
        self.graph_ = graph.row_adjacency()
        self.model_, self.history_ = result._model, result.history
        self.n_iter_ = len(self.history_.get("loss/total", ()))
        self._n_features_out = self.cover_.n_cover
        self._placer = result._opened_placer()
        return self

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        """Learn the cover, and return its rows × elements memberships.

        Args:
            X: Points as an array, table, sparse matrix or tensor; a `Dataset`; distances or
                weights; or a networkx or torch-geometric graph.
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

    def _metric(self) -> str:
        return ADJACENCY if self.graph == "precomputed" else self.metric

    def _run(self, data: Dataset, given: Input, **further: Any) -> Result:
        settings = self._settings(given) | further
        plan = make_plan(settings, self.loss if isinstance(self.loss, Mapping) else None)
        return run(Task.of(plan, settings, data, given), RunContext(progress=bool(self.verbose)))

    def _settings(self, given: Input) -> dict[str, Any]:
        """The parameters under the keys of the config."""
        if not isinstance(self.callbacks, Sequence | None):
            raise InputError(f"callbacks must be a list, not a {type(self.callbacks).__name__}.")
        model = self.model
        if (rate := self.learning_rate) is not None:
            rate = check_number("learning_rate", rate)
        same = ("n_cover", "n_init", "reg", "threshold", "overlap", "max_dim", "field", "loops")
        neighborhood = {k: getattr(self, k) for k in ("n_neighbors", "metric", "pool_replicates")}
        return {
            **{key: getattr(self, key) for key in same},
            # A transformer's output has as many columns as it is asked for.
            "sizing": "at_most" if self.n_cover == DEFAULT_N_COVER else "exact",
            "infer": bool(self.infer),
            "seed": seed_from(self.random_state),
            "angles": DEFAULTS["angles"] | {"scale": self.angle_scale},
            "stopping": DEFAULTS["stopping"]
            | {"enabled": bool(self.early_stopping), "tolerance": self.tol},
            "limits": DEFAULTS["limits"] | {"max_entries": self.max_entries},
            **settings_for(given, self.graph, self.init, self.loss, **neighborhood),
            "model": model if callable(model) else node_for("model", model, "models", _MODELS),
            "callbacks": dict(enumerate(self.callbacks or ())),
            "optimizer": DEFAULTS["optimizer"] | {"lr": rate},
            "trainer": {"max_epochs": self.max_epochs, "accelerator": self.accelerator},
        }

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        is_pairwise = "precomputed" in (self.metric, self.graph)
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = tags.input_tags.positive_only = is_pairwise
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags


def learn_shape(
    X: Any,
    folder: PathLike | None = None,
    *,
    labels: Any = None,
    clusters: int | Literal["auto"] | None = None,
    angles: Mapping[str, Any] | None = None,
    val_fraction: float | None = None,
    root: Any = None,
    **options: Any,
) -> Result:
    """Do what the command does for a file: name the shape, and learn a cover whose nerve has it.

    Args:
        X: A `Dataset`, as from `read_file`, or anything that `ShapeDiscover.fit` takes. A DataFrame
            with text or gaps is read by `read_table`, as its file would be.
        folder: Where to write the run folder, with `report.html`. `Result.save` can do it later.
        labels: A label for each row, or the name of a DataFrame's column of them. They only colour
            the pictures and are scored against.
        clusters: "auto" or a number, to write `clusters.csv` too.
        angles: The command's settings of that name, such as ``{"zero": "Per2", "period": 24}``.
        val_fraction: The share of the rows to hold out of training, and to validate on. None is
            what a `Dataset` was read with, and otherwise 0.
        root: Where pseudotime starts, as for `Result.rooted`.
        **options: For `ShapeDiscover`. Here `n_cover` is None, `reg` and `threshold` are "auto"
            and `infer` is true, as in the command.

    Example:
        >>> from coverlearn.data import load_dataset
        >>> learn_shape(load_dataset("circle", n_points=300).points).topology.betti
        [1, 1, 0]
    """
    papers = {key: DEFAULTS[key] for key in ("reg", "threshold") if options.get("loss") == "paper"}
    estimator = ShapeDiscover(**_FOR_A_USERS_DATA | papers | options)
    name = getattr(labels, "name", None) or "label"
    if _is_a_mixed_table(X, labels) and estimator._metric() not in ("precomputed", ADJACENCY):
        X, labels = _read_aloud(X, labels, str(name)), None
    if isinstance(labels, str) and labels in getattr(X, "columns", ()):
        X, labels, name = X.drop(columns=labels), X[labels], labels
    if isinstance(X, Dataset):
        data = for_metric(X, estimator._metric())
        given = input_of(data, estimator._metric())
    else:
        given = check_whole_input(X, estimator._metric())
        data = dataset_of(given := replace(given, matrix=given.matrix.copy()))
    if labels is not None:
        data = replace(data, labels=label_texts(labels, data), label_name=str(name))
    val_fraction = data._val_fraction if val_fraction is None else val_fraction
    wishes = {**DEFAULTS["angles"], "scale": estimator.angle_scale, **(angles or {})}
    settings = {"clusters": clusters, "angles": wishes, "val_fraction": val_fraction}
    is_named = isinstance(root, str | None)
    result = estimator._run(
        data, given, sizing="exact", root=root if is_named else None, **settings
    )
    result = result if is_named else result.rooted(root)
    if folder is not None:
        result.save(folder)
    return result


def _is_a_mixed_table(X: Any, labels: Any) -> bool:
    """Whether X is a DataFrame with text or gaps beside its labels."""
    if not hasattr(X, "select_dtypes"):
        return False
    rest = X.drop(columns=labels, errors="ignore") if isinstance(labels, str) else X
    return rest.select_dtypes(["number", "bool"]).shape != rest.shape or rest.isna().any(axis=None)


def _read_aloud(table: Any, labels: Any, name: str) -> Dataset:
    """The table as a data set. No summary is printed here, so the reader's notes are a warning."""
    if not isinstance(labels, str | None):
        ids = Dataset("", np.empty((len(table), 0)), np.asarray(table.index).astype(str))
        table, labels = table.assign(**{name: label_texts(labels, ids)}), name
    data = read_table(table, label=labels)
    warn(f"{' '.join(data.notes)} To choose otherwise, pass coverlearn.data.read_table(X, ...).")
    return data
