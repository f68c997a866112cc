"""Networks on the coordinates, and the mini-batches that they can train on."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from scipy import sparse
from torch import Tensor, nn

from coverlearn._base import InputError, check_integer
from coverlearn._base.kernels import one_thread
from coverlearn.cover import DEPTH
from coverlearn.graph import Graph
from coverlearn.inputs import Points
from coverlearn.losses import Estimable, Sample
from coverlearn.models._memberships import training_memberships
from coverlearn.models._network import BoundedModel
from coverlearn.models._problem import Problem, toy_problem

# Round bounds on the work and on the memory of a block.
_SAMPLE_FOR_AXES = 10_000
_BLOCK_ROWS = 20_000
# Chosen by hand. At the full rate, the noise of early mini-batches empties elements.
_WARM_UP_STEPS = 1500


class PointNetwork(BoundedModel):
    """The base of networks on the coordinates. A subclass sets `network`.

    That is a module from `n_inputs` numbers to `n_cover`. The base brings scaled inputs, bounded
    logits, the first fit and mini-batches. It places new rows itself, with gradients, and its
    checkpoint needs no data.

    Args:
        problem: The graph, the start and the size of the cover.
        max_features: Wider data is first reduced to so many principal components.
        batch_size: The vertices and edges that a step samples. None uses all.
        depth: No membership falls below exp(-`depth`). None leaves the logits unbounded.
    """

    network: nn.Module
    inputs: Tensor
    axes: Tensor
    offset: Tensor

    def __init__(
        self,
        problem: Problem,
        max_features: int = 64,
        batch_size: int | None = None,
        depth: float | None = DEPTH,
    ) -> None:
        super().__init__(problem, depth)
        if problem.points is None:
            raise InputError(
                "model=mlp needs coordinates, as any PointNetwork. Use model=matrix or model=gnn."
            )
        axes, offset = _input_map(problem.points, check_integer("max_features", max_features, 1))
        self.register_buffer("axes", torch.from_numpy(axes))
        self.register_buffer("offset", torch.from_numpy(offset))
        self.register_buffer("inputs", self._inputs_of(problem.points), persistent=False)
        self._batches = None if batch_size is None else MiniBatches(problem.graph, batch_size)

    @property
    def n_inputs(self) -> int:
        """The number of inputs that `network` is given."""
        return int(self.axes.shape[1])

    def _as_new_rows(self, points: Any) -> Any:
        if not isinstance(points, Tensor) or points.is_sparse:
            return super()._as_new_rows(points)
        if points.ndim != 2 or points.shape[1] != len(self.axes):
            raise InputError(f"The rows must be n × {len(self.axes)}, not {tuple(points.shape)}.")
        if not points.isfinite().all():
            raise InputError("The rows hold NaN or infinity.")
        return points

    def _inputs_of(self, points: Points | Tensor) -> Tensor:
        if isinstance(points, Tensor):
            return (points.to(self.axes) @ self.axes - self.offset).to(self.dtype)
        axes, offset = self.axes.cpu().numpy(), self.offset.cpu().numpy()
        starts = range(0, points.shape[0], _BLOCK_ROWS)
        blocks = [points[start : start + _BLOCK_ROWS] @ axes - offset for start in starts]
        return torch.from_numpy(np.vstack(blocks, dtype=np.float32)).to(self.device).to(self.dtype)

    def outputs(self) -> Tensor:
        if torch.is_grad_enabled():
            return self.network(self.inputs)
        return torch.cat([self.network(block) for block in self.inputs.split(_BLOCK_ROWS)])

    def logits_of(self, points: Points | Tensor) -> Tensor:
        return self._bounded(self.network(self._inputs_of(points)))

    def _outputs_near(self, vertices: Tensor) -> Tensor:
        return self.network(self.inputs[vertices])

    def _logits_at(self, vertices: Tensor) -> Tensor:
        return self._bounded(self._outputs_near(vertices))

    def _start_loss(self, clusters: Tensor) -> Tensor:
        if self._batches is None:
            return super()._start_loss(clusters)
        vertices = torch.randint(len(clusters), (self._batches.size,))
        return nn.functional.cross_entropy(self._logits_at(vertices), clusters[vertices])

    def _own_schedule(self, optimizer: torch.optim.Optimizer) -> dict[str, Any]:
        if self._batches is None or self.depth is not None or self.problem._target:
            return super()._own_schedule(optimizer)
        # Few sampled edges cross the start's sharp borders, and at the full rate that noise
        # empties elements before the overlaps have spread.
        warm_up = torch.optim.lr_scheduler.LinearLR(optimizer, 0.02, total_iters=_WARM_UP_STEPS)
        return {"scheduler": warm_up, "interval": "step"}

    def train_dataloader(self) -> Iterable[int]:
        if self._batches is None:
            return super().train_dataloader()
        return range(self._batches.steps_in_epoch(self.trainer.world_size))

    def _parts_of_step(self, step: int) -> Iterable[Tensor]:
        if self._batches is None:
            return super()._parts_of_step(step)
        if step == 0:
            with torch.no_grad():
                logits = self.logits()
            self._batches.linearise(self.terms, *self._weighted_terms(logits.requires_grad_()))
        stream = (self.global_step, self.global_rank)
        return self._batches.estimates(self.terms, self._logits_at, stream)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_save_checkpoint(checkpoint)
        checkpoint["problem"]["n_cover"] = int(self.problem.n_cover)

    @classmethod
    def _stand_in(cls, checkpoint: dict[str, Any]) -> Problem:
        if "n_cover" not in (about := checkpoint.get("problem", {})):
            return super()._stand_in(checkpoint)
        n_features, n_inputs = checkpoint["state_dict"]["axes"].shape
        # So many rows have just as many principal components.
        return toy_problem(about["n_cover"], n_inputs + 1, n_features, about["key"])


class MlpModel(PointNetwork):
    """A multilayer perceptron on the coordinates, which places new points itself.

    Args:
        problem: The graph, the start and the size of the cover.
        width: Of each hidden layer.
        n_layers: The number of hidden layers.
        max_features: Wider data is first reduced to so many principal components.
        batch_size: The vertices and edges that a step samples. None uses all.
        depth: No membership falls below exp(-`depth`). None leaves the logits unbounded.
    """

    def __init__(
        self,
        problem: Problem,
        width: int = 64,
        n_layers: int = 2,
        max_features: int = 64,
        batch_size: int | None = None,
        depth: float | None = DEPTH,
    ) -> None:
        super().__init__(problem, max_features, depth=depth)
        hidden = [check_integer("width", width, 1)] * check_integer("n_layers", n_layers, 1)
        layers: list[nn.Module] = []
        for before, after in pairwise([self.n_inputs, *hidden]):
            layers += [nn.Linear(before, after), nn.SiLU()]
        self.network = nn.Sequential(*layers, nn.Linear(width, problem.n_cover))
        # After the weights, which are drawn first from torch's generator.
        self._batches = None if batch_size is None else MiniBatches(problem.graph, batch_size)


def _input_map(points: Points, max_features: int) -> tuple[np.ndarray, np.ndarray]:
    """The axes and the offset that make the network's inputs.

    ``points @ axes - offset`` is centred, keeps distances, and has a widest deviation of 1.
    """
    rows = np.random.default_rng(0).permutation(points.shape[0])[:_SAMPLE_FOR_AXES]
    sample = points[rows].astype(np.float64)
    with one_thread():
        if points.shape[1] <= max_features:
            axes = np.eye(points.shape[1])
        else:
            from sklearn.decomposition import PCA

            n_axes = max(min(max_features, len(rows) - 1), 1)
            solver = "arpack" if sparse.issparse(sample) else "auto"
            axes = PCA(n_axes, svd_solver=solver, random_state=0).fit(sample).components_.T
        projected = sample @ axes
    spread = projected.std(axis=0).max() or 1.0
    return np.ascontiguousarray(axes / spread), projected.mean(axis=0) / spread


class MiniBatches:
    """The draws of mini-batch training: `size` vertices and `size` edges a step.

    Terms that are means over vertices or edges have unbiased estimates. Any other, as topology,
    needs the whole graph: its gradient in the memberships is computed once an epoch, and each step
    applies it at vertices drawn in proportion to its size. That is unbiased at the epoch's first
    step, and at most one epoch stale.
    """

    def __init__(self, graph: Graph, size: int) -> None:
        self.size = check_integer("batch_size", size, 2)
        if graph.total_weight == 0:
            raise InputError("Mini-batches need a graph with at least one edge.")
        edges = sparse.triu(graph.adjacency, format="coo")
        self._heads, self._tails = edges.row, edges.col
        self._edge_shares = np.cumsum(edges.data, dtype=np.float64)
        self._n_vertices = graph.n_vertices
        self._seed = int(torch.randint(2**31, ()))
        self._slopes: Tensor | None = None
        self._slope_shares = np.empty(0)

    def steps_in_epoch(self, n_processes: int) -> int:
        return -(-self._n_vertices // (self.size * n_processes))

    def linearise(
        self, terms: nn.ModuleDict, memberships: Tensor, parts: dict[str, Tensor]
    ) -> None:
        """Keep the gradient of the terms that no sample can estimate."""
        self._slopes = None
        whole = [part for name, part in parts.items() if not isinstance(terms[name], Estimable)]
        if whole and (slopes := torch.autograd.grad(whole, memberships)[0]).any():
            sizes = slopes.abs().sum(dim=1, keepdim=True)
            self._slope_shares = np.cumsum(sizes.cpu().numpy(), dtype=np.float64)
            self._slopes = slopes / sizes.clamp_min(1e-30) * self._slope_shares[-1]

    def estimates(
        self, terms: nn.ModuleDict, logits_at: Callable[[Tensor], Tensor], stream: tuple[int, int]
    ) -> list[Tensor]:
        """Parts whose summed gradient estimates the loss's. `stream` fixes the draws."""
        rng = np.random.default_rng([self._seed, *stream])
        edges = _draw(self._edge_shares, self.size, rng)
        drawn = [
            rng.integers(self._n_vertices, size=self.size),
            self._heads[edges],
            self._tails[edges],
        ]
        if self._slopes is not None:
            drawn.append(_draw(self._slope_shares, self.size // 4 + 1, rng))
        vertices = torch.from_numpy(np.concatenate(drawn))

        def at(chosen: Tensor) -> Tensor:
            return training_memberships(logits_at(chosen))[0]

        at_vertices, at_heads, at_tails, *at_slopes = at(vertices).split(list(map(len, drawn)))
        uniform, heads, tails = vertices.split(self.size)[:3]
        sample = Sample(uniform, heads, tails, at_vertices, at_heads, at_tails, at, rng)
        estimable: list[Any] = [term for term in terms.values() if isinstance(term, Estimable)]
        parts = [term._estimate(sample) * term.weight for term in estimable]
        if self._slopes is not None:
            slopes = self._slopes[vertices[3 * self.size :]]
            parts.append((slopes * at_slopes[0]).sum(dim=1).mean())
        return parts


def _draw(cumulative_shares: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    return np.searchsorted(cumulative_shares, rng.random(size) * cumulative_shares[-1])
