"""The hand-over of tensors to kernels."""

import numpy as np
import torch
from torch import Tensor


def suits_kernels(tensor: Tensor) -> bool:
    """Other devices and precisions take the plain PyTorch forms."""
    return tensor.device.type == "cpu" and tensor.dtype == torch.float32


def as_array(tensor: Tensor) -> np.ndarray:
    return tensor.detach().contiguous().numpy()
