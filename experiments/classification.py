"""One GNN tells shapes apart from their nerves, and from their neighbour graphs.

python -m experiments.classification prints the table of docs/graph-learning.md.
"""

import time
import warnings
from collections.abc import Callable

import numpy as np
import torch
from scipy.spatial.transform import Rotation
from torch_geometric.data import Batch, Data
from torch_geometric.loader import DataLoader
from torch_geometric.nn import GraphConv, global_max_pool, global_mean_pool
from torch_geometric.utils import degree, from_scipy_sparse_matrix

from coverlearn import CoverlearnWarning
from coverlearn.data import load_dataset
from coverlearn.graph import KnnGraph
from coverlearn.transforms import ToNerve

SHAPES = ("circle", "figure_eight", "square", "sphere2", "torus", "two_spheres")
_WIDTH, _N_LAYERS, _NOISE, _BEND = 32, 3, 0.05, 0.3


def cloud(shape: int, n_points: int, seed: int) -> Data:
    """Stretched, bent by a random wave, turned, and blurred; the mean square radius is about 1."""
    rng = np.random.default_rng(seed)
    points = load_dataset(
        SHAPES[shape], n_points=n_points, noise=0, ambient_dim=3, seed=seed
    ).points
    points = (points - points.mean(axis=0)) * rng.uniform(0.6, 1.4, 3)
    points /= np.sqrt(points.var(axis=0).sum())
    points += _BEND * np.sin(points @ rng.normal(size=(3, 3)) + rng.uniform(0, 2 * np.pi, 3))
    points = Rotation.random(rng=rng).apply(points) + rng.normal(0, _NOISE, points.shape)
    return Data(pos=torch.tensor(points, dtype=torch.float32), y=torch.tensor([shape]))


def neighbor_graph(data: Data) -> Data:
    edges, weights = from_scipy_sparse_matrix(KnnGraph(9).build(data.pos).adjacency)
    return Data(torch.ones(len(data.pos), 1), edges, y=data.y, pos=data.pos, edge_weight=weights)


def with_features(graph: Data) -> Data:
    """What a turn leaves alone: a node's size, degree, reach and distance from the centre."""
    tails, heads = graph.edge_index
    counts = degree(tails, graph.num_nodes)
    lengths = (graph.pos[tails] - graph.pos[heads]).norm(dim=1)
    reach = torch.zeros_like(counts).index_add(0, tails, lengths) / counts.clamp(min=1)
    radii = (graph.pos - graph.pos.mean(dim=0)).norm(dim=1)
    x = torch.column_stack([graph.x / graph.x.mean(), counts, reach, radii])
    return Data(
        x, graph.edge_index, y=graph.y, edge_weight=graph.edge_weight / graph.edge_weight.mean()
    )


class Classifier(torch.nn.Module):
    def __init__(self, n_features: int) -> None:
        super().__init__()
        widths = [n_features, *[_WIDTH] * (_N_LAYERS - 1)]
        self.scale = torch.nn.BatchNorm1d(n_features)
        self.layers = torch.nn.ModuleList(GraphConv(width, _WIDTH, "mean") for width in widths)
        self.head = torch.nn.Linear(2 * _WIDTH, len(SHAPES))

    def forward(self, batch: Batch) -> torch.Tensor:
        x = self.scale(batch.x)
        for layer in self.layers:
            x = layer(x, batch.edge_index, batch.edge_weight).relu()
        pooled = [pool(x, batch.batch) for pool in (global_mean_pool, global_max_pool)]
        return self.head(torch.hstack(pooled))


def accuracy(train: list[Data], test: list[Data], epochs: int, seed: int) -> float:
    torch.manual_seed(seed)
    model, loader = Classifier(train[0].num_features), DataLoader(train, 16, shuffle=True)
    optimizer = torch.optim.Adam(model.parameters())
    rate = torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.01, epochs * len(loader))
    for batch in (batch for _ in range(epochs) for batch in loader):
        optimizer.zero_grad()
        torch.nn.functional.cross_entropy(model(batch), batch.y).backward()
        optimizer.step()
        rate.step()
    held_out = Batch.from_data_list(test)
    with torch.no_grad():
        return float((model.eval()(held_out).argmax(dim=1) == held_out.y).float().mean())


def compare(n_clouds: int = 480, n_points: int = 1000, epochs: int = 30, n_seeds: int = 3) -> None:
    """The first half of the clouds trains, and the second is held out."""
    clouds = [cloud(seed % len(SHAPES), n_points, seed) for seed in range(n_clouds)]
    ways: dict[str, Callable[[Data], Data]] = {"Nerve": ToNerve(), "8 neighbours": neighbor_graph}
    print("| Graph | Accuracy | Nodes | Edges | To build one | To train and test |")
    for name, build in ways.items():
        build(clouds[0])
        began = time.perf_counter()
        graphs = [with_features(build(each)) for each in clouds]
        built, half = time.perf_counter(), n_clouds // 2
        scores = [accuracy(graphs[:half], graphs[half:], epochs, seed) for seed in range(n_seeds)]
        print(
            f"| {name} | {np.median(scores):.2f} ({min(scores):.2f}–{max(scores):.2f}) "
            f"| {np.mean([graph.num_nodes for graph in graphs]):.0f} "
            f"| {np.mean([graph.num_edges / 2 for graph in graphs]):.0f} "
            f"| {1000 * (built - began) / n_clouds:.0f} ms "
            f"| {(time.perf_counter() - built) / n_seeds:.1f} s |",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", CoverlearnWarning)
    torch.set_num_threads(1)
    compare()
