"""The torch-geometric front door."""

from typing import Any

import torch
from torch_geometric.data import Batch, Data
from torch_geometric.transforms import BaseTransform

from coverlearn._base import InputError
from coverlearn.estimator import ShapeDiscover

__all__ = ["ToNerve"]

_FOR_A_SMALL_CLOUD = {"reg": "auto", "threshold": "auto", "init": "geodesic"}
# Inference on every cloud of a data set would take far longer than these few epochs.
_QUICK = {"loss": "paper", "max_epochs": 10}


class ToNerve(BaseTransform):
    """A torch-geometric transform that replaces a point cloud with the nerve of a learned cover.

    A node's `pos` is its element's mean position. Its `x` is its share of the points, then the
    means of the cloud's `x`. Attributes of the whole cloud, such as `y`, are kept, and those of its
    points, edges and faces are not. A `Batch` gives a nerve for each cloud.

    Args:
        n_cover: The number of elements.
        triangles: Whether to keep the nerve's triangles in `face`.
        **options: For `ShapeDiscover`. The default is a short fit of the paper's loss;
            ``loss="nerve"`` gives each nerve its cloud's holes.
    """

    def __init__(self, n_cover: int = 24, *, triangles: bool = False, **options: Any) -> None:
        self.triangles = triangles
        loss = options.get("loss") or ()
        quick = {} if "nerve" in loss or isinstance(n_cover, str) else _QUICK
        self._options = {"n_cover": n_cover, **_FOR_A_SMALL_CLOUD, **quick, **options}
        ShapeDiscover(**self._options)

    def forward(self, data: Data) -> Data:
        if isinstance(data, Batch):
            return Batch.from_data_list([self.forward(cloud) for cloud in data.to_data_list()])
        if data.pos is None:
            raise InputError("ToNerve needs the points of each cloud in `pos`.")
        n_points, width = data.pos.shape
        fitted = ShapeDiscover(**self._options).fit(data.pos)
        given = [data.pos] if data.x is None else [data.pos, data.x.reshape(n_points, -1)]
        nerve = fitted.cover_.to_pyg(torch.hstack(given), fitted.threshold_, self.triangles)
        sizes, nerve.pos, means = nerve.x.tensor_split([1, 1 + width], dim=1)
        nerve.x = torch.hstack([sizes, means])
        for key, value in data:
            is_of_parts = (
                data.is_node_attr(key) or data.is_edge_attr(key) or _is_of_faces(data, key)
            )
            if not is_of_parts and key not in (*nerve.keys(), "face", "num_nodes"):
                nerve[key] = value
        return nerve

    def __repr__(self) -> str:
        """The settings as text, which a data set compares to tell whether its graphs are stale."""
        options = {**self._options, "triangles": self.triangles}
        return f"ToNerve({', '.join(f'{name}={value!r}' for name, value in options.items())})"


def _is_of_faces(data: Data, key: str) -> bool:
    shape = getattr(data[key], "shape", ())
    return "face" in data and data.face.shape[1] > 1 and data.face.shape[1] in shape[:1]
