"""A loss that asks for a given nerve, and sees one mini-batch at a time."""

import math
from typing import Any

import torch
from torch import Tensor, nn

from coverlearn._base import InputError, check_integer, check_number
from coverlearn.cover import WITNESS_DEPTH, complex_from
from coverlearn.losses._edge_terms import tears
from coverlearn.losses._nerve import plain_depths, simplex_table
from coverlearn.losses._term import log_memberships

# The log of a membership of 0.14. One as low as `NerveMismatch` asks for would tear neighbours.
_OUTSIDE = -2.0
_WITNESS_SHARE = 0.1
# Of a mean degree. Under the first eigenvalue of a ring of 256 rows, so it only bounds components.
_DAMPING = 0.003


class BatchNerveLoss(nn.Module):
    """A loss that asks a mini-batch's memberships for a given nerve. It keeps nothing of a batch.

    It is the weighted sum of four parts. Neighbours are found within the batch, which should be
    drawn at random and have some tens of rows for each element. The work grows as its size cubed.

    Args:
        target: The complex, with vertices 0, 1, ... for the elements: a list of simplices, a gudhi
            `SimplexTree`, a networkx graph or a `Nerve`.
        n_neighbors: How many rows of the batch are a row's neighbours.
        max_features: Wider points are compared on so many of the batch's principal components,
            since noise in the rest makes false neighbours.
        layout: The weight of the part that lays the batch's graph along the target, by matching
            their smoothest functions. It keeps a ring from winding twice round the data.
        nerve: That of the part that puts rows in each facet, and none in a simplex that is absent.
        balance: That of the part that keeps the elements alike in size.
        tearing: That of the part that keeps neighbours in a common element.
    """

    _facets: Tensor
    _non_faces: Tensor
    _smoothing: Tensor

    def __init__(
        self,
        target: Any,
        n_neighbors: int = 5,
        max_features: int = 16,
        layout: float = 20.0,
        nerve: float = 1.0,
        balance: float = 1.0,
        tearing: float = 0.3,
    ) -> None:
        super().__init__()
        complex = complex_from(target)
        if len(complex.vertices) < 2:
            raise InputError("target must have at least two vertices.")
        self.n_neighbors = check_integer("n_neighbors", n_neighbors, 1)
        self.max_features = check_integer("max_features", max_features, 1)
        weights = {"layout": layout, "nerve": nerve, "balance": balance, "tearing": tearing}
        self.weights = {name: check_number(name, weight) for name, weight in weights.items()}
        smoothing = _smoothing(torch.from_numpy(complex.adjacency).float())
        for name, tensor in {
            "_facets": simplex_table(complex.facets),
            "_non_faces": simplex_table(complex.minimal_non_faces()),
            "_smoothing": smoothing * math.sqrt(len(smoothing)),
        }.items():
            self.register_buffer(name, tensor, persistent=False)

    def forward(self, memberships: Tensor, points: Tensor) -> Tensor:
        """Return the loss, as a scalar tensor.

        Args:
            memberships: Rows × elements, as from `CoverLayer`.
            points: The same rows as they were given to the network, or in any other space where
                near means alike. They only choose the neighbours, and get no gradient.
        """
        parts = self.parts(memberships, points)
        return torch.stack([self.weights[name] * part for name, part in parts.items()]).sum()

    def parts(self, memberships: Tensor, points: Tensor) -> dict[str, Tensor]:
        """Return the four parts by name, without their weights.

        Args:
            memberships: As for `forward`.
            points: Likewise.
        """
        n_rows, n_cover = len(points), len(self._smoothing)
        if memberships.shape != (n_rows, n_cover):
            raise InputError(
                f"For {n_rows} points and a target of {n_cover} vertices, the memberships must be "
                f"{n_rows} × {n_cover}, not {tuple(memberships.shape)}."
            )
        if not (memberships.isfinite().all() and points.isfinite().all()):
            raise InputError("The memberships or the points hold NaN or infinity.")
        if n_rows <= self.n_neighbors:
            # As an epoch's last batch can be. It shows no shape.
            return dict.fromkeys(self.weights, 0 * memberships.sum())
        with torch.autocast(memberships.device.type, enabled=False):
            memberships = memberships.to(self._smoothing.dtype)
            shares, logs = (
                memberships / memberships.sum(dim=1, keepdim=True),
                log_memberships(memberships),
            )
            neighbors = self._neighbors(points.detach().reshape(n_rows, -1).to(memberships))
            return {
                "layout": self._misalignment(shares, neighbors),
                "nerve": self._mismatch(logs),
                "balance": -(n_cover * shares.mean(dim=0)).clamp_min(1e-30).log().mean(),
                "tearing": tears(logs[:, None], logs[neighbors]).mean(),
            }

    def _neighbors(self, points: Tensor) -> Tensor:
        centred = points - points.mean(dim=0)
        if centred.shape[1] > self.max_features:
            variances, scores = torch.linalg.eigh(centred @ centred.T)
            centred = (scores * variances.relu().sqrt())[:, -self.max_features :]
        distances = torch.cdist(centred, centred).fill_diagonal_(torch.inf)
        return distances.topk(self.n_neighbors, largest=False).indices

    def _misalignment(self, shares: Tensor, neighbors: Tensor) -> Tensor:
        """1 less the nuclear norm of the shares, once smoothed over the batch and over the target.

        That norm is the overlap of the two graphs' spectral embeddings, under the best rotation.
        """
        links = shares.new_zeros(len(shares), len(shares)).scatter_(1, neighbors, 1.0)
        smoothed = _smoothing(links + links.T) @ shares @ self._smoothing
        return 1 - torch.linalg.svdvals(smoothed).sum() / math.sqrt(len(shares))

    def _mismatch(self, logs: Tensor) -> Tensor:
        count = max(int(_WITNESS_SHARE * len(logs) / len(self._facets)), 1)
        witnesses = plain_depths(logs, self._facets).topk(count, dim=1).values
        excess = (plain_depths(logs, self._non_faces) - _OUTSIDE).relu().square()
        return (WITNESS_DEPTH - witnesses).relu().square().mean() + excess.sum() / max(
            excess.numel(), 1
        )


def _smoothing(adjacency: Tensor) -> Tensor:
    """A graph's inverse Laplacian, without the constant function and with a norm of 1."""
    weights = adjacency / (adjacency.sum(dim=1).mean() or 1.0)
    inverse = torch.linalg.inv(torch.diag(weights.sum(dim=1) + _DAMPING) - weights)
    centred = inverse - inverse.mean(dim=0)
    return centred / centred.norm()
