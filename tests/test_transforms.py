import numpy as np
import pytest
import torch
from torch_geometric.data import Batch, Data

from coverlearn import FuzzyCover, InputError
from coverlearn.data import load_dataset
from coverlearn.transforms import ToNerve
from experiments.classification import compare

# Element 2 is empty at a half.
COVER = FuzzyCover([[1, 0.6, 0, 0.7], [1, 0.8, 0.2, 0], [0, 1, 0, 0.4], [0, 0, 0, 1]])


def test_a_small_nerve_has_the_values_worked_out_by_hand():
    graph = COVER.to_pyg([10, 20, 30, 40], triangles=True)
    assert graph.validate() and graph.is_undirected()
    assert graph.element.tolist() == [0, 1, 3]
    np.testing.assert_allclose(graph.x, [[0.5, 15], [0.75, 52 / 2.4], [0.5, 47 / 1.7]], rtol=1e-6)
    masses = dict(zip(map(tuple, graph.edge_index.T.tolist()), graph.edge_weight * 4, strict=True))
    assert [masses[0, 1], masses[2, 0], masses[1, 2]] == pytest.approx([1.4, 0.7, 0.6])
    assert graph.face.T.tolist() == [[0, 1, 2]]
    assert graph.triangle_weight.tolist() == pytest.approx([0.15])
    assert Batch.from_data_list([graph, graph]).face.T.tolist() == [[0, 1, 2], [3, 4, 5]]


def test_a_nerve_without_edges_and_wrong_columns():
    graph = FuzzyCover(np.eye(3)).to_pyg(triangles=True)
    assert (graph.x.shape, graph.edge_index.shape, graph.face.shape) == ((3, 1), (2, 0), (3, 0))
    with pytest.raises(InputError, match="columns has 2 rows and the cover has 4"):
        COVER.to_pyg([1, 2])


def test_a_circle_becomes_a_ring_that_keeps_its_class():
    points = torch.tensor(load_dataset("circle", n_points=400).points)
    cloud = Data(x=2 * points[:, :1], pos=points, y=torch.tensor([7]), normal=points)
    ring = ToNerve(8)(cloud)
    assert ring.edge_index[0].bincount().tolist() == [2] * 8
    torch.testing.assert_close(ring.x[:, 1], 2 * ring.pos[:, 0])
    assert ring.y.tolist() == [7] and "normal" not in ring
    assert cloud.num_nodes == 400
    with pytest.raises(InputError, match="`pos`"):
        ToNerve()(Data(x=points))


def test_the_classification_experiment_reports_both_graphs(capsys):
    compare(n_clouds=12, n_points=150, epochs=2, n_seeds=1)
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()[1:]]
    assert [(row[0], row[2]) for row in rows] == [("| Nerve", "24"), ("| 8 neighbours", "150")]
