"""Forms of the memberships that terms and kernels take."""

import numpy as np
import torch
from torch import Tensor


def suits_kernels(tensor: Tensor) -> bool:
    """Whether the compiled kernels can take a tensor. Others get the plain PyTorch forms."""
    return tensor.device.type == "cpu" and tensor.dtype == torch.float32


def log_memberships(memberships: Tensor) -> Tensor:
    """The logarithms of the memberships as a user gets them, where each row's largest is 1."""
    logs = memberships.clamp_min(1e-30).log()
    return logs - logs.max(dim=1, keepdim=True).values


def as_array(tensor: Tensor) -> np.ndarray:
    return tensor.detach().contiguous().numpy()
