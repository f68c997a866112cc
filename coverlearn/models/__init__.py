"""LightningModules that give a cover's logits, their data module, and a cover as a layer."""

from coverlearn.models._base import CHECKPOINT_VERSION, REFERENCE_SIZE, CoverModel, read_checkpoint
from coverlearn.models._data import CoverDataModule, HeldOut
from coverlearn.models._gnn import GnnModel
from coverlearn.models._layer import CoverLayer
from coverlearn.models._matrix import MatrixModel
from coverlearn.models._memberships import output_memberships, training_memberships
from coverlearn.models._mlp import MlpModel, PointNetwork
from coverlearn.models._network import BoundedModel
from coverlearn.models._problem import Problem, problem_for, problem_on, toy_problem, with_start

__all__ = [
    "BoundedModel",
    "CoverDataModule",
    "CoverLayer",
    "CoverModel",
    "GnnModel",
    "MatrixModel",
    "MlpModel",
    "PointNetwork",
    "Problem",
]
