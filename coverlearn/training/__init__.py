"""A recipe, and the Lightning fit that follows it."""

from coverlearn.training._checkpoints import read_checkpoint, stored_target
from coverlearn.training._fit import Fit, Surroundings, fit_on_graph, threads_for
from coverlearn.training._recipe import Recipe, size_settings
from coverlearn.training._selection import best_start
from coverlearn.training._stopping import GradientNormStopping
from coverlearn.training._suiting import suited
from coverlearn.training._torch_state import torch_to_ourselves
from coverlearn.training._trainer import build_trainer, quiet_lightning

__all__: list[str] = []
