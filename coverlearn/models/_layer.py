"""A cover as a layer of any network."""

import torch
from torch import Tensor, nn
from torch.nn.functional import normalize

from coverlearn._base import InputError, check_integer

# Short prototypes turn quickly, so they fall into order while the memberships are still soft.
_FIRST_LENGTH, _FIRST_SHARPNESS = 0.005, 0.2
# At usual learning rates the sharpness then grows over some hundreds of steps.
_SHARPENING = 3.0


class CoverLayer(nn.Module):
    """A layer that turns vectors into memberships. Train it with `BatchNerveLoss`.

    An element's logit is the cosine between its prototype and the vector, as seen from a centre,
    times a sharpness. All three are learned. A ring needs vectors of two numbers, and a sphere or
    a tree three. More do no harm.

    Args:
        in_features: The length of the vectors, at least 2.
        n_cover: The number of elements.

    Example:
        >>> import torch
        >>> CoverLayer(3, 8)(torch.randn(100, 3)).shape
        torch.Size([100, 8])
    """

    def __init__(self, in_features: int, n_cover: int) -> None:
        super().__init__()
        shape = check_integer("n_cover", n_cover, 1), check_integer("in_features", in_features, 2)
        self.prototypes = nn.Parameter(_FIRST_LENGTH * torch.randn(shape))
        self.centre = nn.Parameter(torch.zeros(in_features))
        self.sharpening = nn.Parameter(torch.zeros(()))

    def forward(self, vectors: Tensor) -> Tensor:
        """Return the memberships, with the elements on the last axis. Each row's largest is 1.

        Args:
            vectors: Any shape whose last axis has `in_features` numbers.
        """
        if vectors.shape[-1:] != self.centre.shape:
            raise InputError(
                f"The layer takes rows of {len(self.centre)} numbers, not {tuple(vectors.shape)}."
            )
        cosines = normalize(vectors - self.centre, dim=-1) @ normalize(self.prototypes, dim=-1).T
        logits = cosines * _FIRST_SHARPNESS * (_SHARPENING * self.sharpening).exp()
        return (logits - logits.amax(dim=-1, keepdim=True)).exp()

    def extra_repr(self) -> str:
        return f"in_features={len(self.centre)}, n_cover={len(self.prototypes)}"
