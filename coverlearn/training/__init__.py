"""The Lightning fit that follows a plan."""

from coverlearn.training._callbacks import GradientNormStopping
from coverlearn.training._checkpoints import stored_target, write_checkpoint
from coverlearn.training._fit import Fit, fit_model
from coverlearn.training._methods import learn_cover
from coverlearn.training._recipe import Recipe, recipe_from, try_parts
from coverlearn.training._trainer import (
    build_trainer,
    isolated_torch_state,
    quiet_lightning,
    threads_for,
)

__all__: list[str] = []
